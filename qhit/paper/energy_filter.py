"""The earlier method of Poulin and Wocjan: estimate the energy, and weigh the estimate."""

import functools
import math
from collections.abc import Iterator
from typing import Self

import cirq
import numpy as np

from qhit._errors import TooLargeError
from qhit.gates.arithmetic import Fourier
from qhit.gates.block import Block, Tally, Wires, value, within
from qhit.gates.multiplexors import Multiplexor
from qhit.paper.clock import ClockedEvolution
from qhit.paper.combination import UnitarySum
from qhit.paper.wiring import joint_registers
from qhit.problems.arrays import Floats

_MOST_BITS = 200
_LONGEST_COUNTED, _LONGEST_BUILT = 12, 18


@value
class EnergyGrid:
    """The readings of phase estimation from a sine window, and the weight of each.

    The spectrum covers half of the circle of phases. The other half takes its mirror image, so
    that the weight e^(−β(E − floor)/2) has no jump.
    """

    beta: float
    floor: float
    ceiling: float
    bits: int

    @classmethod
    def fit(cls, beta: float, floor: float, ceiling: float, log_error: float) -> Self:
        bits = math.ceil((cls(beta, floor, ceiling, 0).log_error - log_error) / math.log(2))
        if bits > _MOST_BITS:
            raise TooLargeError(
                f"phase estimation would need {bits:,} bits of the energy, and the limit is "
                f"{_MOST_BITS}; the methods qsp and paper need no such register"
            )
        return cls(beta, floor, ceiling, max(bits, 1))

    @property
    def step(self) -> float:
        """The time for which the lowest bit of the clock evolves."""
        return math.pi / (self.ceiling - self.floor)

    @property
    def log_error(self) -> float:
        """The slope β/2 of the weight, times the mean error of a reading.

        On the unit circle a reading is off by a chord of at most π/2^bits in the mean, and an arc
        is at most π/2 times its chord.
        """
        log_arc = math.log(math.pi**2 / 2) - self.bits * math.log(2)
        return math.log(self.beta) - math.log(2 * self.step) + log_arc

    @property
    def weights(self) -> Floats:
        if self.bits > _LONGEST_BUILT:
            raise TooLargeError(
                f"the table of weights would have 2^{self.bits} entries, and the limit is "
                f"2^{_LONGEST_BUILT}; --cost-only without --save or --device counts the circuit"
            )
        # The clock counts down from half a level, which is where the sine window leaves it.
        phases = (0.5 - np.arange(1 << self.bits)) * 2 * math.pi / 2**self.bits
        above_floor = np.abs(np.angle(np.exp(1j * (phases - self.floor * self.step)))) / self.step
        return np.asarray(np.exp(-self.beta * above_floor / 2))

    def __call__(self, energies: Floats) -> Floats:
        """The mean weight of the readings of each energy."""
        weights = self.weights
        ticks = np.arange(len(weights))
        window = np.sin(math.pi * (ticks + 0.5) / len(ticks))

        def mean_weight(energy: float) -> float:
            clock = window * np.exp(1j * ticks * (math.pi / len(ticks) - energy * self.step))
            return float(np.average(weights, weights=np.abs(np.fft.fft(clock)) ** 2))

        return np.asarray(np.vectorize(mean_weight)(energies))


@value
class EstimateEnergy(Block):
    """Phase estimation from a sine window. `evolution` has the grid's step and bits."""

    evolution: ClockedEvolution

    oracle = "phase estimation"

    @property
    def registers(self) -> dict[str, int]:
        return self.evolution.registers

    def build(self, q: Wires) -> Iterator[cirq.OP_TREE]:
        fourier, lowest = Fourier(len(q.clock)).on(*q.clock), q.clock[-1]
        # The sine window is the Fourier transform of two neighbouring levels.
        yield cirq.H(lowest), cirq.rz(math.pi + math.pi / 2 ** len(q.clock))(lowest), fourier
        yield self.evolution.wire(q, clock=q.clock[::-1]), fourier**-1


@value
class WeighByEstimate(Block):
    """About e^(−β(H − floor)/2), where all ancillas start and end in 0.

    Phase estimation writes the energy on `clock`, `signal` is rotated by its weight, and the
    estimate is undone.

    Attributes:
        log_tolerance: The logarithm of the error allowed in each of the two evolutions.
    """

    hamiltonian: UnitarySum
    grid: EnergyGrid
    log_tolerance: float

    oracle = "weights"

    @functools.cached_property
    def evolution(self) -> ClockedEvolution:
        grid = self.grid
        return ClockedEvolution(self.hamiltonian, grid.step, self.log_tolerance, grid.bits)

    @property
    def registers(self) -> dict[str, int]:
        return joint_registers(self.evolution, signal=1)

    def build(self, q: Wires) -> cirq.OP_TREE:
        weigh = Multiplexor(tuple((2 * np.arccos(self.grid.weights)).tolist()))
        return within(EstimateEnergy(self.evolution).wire(q), weigh.on(*q.clock, *q.signal))

    def tally(self) -> Tally | None:
        """A long table is priced as a general one, which is never too little."""
        if self.grid.bits <= _LONGEST_COUNTED:
            return None
        size = 1 << self.grid.bits
        return [(EstimateEnergy(self.evolution), 2), (cirq.CNOT, size), (cirq.ry(0), size)]
