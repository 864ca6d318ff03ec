"""The paper's amplitude estimation: textbook phase estimation, and the median of repeats."""

import itertools
import math
import statistics
from typing import Self

import numpy as np
from scipy import special

from qhit.gates.block import Block, bits_for, value
from qhit.gates.preparation import PrepareUniform
from qhit.transforms.estimation import AmplitudeEstimation
from qhit.transforms.single_pass import SinglePass

# The paper's c ≈ 0.81: the least chance that a run reads one of the two values nearest the phase.
_CONFIDENCE_OF_A_RUN = 8 / math.pi**2


@value
class MedianExperiment:
    """The median of an odd number of `repeats` of phase estimation on `bits` qubits."""

    bits: int
    repeats: int

    @classmethod
    def design(cls, half_width: float, failure: float) -> Self:
        def median_misses(repeats: int) -> float:
            return float(special.bdtr(repeats // 2, repeats, _CONFIDENCE_OF_A_RUN))

        repeats = next(odd for odd in itertools.count(1, 2) if median_misses(odd) <= failure)
        return cls(max(bits_for(math.ceil(math.pi / half_width)), 1), repeats)

    @property
    def levels(self) -> int:
        return 1 << self.bits

    @property
    def half_width(self) -> float:
        return math.pi / self.levels

    @property
    def passes(self) -> int:
        return self.repeats * (2 * self.levels - 1)

    def gate(self, single_pass: SinglePass) -> Block:
        return AmplitudeEstimation(single_pass, PrepareUniform(self.levels), self.levels)

    def read(self, outcome: int) -> float:
        """θ from the number that the gate's `phase` register reads, last qubit most significant."""
        return min(outcome, self.levels - outcome) * self.half_width

    def measure(self, theta: float, rng: np.random.Generator) -> float:
        return statistics.median(self.read(self._draw(theta, rng)) for _ in range(self.repeats))

    def _draw(self, theta: float, rng: np.random.Generator) -> int:
        """The outcome of one run, lowest bit first, as the Fourier transform yields them."""
        outcome = 0
        for bit in range(self.bits):
            turns = math.ldexp(theta / math.pi, self.bits - 1 - bit) % 1 - outcome / (2 << bit)
            outcome |= int(rng.random() < math.sin(math.pi * turns) ** 2) << bit
        return outcome
