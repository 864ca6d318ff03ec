"""The appendix's Zₖ and U_D as it builds them: from O(1) uses of Q_P and Q_U.

They act on the double cover, so `system` is σ and then one qubit for the side. As in the narrow
form, each gate is a Z on branch 0 and its inverse on branch 1.
"""

import functools
import itertools
import math
from collections.abc import Iterator

import cirq

from qhit.gates.arithmetic import increment
from qhit.gates.block import Block, Wires, bits_for, value, within
from qhit.gates.controls import And, FlipOnPattern, Qubits, Toffoli
from qhit.gates.multiplexors import Multiplexor
from qhit.oracles.walk import FlagMarked
from qhit.paper.folded import TurnProjectors, quarter_turn, turn_angle
from qhit.paper.gap_amplification import SquareRoots
from qhit.paper.lookup import FetchSlot, LookUpTransitions, copy, split
from qhit.paper.projectors import Projector

# An edge weighs up to 2. Halving H for the sake of sin δ is the same as making the chain lazy.
_EDGE_SCALE = 2.0


@value
class QueriedEdges(Block):
    """Zₖ where the control is 1, for the `colour` k = (a, b).

    (σ, 0) and (σ′, 1) are joined in that colour if σ′ is in slot a of σ, and σ is in slot b of σ′.
    Both ends work out the same description of their edge, after which they differ only in the side.
    So Zₖ is a gate on that one qubit, and the description can be erased from either end.
    """

    look_up: LookUpTransitions
    unmarked: Block

    oracle = "Zₖ"

    @property
    def _scratch(self) -> dict[str, int]:
        size = self.look_up.lists.system_qubits
        work = max(FetchSlot(self.look_up).work, FlagMarked(self.unmarked).work)
        description = {"partner": size, "pair": 2 * self.look_up.bits}
        return {**description, "mismatch": 2 * size, "marked": 2, "valid": 1, "work": work}

    @property
    def registers(self) -> dict[str, int]:
        lists = self.look_up.lists
        return {
            "control": 1,
            "colour": 2 * bits_for(lists.degree),
            "branch": 1,
            "system": lists.system_qubits + 1,
            "work": sum(self._scratch.values()),
        }

    def build(self, q: Wires) -> cirq.OP_TREE:
        scratch = Wires(self._scratch, q.work)
        controls, side = scratch.valid + scratch.pair, q.system[-1]
        turns = [
            turn.wire(scratch, controls=controls, branch=q.branch, system=side)
            for turn in self._turns()
        ]
        return within(self._describe(q, scratch), turns)

    def _describe(self, q: Wires, scratch: Wires) -> Iterator[cirq.OP_TREE]:
        """Leave σ on `system`, σ′ on `partner`, their `pair`, and whether the edge is `valid`."""
        *state, side = q.system
        (a, b), ends = split(q.colour, 2), (state, scratch.partner)
        fetch = FetchSlot(self.look_up).wire(scratch, slot=a, system=state, neighbour=ends[1])
        yield within(_swap(side, a, b), fetch), _swap(side, *ends)
        for end, (slot, mismatch) in enumerate(
            zip((a, b), split(scratch.mismatch, 2), strict=True)
        ):
            check = FetchSlot(self.look_up, with_pair=not end)
            yield check.wire(scratch, slot=slot, system=ends[end], neighbour=mismatch)
            yield copy(ends[1 - end], mismatch)
            yield FlagMarked(self.unmarked).wire(
                scratch, flag=scratch.marked[end], system=ends[end]
            )
        zeros = scratch.mismatch + scratch.marked
        confirm = FlipOnPattern(1 + len(zeros), 1 << len(zeros))
        yield confirm.wire(scratch, controls=q.control + zeros, target=scratch.valid)

    def _turns(self) -> Iterator[Block]:
        """One gate on the side for each pair of probabilities that Q_P can give."""
        bits, unit = self.look_up.bits, self.look_up.unit
        for back, forth in sorted({slot[1:] for row in self.look_up.table for slot in row}):
            edge = Projector(0, 1, forth / unit, back / unit)
            pattern = (1 << bits | back) << bits | forth
            yield TurnProjectors(1, (edge,), _EDGE_SCALE, 1 + 2 * bits, pattern)


def _swap(control: cirq.Qid, first: Qubits, second: Qubits) -> list[cirq.OP_TREE]:
    pairs = zip(first, second, strict=True)
    return [within(cirq.CNOT(b, a), Toffoli().on(control, a, b)) for a, b in pairs]


@value
class QueriedBoundary(Block):
    """Z = iU_D† where the control is 1. It adds up the chance of a step onto a marked state."""

    look_up: LookUpTransitions
    unmarked: Block

    oracle = "U_D"

    @property
    def _scratch(self) -> dict[str, int]:
        sizes, bits = self.look_up.registers, self.look_up.bits
        work = max(self.look_up.work, FlagMarked(self.unmarked).work, bits)
        listed = {name: sizes[name] for name in ("neighbours", "probabilities")}
        return {**listed, "marked": 1, "leak": bits, "work": work}

    @property
    def registers(self) -> dict[str, int]:
        size = self.look_up.lists.system_qubits + 1
        return {"control": 1, "branch": 1, "system": size, "work": sum(self._scratch.values())}

    def build(self, q: Wires) -> cirq.OP_TREE:
        scratch, unit = Wires(self._scratch, q.work), self.look_up.unit
        angles = tuple(
            turn_angle(leak, unit) if control and not marked else 0.0
            for control, marked, leak in itertools.product((0, 1), (0, 1), range(unit + 1))
        )
        turn = Multiplexor(angles, "z").on(*q.control, *scratch.marked, *scratch.leak, *q.branch)
        return within(self._describe(q.system[:-1], scratch), turn)

    def _describe(self, state: Qubits, scratch: Wires) -> Iterator[cirq.OP_TREE]:
        """Leave the chance on `leak`, and on `marked` whether σ itself is marked."""
        degree, flag_marked = self.look_up.lists.degree, FlagMarked(self.unmarked)
        outward = split(scratch.probabilities, 2 * degree)[1::2]
        yield self.look_up.wire(scratch, system=state)
        for neighbour, chance in zip(split(scratch.neighbours, degree), outward, strict=True):
            flag = flag_marked.wire(scratch, flag=scratch.marked, system=neighbour)
            yield within(flag, _add(chance, scratch.leak, scratch.marked[0], scratch.work))
        yield flag_marked.wire(scratch, flag=scratch.marked, system=state)


def _add(source: Qubits, total: Qubits, control: cirq.Qid, work: Qubits) -> Iterator[cirq.OP_TREE]:
    """Add `source` to `total` where the control is 1, as one increment for each bit."""
    both, *carries = work
    for length, bit in enumerate(source, start=1):
        yield within(And().on(control, bit, both), increment(total[:length], [both], carries))


@value
class QueriedRoots(SquareRoots):
    """√hₖ for all d² colours and the boundary, at O(1) uses of Q_P and Q_U.

    A `term` is a bit for the edges, a bit for the boundary, and the colour.
    """

    look_up: LookUpTransitions
    unmarked: Block

    @property
    def _parts(self) -> tuple[Block, Block]:
        oracles = self.look_up, self.unmarked
        return QueriedEdges(*oracles), QueriedBoundary(*oracles)

    @functools.cached_property
    def weights(self) -> tuple[float, ...]:
        degree = self.look_up.lists.degree
        bits = bits_for(degree)
        weights = [0.0] * (4 << 2 * bits)
        weights[0b01 << 2 * bits] = 1.0
        for a, b in itertools.product(range(degree), repeat=2):
            weights[(0b10 << bits | a) << bits | b] = math.sqrt(_EDGE_SCALE)
        return tuple(weights)

    @functools.cached_property
    def registers(self) -> dict[str, int]:
        sizes = self._parts[0].registers
        work = max(part.work for part in self._parts)
        return {"term": 2 + sizes["colour"], "branch": 1, "system": sizes["system"], "work": work}

    def build(self, q: Wires) -> Iterator[cirq.OP_TREE]:
        edges, boundary = self._parts
        yield edges.wire(q, control=q.term[0], colour=q.term[2:])
        yield boundary.wire(q, control=q.term[1]), quarter_turn(q)
