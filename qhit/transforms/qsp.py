"""Polynomials of a block-encoded operator, by quantum signal processing.

Between queries a `signal` qubit in |+⟩ turns the good subspace by φ or by −φ. The walk and these
turns generate the product that `phases` describes, in the signal qubit's X basis.
"""

import functools
import math
from collections.abc import Iterator
from typing import Protocol

import cirq
import numpy as np
from scipy import fft

from qhit.gates.block import Block, Tally, Wires, value, within
from qhit.gates.controlled import with_control
from qhit.oracles.encoding import BlockEncoding
from qhit.problems.arrays import Floats
from qhit.transforms import phases


class Series(Protocol):
    """A series whose degree is known at once and whose coefficients are computed on demand."""

    @property
    def degree(self) -> int: ...

    @property
    def coefficients(self) -> Floats: ...

    @property
    def phase_tolerance(self) -> float:
        """How far the phases may miss the series."""


def largest_value(chebyshev: Floats) -> float:
    """An upper bound on a Chebyshev series over [−1, 1], high by less than 10⁻⁴."""
    points = 128 * len(chebyshev)
    values = fft.rfft(chebyshev, fft.next_fast_len(2 * points)).real
    return float(np.abs(values).max() / math.cos(math.pi * len(chebyshev) / (2 * points)))


def parity_parts(chebyshev: Floats) -> tuple[Floats, Floats]:
    """The even and the odd terms. The part that holds the last coefficient comes second."""
    longer = np.arange(len(chebyshev))[::-1] % 2 == 0
    return (chebyshev * ~longer)[:-1], chebyshev * longer


@value
class ApplyPolynomial(Block):
    """p(A) on `system` where `index`, `signal` and `parity` end in 0, in `degree` queries.

    The even and the odd part of the Chebyshev series p run side by side on the `parity` qubit.
    They share every query but the first, and their largest values must sum to at most `HEIGHT`.
    """

    encoding: BlockEncoding
    series: Series

    oracle = "signal processing"

    @functools.cached_property
    def registers(self) -> dict[str, int]:
        encoding = self.encoding
        # The signal qubit is still 0 during the first query, and serves as its last work qubit.
        work = max(encoding.work, encoding.flag_work, with_control(encoding).work - 1)
        sizes = {name: encoding.registers[name] for name in ("system", "index")}
        return {**sizes, "signal": 1, "parity": 1, "work": work}

    def build(self, q: Wires) -> Iterator[cirq.OP_TREE]:
        mixing, end, turns = self._angles
        (signal,), (parity,) = q.signal, q.parity
        to_rest = [cirq.X(q.index[0])] if self.encoding.one_hot else []
        queries = self.encoding.inverse().wire(q), self.encoding.wire(q)

        yield to_rest, cirq.ry(mixing).on(parity)
        yield with_control(self.encoding).wire(q, control=parity, work=q.work + q.signal)
        yield cirq.H(signal), cirq.rz(-2 * end).on(signal)
        for step, (short, long) in enumerate(turns):
            # Each turn that leaves the signal flipped reverses the long part's later turns.
            sign = (-1) ** step if self.encoding.one_hot else 1
            yield self._turn(short, sign * long).wire(q)
            if self.series.degree > 1:
                yield queries[step % 2]
        yield cirq.H(signal), cirq.ry(-mixing).on(parity), to_rest

    def tally(self) -> Tally:
        shared = self.series.degree - 1
        return [
            (with_control(self.encoding), 1),
            (self.encoding, shared),
            (self._turn(0, 0), max(shared, 1)),
            (cirq.X, 2 * self.encoding.one_hot),
            (cirq.H, 2),
            (cirq.ry(0), 2),
            (cirq.rz(0), 1),
        ]

    def _turn(self, short: float, long: float) -> Block:
        return _Turn(self.encoding, (short, long), flagged=self.series.degree > 1)

    @functools.cached_property
    def _angles(self) -> tuple[float, float, list[tuple[float, float]]]:
        """The parity qubit's angle, the turn that both parts get, and each part's own turns."""
        phases.require_phases(self.series.degree, self.series.phase_tolerance)
        parts = parity_parts(self.series.coefficients)
        # The floor keeps a part that is all zeros from having no weight to be divided by.
        heights = np.array([max(largest_value(part), 1e-9) for part in parts])
        shares = heights / heights.sum()
        short, long = (
            _for_reflections(phases.phases_for_value(part / share, self.series.phase_tolerance))
            for part, share in zip(parts, shares, strict=True)
        )
        # The first and the last turn meet only good states, so they merge into one plain rotation.
        short_end, long_end = (sum(part[:1] + part[1:][-1:]) for part in (short, long))
        turns = zip([short_end - long_end, *short[1:-1]], long[1:-1] or [0.0], strict=True)
        return 2 * math.asin(math.sqrt(shares[1])), long_end, list(turns)


@value
class WeighByPolynomial(Block):
    """Leaves `signal` in 0 with probability F(x) on the plane that each eigenvalue x of A spans.

    F(cos θ) is the series Σₖ cₖ cos 2kθ, so each query buys two degrees. Nothing is asked of the
    index, and the encoding must be its own inverse.
    """

    encoding: BlockEncoding
    series: Series

    oracle = "signal processing"

    @property
    def registers(self) -> dict[str, int]:
        sizes = {name: self.encoding.registers[name] for name in ("system", "index")}
        return {**sizes, "signal": 1, "work": max(self.encoding.work, self.encoding.flag_work)}

    def build(self, q: Wires) -> Iterator[cirq.OP_TREE]:
        first, *others = self._angles
        query = self.encoding.wire(q)
        yield cirq.H(*q.signal), _Turn(self.encoding, (first,)).wire(q)
        for angle in others:
            yield query, _Turn(self.encoding, (angle,)).wire(q)
        yield cirq.H(*q.signal)

    def tally(self) -> Tally:
        degree = self.series.degree
        return [(self.encoding, degree), (_Turn(self.encoding, (0,)), degree + 1), (cirq.H, 2)]

    @functools.cached_property
    def _angles(self) -> list[float]:
        series = self.series
        phases.require_phases(series.degree, series.phase_tolerance)
        found = phases.phases_for_probability(series.coefficients, series.phase_tolerance)
        return _for_reflections(found)


def _for_reflections(angles: Floats) -> list[float]:
    """A query is a reflection in each plane, and a quarter turn makes it the rotation e^(iθZ)."""
    turned = [float(angle) for angle in angles]
    for step in range(1, len(turned) - 1):
        turned[step] += math.pi / 2
    turned[0] -= max(len(turned) - 2, 0) % 4 * math.pi / 2
    return turned


@value
class _Turn(Block):
    """e^(iφ(2Π − 1)Z) for the good subspace Π and the signal's Z. `parity` picks among two φ.

    On a one-hot index the signal is left flipped where the parity is 1, which saves a CNOT.

    Attributes:
        flagged: If false, every state is taken to be good.
    """

    encoding: BlockEncoding
    angles: tuple[float, ...]
    flagged: bool = True

    @property
    def registers(self) -> dict[str, int]:
        sizes = {name: self.encoding.registers[name] for name in ("system", "index")}
        parity = len(self.angles) - 1
        return {**sizes, "signal": 1, "parity": parity, "work": self.encoding.flag_work}

    def build(self, q: Wires) -> cirq.OP_TREE:
        (signal,) = q.signal
        flag = self.encoding.flag_good(q, signal) if self.flagged else cirq.X(signal)
        if not q.parity:
            return within(flag, cirq.rz(2 * self.angles[0]).on(signal))
        short, long = self.angles
        flip = cirq.CNOT(*q.parity, signal)
        turn = [cirq.rz(short + long).on(signal), flip, cirq.rz(short - long).on(signal)]
        return within(flag, turn, [] if self.encoding.one_hot else flip)
