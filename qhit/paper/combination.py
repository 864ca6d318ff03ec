"""Linear combinations of unitaries (Sec. II)."""

import functools
import math

import cirq

from qhit.gates.block import Block, Wires, value, within
from qhit.oracles.pauli import Prepare
from qhit.paper.wiring import Alias, joint_registers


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
class UnitarySum(Alias):
    """A Hamiltonian Σₖ αₖUₖ, as the Taylor series asks for it. As a gate it is their combination.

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
    def definition(self) -> Block:
        return LinearCombination(Prepare(self.weights), self.select)
