import importlib.util
import math
import sys

import cirq
import pytest

import qhit
from qhit.studies.surface_code import logical_counts

needs_qualtran = pytest.mark.skipif(not importlib.util.find_spec("qualtran"), reason="no Qualtran")


def test_the_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "qualtran", None)
    with pytest.raises(qhit.QhitError, match=r"qhit\[surface-code\]"):
        qhit.surface_code_cost(qhit.gibbs("tfim:2", beta=1))


def test_a_gibbs_state_counts_its_failed_tries():
    plan = qhit.gibbs("tfim:3", beta=1, encoding="binary", amplify=False)
    tries, counts = 1 / plan.to_dict()["success_probability"], logical_counts(plan)
    assert tries > 2
    assert counts.toffolis == pytest.approx(tries * plan.cost.toffolis, rel=0.01)
    assert counts.rotations == pytest.approx(tries * plan.cost.rotations, rel=0.01)


def test_a_hitting_time_counts_every_pass_and_no_t_gate_twice():
    plan = qhit.hitting_time("cycle:8", [0])
    cost, counts = plan.cost, logical_counts(plan)
    assert 1 < counts.toffolis / (cost.passes * cost.toffolis) < 1.2
    assert counts.qubits == cost.total_qubits > cost.qubits
    assert (counts.t_gates, cost.t_gates) == (0, 4 * cost.toffolis)


def test_t_gates_outside_toffolis_are_counted():
    plan = qhit.hitting_time("path:2", [0], oracles=qhit.Oracles(stationary=cirq.Y**0.25))
    assert logical_counts(plan).t_gates == plan.cost.passes


@needs_qualtran
def test_the_figures_follow_gidney_and_fowlers_model():
    plan = qhit.hitting_time("cycle:64", [0])
    cost = qhit.surface_code_cost(plan)
    logical = cost.logical
    assert 0 < cost.failure_probability <= 0.009
    assert cost.t_gates_per_rotation == math.ceil(0.53 * math.log2(1000 * logical.rotations) + 5.3)
    data = 2 * cost.code_distance**2 * math.ceil(1.5 * logical.qubits)
    assert data < cost.physical_qubits < data + 300_000
    # A factory of distance d makes a CCZ state, or two T states, in about 5.5 d cycles.
    states = logical.toffolis + cost.t_gates_per_rotation * logical.rotations / 2
    assert 15 < cost.seconds / 1e-6 / states / 5.5 < 45

    better = qhit.surface_code_cost(plan, physical_error=1e-4)
    assert better.physical_qubits < cost.physical_qubits / 2
    assert qhit.surface_code_cost(plan, cycle_seconds=2e-6).seconds == pytest.approx(
        2 * cost.seconds
    )


@needs_qualtran
def test_too_many_gates_for_any_factory():
    with pytest.raises(qhit.TooLargeError, match="no two-level factory"):
        qhit.surface_code_cost(qhit.hitting_time("hypercube:60", [0]))
