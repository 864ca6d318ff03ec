"""Running a block from all zeros, and keeping the runs in which some registers end in 0."""

import itertools
import math
from collections.abc import Sequence

import attrs
import numpy as np

from qhit._errors import QhitError
from qhit._progress import task
from qhit.gates.block import Block
from qhit.gates.counting import count
from qhit.simulation.budget import Demand
from qhit.simulation.fusion import Amplitudes, Recorder, Tape
from qhit.simulation.state import State

# A pass holds up to this many flags that are not all in use at once.
MOST_ABSENT = 3
_DIRTY_WORK = 1e-3
_ONLY_ROUNDING = 1e-8


@attrs.frozen(eq=False)
class Outcome:
    """The chance that post-selection succeeds, and the normalised state of the registers kept."""

    probability: float
    state: Amplitudes
    engine: str


@attrs.frozen
class _Stage:
    """A stretch of the block, the qubits that are live in it, and those that it is done with."""

    tape: Tape
    live: list[int]
    finished: set[int]


def postselect(
    block: Block,
    zero: Sequence[str],
    keep: Sequence[str] = (),
    accuracy: float = 1e-3,
    expected_probability: float = 1.0,
    recorder: Recorder | None = None,
) -> Outcome:
    """A qubit joins the state at its first gate, and one that must end in 0 leaves after its last.

    Args:
        zero: The registers that must end in 0.
        keep: If the state is wanted, all other registers but `work`, in the order wanted.
        accuracy: The relative error that rounding may cause. It decides the precision.
        expected_probability: A guess, which saves a run in a precision that turns out too low.
        recorder: One that has already seen parts of the block.
    """
    Demand.of(count(block), MOST_ABSENT).require()
    work = set(block.positions("work"))
    with task("Building the circuit"):
        tape = (recorder or Recorder()).tape(block)
    stages = _stages(tape, work.union(block.positions(*zero)))
    # A repeated matrix repeats its rounding, so the error soon grows faster than a random walk.
    rounding = 1e-7 * math.sqrt(tape.load[0] + 1) + 1e-9 * tape.load[0]
    double = rounding > accuracy * math.sqrt(expected_probability)
    state, probability = _run(stages, block.num_qubits(), work, double)
    if not double and probability and rounding > accuracy * math.sqrt(probability):
        double = True
        state, probability = _run(stages, block.num_qubits(), work, double)

    kept = block.positions(*keep)
    engine = "NumPy in double precision (qsim's single is too coarse)" if double else "qsim"
    if not kept:
        return Outcome(probability, np.ones(1, complex), engine)
    state.extend([*state.live, *(qubit for qubit in kept if qubit not in state.live)])
    vector = state.tensor.transpose([state.live.index(qubit) for qubit in kept]).astype(
        complex, "C"
    )
    return Outcome(probability, vector.reshape(-1) / (np.linalg.norm(vector) or 1), engine)


def _run(stages: list[_Stage], qubits: int, work: set[int], double: bool) -> tuple[State, float]:
    matrices = sum(stage.tape.load[0] for stage in stages)
    updates = sum(stage.tape.load[0] << len(stage.live) for stage in stages)
    widest = max((len(stage.live) for stage in stages), default=0)
    Demand(widest, matrices, updates, double).require()
    state, probability = State(double), 1.0
    with task("Simulating", matrices) as advance:
        for stage in stages:
            state.extend(stage.live)
            state.apply(stage.tape.runs(tuple(range(qubits))), advance)
            if (
                state.project(stage.finished & work) < 1 - _DIRTY_WORK
                and probability > _ONLY_ROUNDING
            ):
                raise QhitError("an oracle does not return its work qubits to 0")
            probability *= state.project(stage.finished - work)
    return state, probability


def _stages(tape: Tape, leaving: set[int]) -> list[_Stage]:
    # qsim is slowest on the least significant qubits, so the least used go there.
    uses = tape.load[1]
    order = sorted(uses, key=lambda qubit: -uses[qubit])
    first: dict[int, int] = {}
    last: dict[int, int] = {}
    for k, step in enumerate(tape.steps):
        for qubit in Tape((step,)).load[1]:
            first.setdefault(qubit, k)
            last[qubit] = k if qubit in leaving else len(tape.steps)

    def live_in(k: int) -> list[int]:
        return [qubit for qubit in order if first[qubit] <= k <= last[qubit]]

    stages = []
    for live, group in itertools.groupby(range(len(tape.steps)), live_in):
        steps = list(group)
        finished = {qubit for qubit in live if last[qubit] == steps[-1]}
        stages.append(_Stage(Tape(tape.steps[steps[0] : steps[-1] + 1]), live, finished))
    return stages
