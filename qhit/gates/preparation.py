"""States with real amplitudes, prepared from |0⟩."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterable, Iterator

import cirq

from qhit.gates.block import Block, Wires, bits_for, value, within
from qhit.gates.multiplexors import RotateFromZero


@value
class PrepareState(Block):
    """|0⟩ → Σ aₖ|k⟩, normalised, by one table of rotations a qubit.

    Attributes:
        size: The qubits of the target.
        amplitudes: The pairs (k, aₖ) where aₖ is not 0.
        given: The leading bits of each k that are read from a register `given` and not prepared.
            Each value of it gets its own normalised state.
    """

    size: int
    amplitudes: tuple[tuple[int, float], ...]
    given: int = 0
    conditional: bool = False

    @staticmethod
    def of(amplitudes: Iterable[float], conditional: bool = False) -> PrepareState:
        """The state with these amplitudes in order, on the fewest qubits."""
        listed = [float(amplitude) for amplitude in amplitudes]
        present = tuple((k, amplitude) for k, amplitude in enumerate(listed) if amplitude)
        return PrepareState(bits_for(len(listed)), present, conditional=conditional)

    @functools.cached_property
    def registers(self) -> dict[str, int]:
        return {
            "control": int(self.conditional),
            "given": self.given,
            "target": self.size,
            "work": max((level.work for level in self.levels), default=0),
        }

    @functools.cached_property
    def levels(self) -> list[RotateFromZero]:
        """The rotation of each target qubit, given the qubits before it."""
        levels, below = [], dict(self.amplitudes)
        for known in reversed(range(self.given, self.given + self.size)):
            pairs = {k >> 1: (below.get(k & ~1, 0.0), below.get(k | 1, 0.0)) for k in below}
            table = tuple((k, 2 * math.atan2(one, zero)) for k, (zero, one) in pairs.items())
            levels.append(RotateFromZero(known, table, self.conditional))
            below = {k: math.hypot(*pair) for k, pair in pairs.items()}
        return levels[::-1]

    def build(self, q: Wires) -> Iterator[cirq.OP_TREE]:
        for done, level in enumerate(self.levels):
            yield level.wire(q, index=q.given + q.target[:done], target=q.target[done])


@value
class PrepareUniform(Block):
    """|0⟩ → the equal superposition of the first `count` values, in O(log count) gates."""

    count: int

    @property
    def registers(self) -> dict[str, int]:
        return {"target": bits_for(self.count)}

    def build(self, q: Wires) -> Iterator[cirq.OP_TREE]:
        # The values fall into one aligned run of 2^b for each set bit b of `count`. A run is
        # chosen by the first of those bits that is 0, and every bit below it is then free.
        bits = q.target[::-1]
        runs = [b for b in reversed(range(self.count.bit_length())) if self.count >> b & 1]
        previous: list[cirq.Qid] = []
        for b in runs[:-1]:
            angle = 2 * math.acos(math.sqrt((1 << b) / (self.count & (2 << b) - 1)))
            yield _rotate(previous, angle, bits[b])
            previous = [bits[b]]
        yield cirq.H.on_each(bits[: runs[-1]])
        for lower, upper in itertools.pairwise(reversed(runs)):
            spread = [_rotate([bits[upper]], math.pi / 2, bit) for bit in bits[lower:upper]]
            yield within(cirq.X(bits[upper]), spread)


def _rotate(control: list[cirq.Qid], angle: float, target: cirq.Qid) -> cirq.Operation:
    return RotateFromZero(0, ((0, angle),), bool(control)).on(*control, target)
