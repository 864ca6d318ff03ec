"""Rotations whose angle is looked up from other qubits."""

import functools
import math
from collections.abc import Iterator, Mapping
from typing import Literal

import cirq
import numpy as np

from qhit.gates.block import Block, Wires, bits_for, value, within
from qhit.gates.controls import FlipOnPattern

_SAME_ANGLE = 1e-13


@value
class Multiplexor(Block):
    """Ry or Rz of `angles[k]` where the index is k, in at most one CNOT an angle.

    Attributes:
        closed: If false the last CNOT, from the index's first qubit, is left out.
    """

    angles: tuple[float, ...]
    axis: Literal["y", "z"] = "y"
    closed: bool = True

    @property
    def registers(self) -> dict[str, int]:
        return {"index": bits_for(len(self.angles)), "target": 1}

    def build(self, q: Wires) -> Iterator[cirq.OP_TREE]:
        (target,) = q.target
        rotation = cirq.ry if self.axis == "y" else cirq.rz
        flips = [cirq.CNOT(bit, target) for bit in reversed(q.index)]

        def add_parity(mask: int) -> list[cirq.Operation]:
            return [flip for shift, flip in enumerate(flips) if mask >> shift & 1]

        spectrum, held = _walsh(self.angles), 0
        for step in range(len(spectrum)):
            parity = step ^ step >> 1
            if abs(spectrum[parity]) > _SAME_ANGLE:
                yield add_parity(held ^ parity), rotation(spectrum[parity]).on(target)
                held = parity
        yield add_parity(held if self.closed else held ^ len(spectrum) >> 1)


def _walsh(angles: tuple[float, ...]) -> list[float]:
    bits = bits_for(len(angles))
    table = np.pad(angles, (0, 2**bits - len(angles))).reshape((2,) * bits)
    # A Fourier transform over axes of length 2 is the Walsh–Hadamard transform.
    return list(map(float, np.ravel(np.fft.fftn(table).real if bits else table) / 2**bits))


@value
class RotateFromZero(Block):
    """Takes a target |0⟩ to Ry(θ)|0⟩, with θ looked up from the index.

    Index values that `table` omits never occur, so only the bits that tell the rest apart are
    read. The cost is linear in the table, up to a factor of the index's width.
    """

    index_bits: int
    table: tuple[tuple[int, float], ...]
    conditional: bool = False

    @property
    def registers(self) -> dict[str, int]:
        return {
            "control": int(self.conditional),
            "index": self.index_bits,
            "target": 1,
            "work": 0 if self._is_dense else self._flip(0).work,
        }

    @property
    def cnot_bound(self) -> int:
        return min(self._dense_cost, self._sparse_cost)

    def build(self, q: Wires) -> Iterator[cirq.OP_TREE]:
        kept, angles = self._reduced
        index = [q.index[position] for position in kept]
        if not self._is_dense:
            for key, angle in angles.items():
                flip = self._flip(key).wire(q, controls=q.control + index)
                yield within(cirq.ry(_mirror(angle)).on(*q.target), flip) if angle else []
            return
        listed = [angles.get(key, 0.0) for key in range(2 ** len(kept))]
        if self.conditional:
            turn = Multiplexor(tuple(map(_mirror, listed)), closed=False)
            yield within(turn.wire(q, index=index), cirq.CNOT(*q.control, *q.target))
        else:
            # The CNOT that is left out would exchange cosine and sine in the second half.
            half = (len(listed) + 1) // 2
            turns = listed[:half] + [math.pi - angle for angle in listed[half:]]
            yield Multiplexor(tuple(turns), closed=False).wire(q, index=index)

    def _flip(self, key: int) -> FlipOnPattern:
        bits = len(self._reduced[0])
        return FlipOnPattern(bits + self.conditional, key | self.conditional << bits)

    @property
    def _dense_cost(self) -> int:
        return (1 << len(self._reduced[0]) + self.conditional) - 1

    @property
    def _sparse_cost(self) -> int:
        kept, angles = self._reduced
        return sum(map(bool, angles.values())) * (6 * (len(kept) + self.conditional) + 1)

    @functools.cached_property
    def _is_dense(self) -> bool:
        return self._dense_cost <= self._sparse_cost

    @functools.cached_property
    def _reduced(self) -> tuple[list[int], Mapping[int, float]]:
        """The positions of the index bits that matter, and the angles by those bits alone."""
        kept, angles = list(range(self.index_bits)), dict(self.table)
        for position in range(self.index_bits):
            shift = self.index_bits - 1 - position
            merged: dict[int, float] = {}
            for key, angle in angles.items():
                without = key >> shift + 1 << shift | key & (1 << shift) - 1
                if abs(merged.setdefault(without, angle) - angle) > _SAME_ANGLE:
                    break
            else:
                kept.remove(position)
                angles = merged
        return kept, angles


def _mirror(angle: float) -> float:
    """The α for which X between Ry(α) and Ry(−α) takes |0⟩ to Ry(angle)|0⟩."""
    return (math.pi - angle) / 2
