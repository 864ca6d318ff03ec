"""The three oracles of the hitting-time algorithm: built for a chain, or given by the user."""

import functools
from collections.abc import Sequence

import attrs
import cirq

from qhit._errors import QhitError, TooLargeError
from qhit.gates.block import Block, bits_for, value
from qhit.gates.lowering import Lowered
from qhit.oracles import lattices, tables
from qhit.oracles.walk import MarkUnmarked, Walk
from qhit.problems.chain import Chain
from qhit.problems.lattices import Cycle, Glauber, Hypercube, Torus

MOST_TABLE_ENTRIES = 400_000


@attrs.frozen(kw_only=True)
class Oracles:
    """A user's own gates, in place of any or all of those that qhit would build.

    Each acts on the state's qubits first, most significant first, and on `work_qubits` last, which
    it finds and leaves in |0⟩.

    Attributes:
        stationary: Q_√π, which takes |0⟩ to Σ_σ √π(σ) |σ⟩.
        unmarked: Q_U, which is −1 on the unmarked states and +1 on the marked ones.
        walk: A gate that is its own inverse. Any qubits between the state and the work qubits are
            its coin, and its corner where they are 0 is S = √(P∘Pᵀ).
    """

    stationary: cirq.Gate | None = None
    unmarked: cirq.Gate | None = None
    walk: cirq.Gate | None = None
    work_qubits: int = 0


@attrs.frozen
class ChainOracles:
    """Q_√π, Q_U and the walk as blocks. Whatever the user has not given is built on first use."""

    chain: Chain | None
    marked: Sequence[int]
    given: Oracles = Oracles()

    @functools.cached_property
    def system_qubits(self) -> int:
        if self.chain is None:
            assert self.given.stationary is not None
            return self.given.stationary.num_qubits() - self.given.work_qubits
        if isinstance(self.chain, Torus):
            return bits_for(self.chain.rows) + bits_for(self.chain.columns)
        return bits_for(self.chain.num_states)

    @functools.cached_property
    def stationary(self) -> Block:
        if self.given.stationary is not None:
            return Lowered(self.given.stationary, self._layout("stationary"), "Q_√π")
        match self.chain:
            case Cycle(length=length):
                return lattices.UniformStates((length,))
            case Torus(rows=rows, columns=columns):
                return lattices.UniformStates((rows, columns))
            case Hypercube(dimension=dimension):
                return lattices.UniformStates((2,) * dimension)
            case Glauber(spins=spins, beta=beta):
                return lattices.IsingState(spins, beta)
        return tables.PrepareStationary(tuple(self._table().stationary.tolist()))

    @functools.cached_property
    def unmarked(self) -> Block:
        if self.given.unmarked is not None:
            return Lowered(self.given.unmarked, self._layout("unmarked"), "Q_U")
        return MarkUnmarked(self.system_qubits, tuple(map(self.basis_state, self.marked)))

    @functools.cached_property
    def walk(self) -> Block:
        if self.given.walk is not None:
            return _GivenWalk(self.given.walk, self._layout("walk"), "walk")
        match self.chain:
            case Cycle(length=length):
                return Walk(lattices.UniformCoin(2), lattices.CycleShift(length))
            case Torus(rows=rows, columns=columns):
                return Walk(lattices.UniformCoin(4), lattices.TorusShift(rows, columns))
            case Hypercube(dimension=dimension):
                return Walk(lattices.UniformCoin(dimension), lattices.FlipShift(dimension))
            case Glauber(spins=spins, beta=beta):
                shift = lattices.FlipShift(spins, optional=True)
                return Walk(lattices.HeatBathCoin(spins, beta), shift)
        coloured = tables.ColouredChain.of(self._table())
        return Walk(tables.TableCoin(coloured), tables.TableShift(coloured))

    def basis_state(self, state: int) -> int:
        """What the system register reads in a state: its number, or on a torus row and column."""
        if isinstance(self.chain, Torus):
            row, column = divmod(state, self.chain.columns)
            return row << bits_for(self.chain.columns) | column
        return state

    def _table(self) -> Chain:
        assert self.chain is not None
        if self.chain.transitions.nnz > MOST_TABLE_ENTRIES:
            raise TooLargeError(
                f"the chain has {self.chain.transitions.nnz:,} transitions, and table oracles are "
                f"built for at most {MOST_TABLE_ENTRIES:,}; --method exact solves it classically"
            )
        return self.chain

    def _layout(self, name: str) -> tuple[tuple[str, int], ...]:
        width, work = getattr(self.given, name).num_qubits(), self.given.work_qubits
        coin = width - self.system_qubits - work
        if coin < 0 or (coin and name != "walk"):
            raise QhitError(
                f"the {name} oracle has {width} qubits, but there are {self.system_qubits} state "
                f"qubits and {work} work qubits"
            )
        return ("system", self.system_qubits), ("index", coin), ("work", work)


@value
class _GivenWalk(Lowered):
    queries = 1
