from xml.etree import ElementTree

import cirq
import pytest

import qhit
from qhit.gates.diagram import Diagram
from qhit.gates.lowering import Lowered
from qhit.gates.outline import Box, Strip, strips_of
from qhit.transforms import phases


def uses(plan, oracle):
    """How often the diagram says that an oracle is used, in any form."""
    strips = {strip.title.partition(" (")[0]: strip for strip in plan.diagram().strips}

    def inside(name):
        name = name.removeprefix("c-").rstrip("†")
        if name not in strips:
            return int(name == oracle)
        return sum(box.times * inside(box.name) for box in strips[name].boxes)

    return inside(next(iter(strips)))


def test_the_boxes_add_up_to_the_counted_queries():
    gibbs = qhit.gibbs("tfim:3", beta=2, encoding="binary")
    assert uses(gibbs, "Q") == gibbs.cost.oracle_queries > gibbs.cost.passes > 1
    hitting = qhit.hitting_time("karate", [33])
    assert uses(hitting, "shift") * hitting.cost.passes == hitting.cost.oracle_queries


def test_a_vast_plan_needs_no_phases(monkeypatch):
    monkeypatch.delattr(phases, "phases_for_probability")
    plan = qhit.hitting_time("hypercube:70", [0])
    assert plan.cost.two_qubit_gates > 10**12
    assert uses(plan, "shift") * plan.cost.passes == plan.cost.oracle_queries
    assert "system (70)" in str(plan.diagram())


@pytest.mark.parametrize("method", ["qsp", "paper", "phase-estimation"])
def test_every_oracle_is_named_in_a_notebook(method):
    plan = qhit.gibbs("tfim:2", beta=1, method=method)
    page = ElementTree.fromstring(f"<div>{plan._repr_html_()}</div>")
    labels = " ".join(text.text for text in page.findall(".//{*}text"))
    assert all(oracle in labels for oracle in plan.cost.by_oracle.keys() - {"other"})
    assert page.find("table") is not None


def test_a_classical_plan_has_no_diagram():
    plan = qhit.hitting_time("cycle:4", [0], method="monte-carlo")
    assert "<svg" not in plan._repr_html_()
    with pytest.raises(qhit.QhitError, match="classical"):
        plan.diagram()


def test_a_box_covers_only_its_registers():
    boxes = Box("A", frozenset("xz")), Box("B", frozenset("y"), 1200)
    assert str(Diagram([Strip("Both", {"x": 1, "y": 12, "z": 1}, boxes)])).splitlines() == [
        "Both",
        "   x (1) ─┤A├────────────",
        "  y (12) ─────┤B ×1,200├─",
        "   z (1) ─┤ ├────────────",
    ]


def test_names_are_never_markup():
    diagram = Diagram(strips_of(Lowered(cirq.CZ, (("<b>", 2),), "<i>")))
    assert "&lt;i&gt;" in diagram._repr_html_()
    assert "<b>" not in diagram._repr_html_()
