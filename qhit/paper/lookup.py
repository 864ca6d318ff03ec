"""Q_P, the reversible look-up of a state's neighbours and their probabilities (the appendix)."""

import functools
import math
from collections.abc import Iterator

import cirq

from qhit._errors import QhitError
from qhit.gates.block import Block, Wires, bits_for, value, within
from qhit.gates.controls import Qubits, Toffoli, flip
from qhit.gates.iteration import for_each, iteration_work
from qhit.paper.projectors import NeighbourLists

# U_D has one rotation for each value of a probability.
_MOST_BITS = 16


def split(register: Qubits, parts: int) -> list[Qubits]:
    """A register as equal fields."""
    size = len(register) // parts
    return [register[part * size : (part + 1) * size] for part in range(parts)]


def copy(source: Qubits, target: Qubits) -> list[cirq.Operation]:
    """Add one register to another, bit by bit."""
    return cirq.CNOT.on_each(zip(source, target, strict=True))


@value
class LookUpTransitions(Block):
    """Q_P: adds σ′₁ … σ′_d to `neighbours`, and each Pr(σ|σ′ᵢ), Pr(σ′ᵢ|σ) to `probabilities`.

    The addition is bit by bit. A list shorter than d is filled with σ itself, at probability 0.

    Attributes:
        bits: The width of a probability. All ones stand for 1, and rounding is downwards.
    """

    lists: NeighbourLists
    bits: int

    oracle = "Q_P"

    def __attrs_post_init__(self) -> None:
        if not 1 <= self.bits <= _MOST_BITS:
            raise QhitError(f"a probability has from 1 to {_MOST_BITS} bits, not {self.bits}")

    @property
    def unit(self) -> int:
        """The number that stands for a probability of 1."""
        return (1 << self.bits) - 1

    @functools.cached_property
    def table(self) -> list[list[tuple[int, int, int]]]:
        """For each σ and each slot, the numbers that stand for σ′, Pr(σ|σ′) and Pr(σ′|σ)."""

        def number(probability: float) -> int:
            return math.floor(probability * self.unit + 1e-9)

        return [
            [(edge.other, number(edge.back), number(edge.forth)) for edge in row]
            + [(state, 0, 0)] * (self.lists.degree - len(row))
            for state, row in enumerate(self.lists.rows)
        ]

    @functools.cached_property
    def registers(self) -> dict[str, int]:
        size, degree = self.lists.system_qubits, self.lists.degree
        return {
            "system": size,
            "neighbours": degree * size,
            "probabilities": 2 * degree * self.bits,
            "work": iteration_work(size, controlled=False),
        }

    def build(self, q: Wires) -> cirq.OP_TREE:
        neighbours = split(q.neighbours, self.lists.degree)
        probabilities = split(q.probabilities, 2 * self.lists.degree)
        slots = list(zip(neighbours, probabilities[::2], probabilities[1::2], strict=True))

        def write(state: int, flag: Qubits) -> Iterator[cirq.OP_TREE]:
            for fields, numbers in zip(slots, self.table[state], strict=True):
                for field, number in zip(fields, numbers, strict=True):
                    yield [flip(flag, bit) for b, bit in enumerate(field[::-1]) if number >> b & 1]

        return for_each(q.system, len(self.table), write, q.work)


@value
class FetchSlot(Block):
    """Adds one `slot` of σ's list to `neighbour`, and its two probabilities to `pair` if asked.

    The rest of the list is erased again, so this is two uses of Q_P.
    """

    look_up: LookUpTransitions
    with_pair: bool = False

    @property
    def _scratch(self) -> dict[str, int]:
        """`work` is the list, and then the work qubits of Q_P or of the search through it."""
        sizes = {name: self.look_up.registers[name] for name in ("neighbours", "probabilities")}
        return {**sizes, "work": max(self.look_up.work, bits_for(self.look_up.lists.degree))}

    @property
    def registers(self) -> dict[str, int]:
        lists = self.look_up.lists
        return {
            "slot": bits_for(lists.degree),
            "system": lists.system_qubits,
            "neighbour": lists.system_qubits,
            "pair": 2 * self.look_up.bits * self.with_pair,
            "work": sum(self._scratch.values()),
        }

    def build(self, q: Wires) -> cirq.OP_TREE:
        scratch, degree = Wires(self._scratch, q.work), self.look_up.lists.degree
        neighbours, pairs = split(scratch.neighbours, degree), split(scratch.probabilities, degree)

        def fetch(slot: int, flag: Qubits) -> cirq.OP_TREE:
            moves = zip([*neighbours[slot], *pairs[slot]], q.neighbour + q.pair, strict=False)
            return [(Toffoli() if flag else cirq.CNOT).on(*flag, *move) for move in moves]

        search = for_each(q.slot, degree, fetch, scratch.work)
        return within(self.look_up.wire(scratch, system=q.system), search)
