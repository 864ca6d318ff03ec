import cirq
import numpy as np
import pytest
from matrices import state_of

from qhit import QhitError, TooLargeError
from qhit.gates.block import Block, Repeat, value
from qhit.simulation import state
from qhit.simulation.postselection import postselect


@value
class Scramble(Block):
    """Random gates, with calls of smaller such blocks, their inverses and their repeats."""

    size: int
    seed: int
    nesting: int = 2

    @property
    def registers(self):
        return {"flag": 2, "system": self.size - 2}

    def build(self, q):
        rng, qubits = np.random.default_rng(self.seed), q.flag + q.system
        for step in range(40):
            a, b, *others = (qubits[k] for k in rng.permutation(self.size))
            yield cirq.rx(rng.normal()).on(a), cirq.T(b), [cirq.CNOT, cirq.CZ][step % 2](a, b)
            if self.nesting and step % 14 == 3:
                inner = Scramble(self.size - 1, self.seed + 1, self.nesting - 1)
                yield [inner, inner.inverse(), Repeat(inner, 2)][step // 14].on(b, *others)
        yield cirq.H.on_each(q.system)


@pytest.mark.parametrize("engine", ["narrow", "wide", "double"])
@pytest.mark.parametrize("size", [4, 6, 9])
def test_fused_gates_give_the_state_of_the_flat_circuit(size, engine, monkeypatch):
    if engine == "wide":
        monkeypatch.setattr(state, "_WIDE", 1)
        monkeypatch.setattr(state, "_MATRICES_A_CALL", 7)
    block, accuracy = Scramble(size, seed=size), 1e-10 if engine == "double" else 1e-4
    expected = state_of(block).reshape(4, -1)[0]
    outcome = postselect(block, ["flag"], ["system"], accuracy)
    assert ("double" in outcome.engine) == (engine == "double")
    assert outcome.probability == pytest.approx(np.linalg.norm(expected) ** 2, rel=accuracy)
    cirq.testing.assert_allclose_up_to_global_phase(
        outcome.state, expected / np.linalg.norm(expected), atol=accuracy
    )


@value
class Turned(Block):
    angle: float
    last: str = "flag"

    @property
    def registers(self):
        return {"system": 2, self.last: 1}

    def build(self, q):
        return cirq.X(q.system[1]), cirq.ry(self.angle).on(*getattr(q, self.last))


def test_idle_qubits_keep_their_place():
    np.testing.assert_allclose(abs(postselect(Turned(1), ["flag"], ["system"]).state), [0, 1, 0, 0])


def test_a_rare_success_is_run_again_in_double_precision():
    outcome = postselect(Turned(np.pi - 2e-6), ["flag"])
    assert "double" in outcome.engine
    assert outcome.probability == pytest.approx(1e-12, rel=1e-6)


def test_dirty_work_is_not_hidden():
    with pytest.raises(QhitError, match="work qubits"):
        postselect(Turned(1, "work"), [], ["system"])


def test_too_much_is_refused_before_it_starts(monkeypatch):
    with pytest.raises(TooLargeError, match=r"GiB.*--cost-only"):
        postselect(Scramble(60, 0, 0), ["flag"])
    with pytest.raises(TooLargeError, match=r"QHIT_TIME_LIMIT.*--cost-only"):
        postselect(Repeat(Scramble(4, 0, 0), 10**400), ["flag"])
    monkeypatch.setenv("QHIT_TIME_LIMIT", "soon")
    with pytest.raises(QhitError, match="positive number"):
        postselect(Turned(1), ["flag"])
