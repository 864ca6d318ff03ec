"""Amplitude estimation: the angle θ of a pass that succeeds with probability sin²θ."""

import functools
import math
from collections.abc import Iterator
from typing import Protocol, Self

import cirq
import numpy as np
from scipy import fft, linalg, optimize

from qhit.gates.arithmetic import AddConstant, Fourier
from qhit.gates.block import Block, Repeat, Tally, Wires, bits_for, value, within
from qhit.gates.preparation import PrepareState
from qhit.problems.arrays import Floats
from qhit.transforms.single_pass import GroverRound, SinglePass

# A longer window is this one stretched, to within 10⁻⁷.
_LONGEST_WINDOW = 4096


class Experiment(Protocol):
    """A measurement of θ that is right to `half_width`, but for a chosen chance of failure."""

    @property
    def half_width(self) -> float: ...

    @property
    def passes(self) -> int:
        """The uses of the pass or its inverse, over all `repeats`."""

    @property
    def repeats(self) -> int:
        """How often `gate` is run."""

    def gate(self, single_pass: SinglePass) -> Block: ...

    def measure(self, theta: float, rng: np.random.Generator) -> float:
        """An outcome drawn from the distribution that the gate has, in closed form."""


@value
class TaperedExperiment:
    """One run of phase estimation from Slepian's window, which needs the fewest rounds.

    A random dither makes the outcome continuous, so that no θ is an unlucky one.

    Attributes:
        levels: One more than the number of Grover rounds.
        signed: The register picks the direction of the rounds and not their number. That halves
            them, but tells θ apart only up to π/4.
    """

    levels: int
    half_width: float
    signed: bool

    repeats = 1

    @classmethod
    def design(cls, half_width: float, failure: float, signed: bool) -> Self:
        spread = half_width * (4 if signed else 2)
        return cls(max(math.ceil(2 * _time_bandwidth(failure) / spread), 2), half_width, signed)

    @property
    def passes(self) -> int:
        return 2 * self.levels - 1

    @property
    def gain(self) -> int:
        """The phase between neighbouring levels, in units of θ."""
        return 4 if self.signed else 2

    def window(self, points: int) -> Floats:
        """The amplitudes of the levels, resampled at this many points."""
        spread = min(self.gain * self.half_width * self.levels / points, math.pi / 2)
        n = np.arange(points)
        diagonal = ((points - 1) / 2 - n) ** 2 * math.cos(spread)
        _, top = linalg.eigh_tridiagonal(
            diagonal, n[1:] * (points - n[1:]) / 2, select="i", select_range=(points - 1,) * 2
        )
        return np.asarray(np.abs(top[:, 0]))

    def gate(self, single_pass: SinglePass, dither: float = 0.0) -> Block:
        return AmplitudeEstimation(single_pass, _Window(self), self.levels, self.signed, dither)

    def read(self, outcome: int, dither: float) -> float:
        """θ from the number that the gate's `phase` register reads, last qubit most significant."""
        return self._fold(2 * math.pi * outcome / 2 ** bits_for(self.levels) + dither)

    def measure(self, theta: float, rng: np.random.Generator) -> float:
        points = min(self.levels, _LONGEST_WINDOW)
        overlaps = fft.irfft(np.abs(fft.rfft(self.window(points), 2 * points)) ** 2)[1:points]
        lags, drawn = np.arange(1, points), rng.uniform(-1, 1)

        def mass_within(error: float) -> float:
            return float(error + 2 * overlaps @ (np.sin(lags * error) / lags)) / math.pi

        error = optimize.brentq(lambda e: mass_within(e) - drawn, -math.pi, math.pi)
        return self._fold(self.gain * theta + error * points / self.levels)

    def _fold(self, phase: float) -> float:
        return abs(math.remainder(phase, 2 * math.pi)) / self.gain


@functools.cache
def _time_bandwidth(failure: float) -> float:
    """The c at which the prolate function leaves `failure` of its energy outside its band.

    A window of finitely many levels leaves less.
    """
    nodes, weights = np.polynomial.legendre.leggauss(48)
    distances, measure = np.subtract.outer(nodes, nodes), np.sqrt(np.outer(weights, weights))

    def leak(c: float) -> float:
        kernel = c / math.pi * np.sinc(c * distances / math.pi) * measure
        return 1 - float(np.linalg.eigvalsh(kernel)[-1])

    # The leak is resolved down to about 10⁻¹³. Below that it falls as √c·e^(−2c).
    beyond = max(math.log(1e-11 / failure), 0) * 0.53
    return float(optimize.brentq(lambda c: leak(c) - max(failure, 1e-11), 0, 16)) + beyond


@value
class AmplitudeEstimation(Block):
    """Phase estimation of the Grover round, over any number of `levels`.

    Attributes:
        window: Prepares the register `phase`. Each of its qubits stands for its binary weight in
            rounds, except that the first stands for just enough to reach `levels` − 1 in all.
        signed: Each qubit chooses between G and G†, and not between G and nothing.
        dither: A known phase for each level, to be added back to the outcome.
    """

    single_pass: SinglePass
    window: Block
    levels: int
    signed: bool = False
    dither: float = 0.0

    oracle = "phase estimation"

    @property
    def _round(self) -> Block:
        return GroverRound(self.single_pass, conditional=not self.signed)

    @property
    def _reverse(self) -> Block:
        """G† is G between two reflections about the good states."""
        return self.single_pass.reflect_good(conditional=True)

    @functools.cached_property
    def registers(self) -> dict[str, int]:
        work = max(self._round.work, self.window.work, self.signed * self._reverse.work)
        return {"phase": bits_for(self.levels), **self.single_pass.gate.registers, "work": work}

    def build(self, q: Wires) -> Iterator[cirq.OP_TREE]:
        top, *lower = q.phase
        weights = [1 << shift for shift in reversed(range(len(lower)))]
        top_weight = self.levels - (1 << len(lower))
        yield self.window.wire(q, target=q.phase), self.single_pass.gate.wire(q)
        for qubit, weight in zip(q.phase, [top_weight, *weights], strict=True):
            rounds = Repeat(self._round, weight).wire(q, control=[] if self.signed else qubit)
            reverse = [self._reverse.wire(q, control=qubit)] if self.signed else []
            yield within(reverse, rounds), cirq.rz(self.dither * weight).on(qubit)
        yield (
            AddConstant(len(lower), top_weight).on(top, *lower),
            Fourier(len(q.phase)).on(*q.phase),
        )


@value
class _Window(Block):
    experiment: TaperedExperiment

    @property
    def registers(self) -> dict[str, int]:
        return {"target": bits_for(self.experiment.levels), "work": 0}

    def build(self, q: Wires) -> cirq.OP_TREE:
        levels, half = self.experiment.levels, 1 << len(q.target) - 1
        codes = [level if level < half else level + 2 * half - levels for level in range(levels)]
        amplitudes = zip(codes, self.experiment.window(levels).tolist(), strict=True)
        return PrepareState(len(q.target), tuple(amplitudes)).wire(q)

    def tally(self) -> Tally | None:
        """A long window is priced as a general state, which is never too little."""
        size = 1 << self.registers["target"]
        return [(cirq.CNOT, size), (cirq.ry(0), size)] if size > _LONGEST_WINDOW else None
