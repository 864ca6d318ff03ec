"""The appendix's Zₖ and U_D in narrow form, with the look-up of Q_P folded into their angles."""

import functools
import math
from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import Self

import cirq

from qhit.gates.block import Block, Tally, Wires, bits_for, changed, value, within
from qhit.paper.gap_amplification import SquareRoots
from qhit.paper.projectors import Group, NeighbourLists, Projector
from qhit.paper.rotation import RotateOnPattern


def turn_angle(weight: float, scale: float) -> float:
    """The Rz of a branch qubit that gives e^(±iδ), where sin δ = √(weight/scale)."""
    return -2 * math.asin(math.sqrt(min(weight / scale, 1.0)))


def quarter_turn(q: Wires) -> Iterator[cirq.Operation]:
    """−i on branch 0 and i on branch 1, unless the term is 0: √h = (−iZ + iZ†)/2."""
    yield cirq.rz(math.pi).on(*q.branch)
    yield RotateOnPattern(len(q.term), 0, -math.pi, "z").wire(q, controls=q.term, target=q.branch)


@value
class TurnProjectors(Block):
    """Z = exp(i Σ δ |μ̄⟩⟨μ̄|) on branch 0 and Z† on branch 1, where the controls read `pattern`.

    For the edges of a colour this is Zₖ. For the boundary, iZ† is U_D.

    Attributes:
        scale: sin δ = √(weight/scale). At 2 that is the paper's √ᾱ.
    """

    system_qubits: int
    projectors: Group
    scale: float
    controls: int = 0
    pattern: int = 0

    @property
    def registers(self) -> dict[str, int]:
        work = int(self.controls + self.system_qubits > 2)
        return {"controls": self.controls, "branch": 1, "system": self.system_qubits, "work": work}

    def build(self, q: Wires) -> Iterator[cirq.OP_TREE]:
        bits = q.system[::-1]
        for projector in self.projectors:
            state, other = projector[:2]
            align: list[cirq.Operation] = []
            if differing := [b for b in range(len(bits)) if (state ^ other) >> b & 1]:
                # The ends come to differ in the pivot alone, and |μ̄⟩ is rotated onto the lower.
                pivot = bits[differing.pop()]
                tilt = projector.tilt if state < other else math.pi / 2 - projector.tilt
                align = [*(cirq.CNOT(pivot, bits[b]) for b in differing), cirq.ry(2 * tilt)(pivot)]
            turn = RotateOnPattern(
                self.controls + len(bits),
                self.pattern << len(bits) | min(state, other),
                turn_angle(projector.weight, self.scale),
                "z",
            )
            yield within(align, turn.wire(q, controls=q.controls + q.system, target=q.branch))

    def tally(self) -> Tally | None:
        """The cost of a projector depends only on how many bits are set, and how many differ."""
        if len(self.projectors) < 2:
            return None
        alike: dict[tuple[int, int], list[Projector]] = defaultdict(list)
        for projector in self.projectors:
            state, other = projector[:2]
            alike[min(state, other).bit_count(), (state ^ other).bit_count()].append(projector)
        return [(changed(self, projectors=(group[0],)), len(group)) for group in alike.values()]


@value
class FoldedRoots(SquareRoots):
    """√hₖ for each group of projectors, at a cost that grows with the number of edges.

    Each group is scaled by its heaviest projector, so that sin δ is never more than 1.
    """

    system_qubits: int
    groups: tuple[Group, ...]

    oracle = "Zₖ and U_D"

    @classmethod
    def of(cls, lists: NeighbourLists, marked: Collection[int]) -> Self:
        """The colours and the boundary, which sum to H. Some state must be unmarked."""
        return cls(lists.system_qubits, (*lists.tight_colours(marked), lists.boundary(marked)))

    @functools.cached_property
    def _turns(self) -> list[TurnProjectors]:
        size = bits_for(len(self.groups) + 1)
        return [
            TurnProjectors(self.system_qubits, group, max(p.weight for p in group), size, k)
            for k, group in enumerate(self.groups, start=1)
        ]

    @property
    def weights(self) -> tuple[float, ...]:
        return (0.0, *(math.sqrt(turn.scale) for turn in self._turns))

    @property
    def registers(self) -> dict[str, int]:
        turn = self._turns[0]
        return {"term": turn.controls, "branch": 1, "system": self.system_qubits, "work": turn.work}

    def build(self, q: Wires) -> cirq.OP_TREE:
        return [[turn.wire(q, controls=q.term) for turn in self._turns], quarter_turn(q)]
