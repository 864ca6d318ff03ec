"""W, the evolution under a sum of unitaries, by the truncated Taylor series of Berry et al."""

import functools
import math
import sys
from collections.abc import Iterator

import cirq

from qhit._errors import TooLargeError
from qhit.gates.block import Block, Repeat, Wires, bits_for, value, within
from qhit.gates.controls import PhaseOnPattern, Qubits, flag_pattern
from qhit.gates.preparation import PrepareState
from qhit.paper.combination import UnitarySum
from qhit.paper.rotation import RotateOnPattern
from qhit.paper.wiring import Alias, joint_registers
from qhit.transforms.single_pass import SinglePass

_HIGHEST_ORDER = 2_000


def segments_for(hamiltonian: UnitarySum, time: float) -> int:
    """The fewest segments in which the weights of each series sum to 2 at most."""
    return max(math.ceil(abs(time) * hamiltonian.normalization / math.log(2)), 1)


@value
class Evolve(Alias):
    """W ≈ e^(−iHt) where all the `controls` are 1, with `index` and `order` starting in 0.

    Attributes:
        log_tolerance: The logarithm of the error allowed in the whole state, ancillas included.
    """

    hamiltonian: UnitarySum
    time: float
    log_tolerance: float
    controls: int = 0

    @property
    def segments(self) -> int:
        return segments_for(self.hamiltonian, self.time)

    @functools.cached_property
    def order(self) -> int:
        """The least order that is within the tolerance."""
        for order in range(1, _HIGHEST_ORDER + 1):
            if self._log_error_at(order) <= self.log_tolerance:
                return order
        raise TooLargeError(
            f"an evolution must be right to 10^{self.log_tolerance / math.log(10):.0f}, which "
            f"needs a Taylor series past the highest order, {_HIGHEST_ORDER:,}"
        )

    @property
    def log_error(self) -> float:
        return self._log_error_at(self.order)

    def _log_error_at(self, order: int) -> float:
        """Amplification leaves each segment within twice the remainder of its series."""
        phase = max(abs(self.time) * self.hamiltonian.norm / self.segments, sys.float_info.min)
        return math.log(2 * self.segments) + (order + 1) * math.log(phase) - math.lgamma(order + 2)

    @functools.cached_property
    def definition(self) -> Block:
        time = self.time / self.segments
        series = TaylorSeries(self.hamiltonian, time, self.order, self.controls)
        return Repeat(Segment(series), self.segments)


@value
class TaylorSeries(Block):
    """½ Σₘ (−iHt)ᵐ/m! up to m = `order`, where `index` and `order` start and end in 0.

    The series is summed by Horner's rule, so that all orders share one index register. Rotations
    first spread the register `order` over the levels 0 to M. Then, from the top down, level m makes
    one query and is rotated back into level m − 1 if the index has returned to 0. What fails stays
    on its level for good. Where a control is 0, level 0 is never left and nothing happens.
    """

    hamiltonian: UnitarySum
    time: float
    order: int
    controls: int = 0

    oracle = "Taylor series"

    @functools.cached_property
    def registers(self) -> dict[str, int]:
        return {"controls": self.controls, **joint_registers(*self._queries.values())}

    @functools.cached_property
    def _queries(self) -> dict[int, Block]:
        size, levels = bits_for(self.order + 1), range(1, self.order + 1)
        return {level: _Query(self.hamiltonian, size, level) for level in levels}

    def build(self, q: Wires) -> Iterator[cirq.OP_TREE]:
        up, down = self._angles()
        for level in range(1, self.order + 1):
            yield _climb(q, level, math.copysign(1, self.time) * up[level], if_zero=[])
        for level in range(self.order, 0, -1):
            yield self._queries[level].wire(q)
            yield _climb(q, level, -down[level], if_zero=q.index)

    def _angles(self) -> tuple[dict[int, float], dict[int, float]]:
        """For each level, the rotation that fills it and the one that empties it."""
        tau = abs(self.time) * self.hamiltonian.normalization
        angles, rest = {}, 0.0
        for level in range(self.order, 0, -1):
            # The weight of this order and all higher ones, over that of the order below.
            rest = tau / level * (1 + rest)
            angles[level] = math.atan(math.sqrt(rest))
        # Unequal first rotations α and β scale the sum to ½: cos α cos β = ½, sin α sin β = rest/2.
        total, difference = math.acos((1 - rest) / 2), math.acos(min((1 + rest) / 2, 1.0))
        return angles | {1: (total + difference) / 2}, angles | {1: (total - difference) / 2}


def _code(order: Qubits, level: int) -> dict[cirq.Qid, int]:
    """What each qubit reads on a level. In Gray's code, neighbouring levels differ in one."""
    gray = level ^ level >> 1
    return {qubit: gray >> shift & 1 for shift, qubit in enumerate(reversed(order))}


def _pattern(reads: dict[cirq.Qid, int]) -> int:
    return sum(bit << shift for shift, bit in enumerate(reversed(reads.values())))


def _climb(q: Wires, level: int, angle: float, if_zero: Qubits) -> cirq.Operation:
    """|level − 1⟩ → cos θ |level − 1⟩ + sin θ |level⟩ on `order`, where `if_zero` are all 0."""
    reads, below = _code(q.order, level), _code(q.order, level - 1)
    (target,) = (qubit for qubit in q.order if reads[qubit] != below[qubit])
    turn = 2 * angle if reads.pop(target) else -2 * angle
    reads |= dict.fromkeys(if_zero, 0) | dict.fromkeys(q.controls if level == 1 else [], 1)
    rotation = RotateOnPattern(len(reads), _pattern(reads), turn)
    return rotation.wire(q, controls=list(reads), target=target)


@value
class _Query(Block):
    """−i·B†·Q̃·B on one level, and nothing on those below. The levels above have failed already.

    Only B is controlled, since Q̃ is idle on index 0.
    """

    hamiltonian: UnitarySum
    size: int
    level: int

    oracle = "B"
    queries = 1

    @property
    def _scratch(self) -> dict[str, int]:
        helpers = int(self.level.bit_count() > 2)
        return {"control": 1, "helper": helpers, "work": _prepare(self.hamiltonian).work}

    @functools.cached_property
    def registers(self) -> dict[str, int]:
        work = sum(self._scratch.values())
        return joint_registers(self.hamiltonian.select, order=self.size, work=work)

    def build(self, q: Wires) -> Iterator[cirq.OP_TREE]:
        scratch, code = Wires(self._scratch, q.work), _code(q.order, self.level)
        # The code of any lower level differs from this one at some 1 of the level's own number.
        reads = {qubit: code[qubit] for shift, qubit in enumerate(code) if self.level >> shift & 1}
        on_level = flag_pattern(list(reads), _pattern(reads), scratch.control[0], scratch.helper)
        prepare = _prepare(self.hamiltonian).wire(scratch, target=q.index)
        yield within(on_level, prepare, cirq.S(*scratch.control) ** -1)
        yield self.hamiltonian.select.wire(q)
        yield within(on_level, prepare**-1)


@functools.lru_cache(maxsize=8)
def _prepare(hamiltonian: UnitarySum) -> PrepareState:
    return PrepareState.of(map(math.sqrt, hamiltonian.weights), conditional=True)


@value
class Segment(Block):
    """−A·R·A†·R·A: oblivious amplitude amplification, which takes a series A from ½ to 1."""

    series: TaylorSeries

    @property
    def registers(self) -> dict[str, int]:
        return self.series.registers

    def build(self, q: Wires) -> Iterator[cirq.OP_TREE]:
        series, controls = self.series.wire(q), len(q.controls)
        reflect = SinglePass(self.series, ("index", "order")).reflect_good().wire(q)
        yield series, reflect, series**-1, reflect, series
        # Where a control is 0 the series is idle, and the two reflections cancel with no sign.
        yield PhaseOnPattern(controls, (1 << controls) - 1).wire(q, target=q.controls)
