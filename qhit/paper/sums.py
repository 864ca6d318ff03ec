"""X, the sum of evolutions under H̃: for e^(−βH/2) in Lemma 1, and for 1/H in Lemma 2."""

import functools
import math

import cirq

from qhit.gates.block import Block, Wires, value, within
from qhit.paper.clock import ClockedEvolution
from qhit.paper.combination import LinearCombination, UnitarySum
from qhit.paper.gap_amplification import reflect_unexcited
from qhit.paper.grids import GaussianGrid, InverseGrid
from qhit.paper.weights import PrepareGaussian, PrepareRoots
from qhit.paper.wiring import Alias, joint_registers


@value
class SelectEvolution(Block):
    """R = Σⱼ Wⱼ ⊗ |j⟩⟨j|. A negative j runs the same gates, between two reflections of a₁."""

    evolution: ClockedEvolution

    @property
    def registers(self) -> dict[str, int]:
        return joint_registers(self.evolution, sign=1)

    def build(self, q: Wires) -> cirq.OP_TREE:
        reverse = reflect_unexcited(len(q.excited)).wire(q, target=q.sign + q.excited)
        return within(reverse, self.evolution.wire(q))


@value
class GaussianSum(Alias):
    """Lemma 1 and its corollary: X/γ ≈ e^(−βH/2)/γ, where all ancillas start and end in 0.

    Attributes:
        amplified: H̃.
        log_tolerance: The logarithm of the error allowed in each Wⱼ.
    """

    amplified: UnitarySum
    beta: float
    grid: GaussianGrid
    log_tolerance: float

    @functools.cached_property
    def evolution(self) -> ClockedEvolution:
        """Wⱼ, for the time yⱼ√β."""
        step = self.grid.step * math.sqrt(self.beta)
        return ClockedEvolution(self.amplified, step, self.log_tolerance, self.grid.bits)

    @functools.cached_property
    def definition(self) -> Block:
        return LinearCombination(PrepareGaussian(self.grid), SelectEvolution(self.evolution))


@value
class InverseSum(Alias):
    """Lemma 2 and its corollary: X/γ ≈ 1/(γH), as a sum over k of Gaussian sums with β = 2zₖ.

    Attributes:
        amplified: H̃.
        log_tolerance: The logarithm of the error allowed in each Wⱼₖ.
    """

    amplified: UnitarySum
    outer: InverseGrid
    inner: GaussianGrid
    log_tolerance: float

    @property
    def normalization(self) -> float:
        """γ, the sum of all the weights."""
        return self.outer.total * self.inner.total

    @functools.cached_property
    def evolution(self) -> ClockedEvolution:
        """Wⱼₖ, for the time yⱼ√(2zₖ) = jδy × (2u + 1)√(δz/2)."""
        step = self.inner.step * math.sqrt(self.outer.step / 2)
        return ClockedEvolution(
            self.amplified, step, self.log_tolerance, self.inner.bits, self.outer.bits
        )

    @functools.cached_property
    def definition(self) -> Block:
        over_j = LinearCombination(PrepareGaussian(self.inner), SelectEvolution(self.evolution))
        return LinearCombination(PrepareRoots(self.outer.bits), over_j)
