"""The quantum walk of a reversible chain, and its restriction to the unmarked states (Sec. IV)."""

import math
from collections.abc import Iterator

import cirq

from qhit.gates.block import Block, Wires, value, within
from qhit.gates.controlled import with_control
from qhit.gates.controls import PhaseOnPattern, flag_pattern, phase_on_ones
from qhit.oracles.encoding import BlockEncoding


@value
class MarkUnmarked(Block):
    """Q_U: −1 on every basis state but the `marked` ones."""

    system_qubits: int
    marked: tuple[int, ...]
    conditional: bool = False

    oracle = "Q_U"

    @property
    def registers(self) -> dict[str, int]:
        work = self._negate(0).work
        return {"control": int(self.conditional), "system": self.system_qubits, "work": work}

    def _negate(self, state: int) -> PhaseOnPattern:
        size = self.system_qubits
        return PhaseOnPattern(size + self.conditional, state | self.conditional << size)

    def build(self, q: Wires) -> Iterator[cirq.OP_TREE]:
        everything = range(2**self.system_qubits)
        states = set(self.marked)
        if 2 * len(states) > everything.stop:
            states = set(everything) - states
        else:
            yield phase_on_ones(q.control, math.pi)
        yield [self._negate(state).wire(q, target=q.control + q.system) for state in sorted(states)]


@value
class FlagMarked(Block):
    """Flips `flag` on the marked states, by one controlled use of Q_U."""

    unmarked: Block

    @property
    def registers(self) -> dict[str, int]:
        work = with_control(self.unmarked).work
        return {"flag": 1, "system": self.unmarked.registers["system"], "work": work}

    def build(self, q: Wires) -> cirq.OP_TREE:
        test = with_control(self.unmarked).wire(q, control=q.flag)
        return [within(cirq.H(*q.flag), test), cirq.X(*q.flag)]


@value
class Walk(Block):
    """COIN†·SHIFT·COIN, whose corner at index 0 is the discriminant S. Each use is one query.

    Attributes:
        coin: Prepares Σ_c √Pr(move c | σ) |c⟩ on `index`, given σ on `system`.
        shift: Makes the move and leaves the index on the move back, so it is its own inverse.
    """

    coin: Block
    shift: Block
    conditional: bool = False

    queries = 1

    @property
    def _shift(self) -> Block:
        return with_control(self.shift) if self.conditional else self.shift

    @property
    def registers(self) -> dict[str, int]:
        return {
            "control": int(self.conditional),
            "system": self.shift.registers["system"],
            "index": self.shift.registers["index"],
            "work": max(self.coin.work, self._shift.work),
        }

    def build(self, q: Wires) -> cirq.OP_TREE:
        return within(self.coin.wire(q), self._shift.wire(q))

    def inverse(self) -> Block:
        return self


@value
class KilledWalk(BlockEncoding):
    """S on the unmarked states, which is 1 − H.

    The gates are the walk's own. Q_U enters only through the good subspace: index 0 and unmarked.
    """

    walk: Block
    unmarked: Block
    conditional: bool = False

    @property
    def _walk(self) -> Block:
        return with_control(self.walk) if self.conditional else self.walk

    @property
    def registers(self) -> dict[str, int]:
        return self._walk.registers

    def build(self, q: Wires) -> cirq.OP_TREE:
        return self._walk.wire(q)

    def inverse(self) -> Block:
        return self

    @property
    def _flag_marked(self) -> Block:
        if isinstance(self.unmarked, MarkUnmarked) and len(self.unmarked.marked) == 1:
            return _FlagOneState(self.unmarked.system_qubits, *self.unmarked.marked)
        return FlagMarked(self.unmarked)

    @property
    def _scratch(self) -> int:
        """The work qubits that stay in use while the marked flag is up."""
        return 1 + self._flag_marked.registers.get("scratch", 0)

    @property
    def flag_work(self) -> int:
        return self._scratch + max(self._flag_marked.work, self.registers["index"] > 1)

    def flag_good(self, q: Wires, target: cirq.Qid) -> cirq.OP_TREE:
        marked, scratch, work = q.work[0], q.work[1 : self._scratch], q.work[self._scratch :]
        return [
            self._flag_marked.wire(q, flag=marked, scratch=scratch, work=work),
            flag_pattern([*q.index, marked], 0, target, work),
        ]


@value
class _FlagOneState(Block):
    """`FlagMarked` at half the price, for uses that are undone at once."""

    system_qubits: int
    state: int

    oracle = "Q_U"

    @property
    def registers(self) -> dict[str, int]:
        return {"flag": 1, "system": self.system_qubits, "scratch": int(self.system_qubits > 2)}

    def build(self, q: Wires) -> cirq.OP_TREE:
        return flag_pattern(q.system, self.state, q.flag[0], q.scratch)
