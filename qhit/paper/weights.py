"""B for Lemmas 1 and 2. A small grid is a table, and a large one costs a polynomial in its bits."""

import functools
import itertools
import math
from collections.abc import Iterator

import cirq
import numpy as np

from qhit.gates.block import Block, Wires, value
from qhit.gates.controls import Givens, HalfAnd
from qhit.gates.counting import count
from qhit.gates.preparation import PrepareState
from qhit.paper.grids import GaussianGrid
from qhit.paper.rotation import RotateOnPattern
from qhit.transforms.amplification import Amplify, Schedule
from qhit.transforms.single_pass import SinglePass

# Up to here a table is at most 62 CNOTs, and spares a simulation the qubits of `pick`.
_LONGEST_ODD_TABLE = 6


@value
class PrepareGaussian(Block):
    """|0⟩ → Σⱼ e^(−yⱼ²/4)|j⟩, normalised, with j as `sign` and `clock`. Both signs share j = 0."""

    grid: GaussianGrid

    oracle = "Gaussian state"

    @functools.cached_property
    def _magnitude(self) -> Block:
        filtered = FilteredGaussian(self.grid)
        if count(filtered).two_qubit_gates < self.grid.last:
            return filtered
        return PrepareState.of(np.sqrt(self.grid.weights))

    @property
    def registers(self) -> dict[str, int]:
        return {"sign": 1, "clock": self.grid.bits, "work": self._magnitude.work}

    def build(self, q: Wires) -> cirq.OP_TREE:
        return [cirq.H(*q.sign), self._magnitude.wire(q, target=q.clock)]


@value
class FilteredGaussian(Block):
    """The amplitudes of |j|, exactly, in O(log²J) gates for each of O(√y_J) rounds.

    With j² multiplied out, e^(−yⱼ²/4) has one factor for each pair of bits. Each factor is a
    rotation of a flag, and amplitude amplification returns all flags to 0 with certainty.
    """

    grid: GaussianGrid

    @functools.cached_property
    def _amplified(self) -> Block:
        grid = self.grid
        amplitude = math.sqrt(grid.total * math.sqrt(math.pi / 2) / grid.step / 2**grid.bits)
        rounds = math.ceil(math.pi / 4 / math.asin(amplitude) - 0.5)
        damping = min(math.sin(math.pi / (4 * rounds + 2)) / amplitude, 1.0)
        return Amplify(SinglePass(_Filter(grid, damping), ("flags",)), Schedule(rounds, 0.0))

    @property
    def registers(self) -> dict[str, int]:
        flags = self._amplified.registers["flags"]
        return {"target": self.grid.bits, "work": flags + self._amplified.work}

    def build(self, q: Wires) -> cirq.OP_TREE:
        return self._amplified.on(*q.target, *q.work)


@value
class _Filter(Block):
    grid: GaussianGrid
    damping: float

    @property
    def registers(self) -> dict[str, int]:
        bits = self.grid.bits
        return {"target": bits, "flags": bits * (bits + 1) // 2 + 2, "work": int(bits > 2)}

    def build(self, q: Wires) -> Iterator[cirq.OP_TREE]:
        flags = iter(q.flags)

        def keep(factor: float, controls: list[cirq.Qid], pattern: int) -> cirq.Operation:
            rotation = RotateOnPattern(len(controls), pattern, 2 * math.acos(factor))
            return rotation.wire(q, controls=controls, target=next(flags))

        yield cirq.H.on_each(q.target), keep(self.damping, [], 0), keep(0.5**0.5, q.target, 0)
        heights = {qubit: self.grid.step * 2**b for b, qubit in enumerate(reversed(q.target))}
        for qubit, height in heights.items():
            yield keep(math.exp(-(height**2) / 4), [qubit], 0b1)
        for first, second in itertools.combinations(q.target, 2):
            yield keep(math.exp(-heights[first] * heights[second] / 2), [first, second], 0b11)


@value
class PrepareRoots(Block):
    """Gives u = ⌊√k⌋ on `stretch` the probability that it has for a uniform k: (2u + 1)/K.

    For many bits, 2u + 1 = 1 + Σ_b 2^(b+1) u_b is read as a mixture. A one-hot register `pick`
    chooses the term. The bit that it names is 1, and the others are uniform.
    """

    bits: int

    oracle = "B"

    @functools.cached_property
    def _table(self) -> PrepareState | None:
        if self.bits > _LONGEST_ODD_TABLE:
            return None
        return PrepareState.of(math.sqrt(2 * u + 1) for u in range(1 << self.bits))

    @property
    def registers(self) -> dict[str, int]:
        if self._table:
            return {"stretch": self.bits, "work": self._table.work}
        return {"stretch": self.bits, "pick": self.bits + 1}

    def build(self, q: Wires) -> Iterator[cirq.OP_TREE]:
        if self._table:
            yield self._table.wire(q, target=q.stretch)
            return
        # Each bit's term is as heavy as all the later ones together.
        yield cirq.X(q.pick[0]), [Givens(math.pi / 4).on(*p) for p in itertools.pairwise(q.pick)]
        yield [HalfAnd().on(*pair) for pair in zip(q.pick, q.stretch, strict=False)]
