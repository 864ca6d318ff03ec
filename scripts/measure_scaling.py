"""How the queries of each method grow with β, 1/ε and 1/Δ, beside the theorems and the baselines.

    python scripts/measure_scaling.py [FIGURE.svg]

Every point is a counted circuit, or for Monte Carlo the steps that the paper's variance asks for.
An exponent is the slope of a least-squares line through the logarithms.
"""

import math
import sys
from collections.abc import Callable

import attrs
import numpy as np

import qhit
from qhit import _figures

COLOURS = {
    "paper": _figures.BLUE,
    "qsp": _figures.GREEN,
    "phase-estimation": _figures.VERMILION,
    "monte-carlo": _figures.VERMILION,
}

# Some state satisfies every term, so Z/N of H₊ tends to a constant and only the evolution grows.
UNFRUSTRATED = {"ZZI": -1, "IZZ": -1, "XXX": -1}


@attrs.frozen
class Study:
    """One variable swept.

    Attributes:
        plan: The plan for a method and a value of the variable.
        claims: The paper's exponent for each method, without logarithms. `qsp` shares the theorem.
        logarithms: The factor that the theorem's Õ hides, apart from the Taylor order.
    """

    title: str
    variable: str
    values: np.ndarray
    plan: Callable
    claims: dict[str, float]
    logarithms: Callable


def cycle_with(inverse_gap):
    """The cycle whose Δ = 1 − cos(π/N) is this, with one state marked."""
    return f"cycle:{round(math.pi / math.acos(1 - 1 / inverse_gap))}"


STUDIES = [
    Study(
        "Gibbs state, −ZZI − IZZ − XXX, ε = 0.01",
        "β",
        np.geomspace(4, 4096, 11),
        lambda method, beta: qhit.gibbs(UNFRUSTRATED, beta, 0.01, method=method),
        {"paper": 0.5, "qsp": 0.5, "phase-estimation": 1},
        lambda beta: 1,
    ),
    Study(
        "Gibbs state, tfim:4, β = 1",
        "1/ε",
        np.geomspace(1e2, 1e8, 13),
        lambda method, inverse: qhit.gibbs("tfim:4", 1, 1 / inverse, method=method),
        {"paper": 0, "qsp": 0, "phase-estimation": 1},
        lambda inverse: np.log(inverse) ** 0.5,
    ),
    Study(
        "Hitting time, cycle:16",
        "1/ε",
        np.geomspace(1, 1e6, 13),
        lambda method, inverse: qhit.hitting_time(
            "cycle:16", 0, epsilon=1 / inverse, method=method
        ),
        {"paper": 1, "qsp": 1, "monte-carlo": 2},
        lambda inverse: np.log(inverse / (1 - math.cos(math.pi / 16))) ** 2,
    ),
    Study(
        "Hitting time, cycle:8 to cycle:4096, ε = 1",
        "1/Δ",
        1 / (1 - np.cos(math.pi / 2 ** np.arange(3, 13))),
        lambda method, inverse: qhit.hitting_time(cycle_with(inverse), 0, epsilon=1, method=method),
        {"paper": 1.5, "qsp": 1.5, "monte-carlo": 3},
        lambda inverse: np.log(inverse) ** 2,
    ),
]


def exponent(values, costs):
    return f"{np.polyfit(np.log(values), np.log(np.array(costs, float)), 1)[0]:z.2f}"


def measure(study, axes):
    """Plot one study, and print its rows of the table."""
    for method, claim in study.claims.items():
        reports = [study.plan(method, value).to_dict() for value in study.values]
        queries = np.array([report["oracle_queries"] for report in reports], float)
        gates = [r.get("total_two_qubit_gates", r.get("two_qubit_gates")) for r in reports]
        fitted, without_logarithms = exponent(study.values, queries), ""
        if method == "paper":
            hidden = study.logarithms(study.values) * np.array([r["taylor_order"] for r in reports])
            without_logarithms = exponent(study.values, queries / hidden)
        of_gates = exponent(study.values, gates) if all(gates) else ""
        cells = f"`{method}`", f"{claim:g}", fitted, without_logarithms, of_gates
        print("|", " | ".join([study.title, study.variable, *cells]), "|", flush=True)

        label = f"{method}: exponent {fitted}, claimed {claim:g} (dotted)"
        axes.loglog(study.values, queries, "o-", color=COLOURS[method], markersize=4, label=label)
        claimed = queries[0] * (study.values / study.values[0]) ** claim
        axes.loglog(study.values, claimed, ":", color=COLOURS[method])
    axes.set(title=study.title, xlabel=study.variable, ylabel="oracle queries")
    axes.minorticks_off()
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.2), frameon=False)


def main(path="scaling.svg"):
    print(
        "| Problem | Variable | Method | Claimed | Queries | Without logarithms | Two-qubit gates |"
    )
    print("|---|---|---|---|---|---|---|")
    with _figures.figure(path, panels=len(STUDIES)) as panels:
        for study, axes in zip(STUDIES, panels, strict=True):
            measure(study, axes)


if __name__ == "__main__":
    main(*sys.argv[1:])
