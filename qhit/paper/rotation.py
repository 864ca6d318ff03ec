"""A rotation under many controls, from which the Taylor series and the appendix are made."""

from typing import Literal

import cirq

from qhit.gates.block import Block, Tally, Wires, value, within
from qhit.gates.controls import flip_zeros, narrow


@value
class RotateOnPattern(Block):
    """Ry or Rz of `angle` on the target where `size` controls read `pattern`."""

    size: int
    pattern: int
    angle: float
    axis: Literal["y", "z"] = "y"

    @property
    def registers(self) -> dict[str, int]:
        return {"controls": self.size, "target": 1, "work": int(self.size > 2)}

    def build(self, q: Wires) -> cirq.OP_TREE:
        gates, halves = narrow(q.controls, next(iter(q.work), None))
        rotation, parts = cirq.ry if self.axis == "y" else cirq.rz, 1 << len(halves)
        turns: list[cirq.Operation] = []
        # The parts alternate in sign, and the CNOTs line them up only where both halves are 1.
        for part in range(parts):
            turns.append(rotation((-1) ** part * self.angle / parts).on(*q.target))
            if halves:
                turns.append(cirq.CNOT(halves[part % len(halves)], *q.target))
        return within([flip_zeros(q.controls, self.pattern), gates], turns)

    def tally(self) -> Tally | None:
        """All rotations of one size cost the same, but for the X gates of their patterns."""
        typical = RotateOnPattern(self.size, (1 << self.size) - 1, 1.0)
        zeros = self.size - self.pattern.bit_count()
        return None if self == typical else [(typical, 1), (cirq.X, 2 * zeros)]
