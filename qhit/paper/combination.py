"""Linear combinations of unitaries (Sec. II)."""

import functools
import math

import cirq

from qhit.gates.block import Block, Wires, value, within
from qhit.oracles.encoding import BlockEncoding
from qhit.oracles.pauli import Prepare


def joint_registers(*blocks: Block) -> dict[str, int]:
    """The registers of blocks that share them by name, with `work` last."""
    sizes: dict[str, int] = {}
    for block in blocks:
        for name, size in block.registers.items():
            sizes[name] = max(sizes.get(name, 0), size)
    work = sizes.pop("work", 0)
    return {**sizes, "work": work}


def ancillas(block: Block) -> tuple[str, ...]:
    """The paper's register a: all that must be post-selected for the block to act on `system`."""
    return tuple(name for name in block.registers if name not in ("system", "work"))


@value
class LinearCombination(Block):
    """B†·R·B, which is Σₗ γₗVₗ / γ where the registers of B start and end in 0.

    Attributes:
        prepare: B, which takes |0⟩ to Σₗ √(γₗ/γ) |l⟩.
        select: R = Σₗ Vₗ ⊗ |l⟩⟨l|. It finds l in the registers that it shares with B.
    """

    prepare: Block
    select: Block

    @functools.cached_property
    def registers(self) -> dict[str, int]:
        return joint_registers(self.select, self.prepare)

    def build(self, q: Wires) -> cirq.OP_TREE:
        return within(self.prepare.wire(q), self.select.wire(q))


@value
class UnitarySum(BlockEncoding):
    """A Hamiltonian Σₖ αₖUₖ, in the form that the Taylor series asks for.

    Attributes:
        select: Σₖ Uₖ ⊗ |k⟩⟨k| on `index`. U₀ is the identity, so a control on B controls it all.
        weights: The αₖ.
        norm: An upper bound on the norm of the sum, which may be far below Σₖ αₖ.
    """

    select: Block
    weights: tuple[float, ...]
    norm: float

    queries = 1

    @functools.cached_property
    def normalization(self) -> float:
        return math.fsum(self.weights)

    @functools.cached_property
    def _combination(self) -> Block:
        return LinearCombination(Prepare(self.weights), self.select)

    @property
    def registers(self) -> dict[str, int]:
        return self._combination.registers

    def build(self, q: Wires) -> cirq.OP_TREE:
        return self._combination.wire(q)
