"""T = T₂†T₁, whose amplitude on all zeros is the hitting time over γ (Sec. IV)."""

import functools
from collections.abc import Iterator

import cirq

from qhit.gates.block import Block, Wires, undo, value
from qhit.oracles.walk import FlagMarked
from qhit.paper.wiring import joint_registers


@value
class UnmarkedOverlap(Block):
    """T, for which ⟨0|T|0⟩ = π_U ⟨√π_U| X/γ |√π_U⟩.

    T₁ and T₂ each flag the marked states on a qubit of their own in `marked`. On a shared one their
    marked branches would overlap. Those branches are lost anyway, so X needs no control.

    Attributes:
        stationary: Q_√π.
        unmarked: Q_U.
        operator: X/γ on `system`, where its other registers start and end in 0.
    """

    stationary: Block
    unmarked: Block
    operator: Block

    @functools.cached_property
    def registers(self) -> dict[str, int]:
        work = FlagMarked(self.unmarked).work
        return joint_registers(self.stationary, self.operator, marked=2, work=work)

    def build(self, q: Wires) -> Iterator[cirq.OP_TREE]:
        def prepare(flag: cirq.Qid) -> cirq.OP_TREE:
            return [self.stationary.wire(q), FlagMarked(self.unmarked).wire(q, flag=flag)]

        yield prepare(q.marked[0]), self.operator.wire(q)
        yield undo(prepare(q.marked[1]))
