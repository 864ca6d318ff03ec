"""The cost of qhit's circuits, each confirmed on qsim where it fits, and the speed of doing so.

python scripts/benchmark_qsim.py [gibbs] [hit] [speed]
"""

import argparse
import json
import resource
import subprocess
import sys
import time
from collections.abc import Callable

import cirq
import numpy as np
import qsimcirq

import qhit
from qhit.cli.output import print_table
from qhit.simulation.postselection import postselect

GIBBS_JOBS = [
    ("tfim:4", 1, {"amplify": False}),
    ("h2", 1, {"amplify": False}),
    ("tfim:4", 1, {}),
    ("h2", 1, {}),
    ("tfim:4", 4, {}),
    ("h2", 8, {}),
    ("tfim:8", 1, {"max_qubits": 40}),
    ("heisenberg:4", 1, {}),
    ("hubbard:2x1", 2, {}),
]
HIT_JOBS = [("karate", 33), ("cycle:256", 0), ("hypercube:8", 0), ("torus:8x8", 0)]
NARROW_JOBS = [
    ("tfim:3", 4, "binary"),
    ("tfim:3", 4, "unary"),
    ("tfim:3", 1, "binary"),
    ("tfim:2", 1, "unary"),
]


# A process inherits its parent's peak memory, so a small parent stands between.
LAUNCHER = """
import json, resource, subprocess, sys, time
start = time.perf_counter()
done = subprocess.run([sys.executable, *sys.argv[1:]], capture_output=True, text=True, check=True)
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
print(json.dumps([time.perf_counter() - start, peak, done.stdout]))
"""


def gibbs() -> None:
    rows = []
    for source, beta, options in GIBBS_JOBS:
        for cluster_size in (8, 2):
            plan = qhit.gibbs(source, beta, cluster_size=cluster_size, **options)
            success, distance = plan.to_dict()["success_probability"], "too wide"
            try:
                result = plan.simulate()
                assert result.meets_precision
                success, distance = result.success_probability, f"{result.trace_distance:.4f}"
            except qhit.TooLargeError:
                pass
            job = f"{source}, β = {beta}" + ", --no-amplify" * (not options.get("amplify", True))
            gates = plan.cost.two_qubit_gates
            figures = plan.cost.qubits, f"{gates:,}", f"{success:.3f}", f"{gates / success:,.0f}"
            rows.append([job, cluster_size, plan.cost.oracle_queries, *figures, distance])
    header = ["", "cluster", "queries", "qubits", "gates", "success", "per sample", "distance"]
    print_table("Gibbs states at ε = 0.01. Clusters of 8 make these bounds exact", rows, header)


def hit() -> None:
    rows = []
    for source, marked in HIT_JOBS:
        plan = qhit.hitting_time(source, [marked])
        solving = quickest(qhit.hitting_time(source, [marked], method="exact").simulate, repeats=1)
        simulating = quickest(plan.simulate, repeats=1)
        results = [plan.simulate(seed) for seed in range(20)]
        assert results[0].meets_precision
        queries = [result.cost.oracle_queries for result in results]
        steps = qhit.hitting_time(source, [marked], method="monte-carlo").to_dict()[
            "oracle_queries"
        ]
        figures = (
            plan.cost.qubits,
            plan.cost.two_qubit_gates,
            np.median(queries),
            max(queries),
            steps,
        )
        rows.append([f"{source}, marked {marked}", *(f"{figure:,.0f}" for figure in figures)])
        rows[-1] += [f"{simulating:.1f} s", f"{1000 * solving:.1f} ms"]
    header = ["", "qubits", "gates a pass", "queries", "most", "Monte Carlo", "simulated", "solved"]
    print_table("Hitting times to 1% at 95%: the median and the most of 20 runs", rows, header)


def quickest(work: Callable[[], object], repeats: int = 3) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def against_flat(source: str, beta: float, encoding: str) -> list[str]:
    plan = qhit.gibbs(source, beta, encoding=encoding)
    flat = cirq.unroll_circuit_op(plan.circuit, deep=True, tags_to_check=None)
    stock = quickest(lambda: qsimcirq.QSimSimulator().simulate(flat))
    own = quickest(
        lambda: postselect(plan.gate, ["index", "signal", "parity"], ["system", "mirror"])
    )
    size = f"{plan.cost.qubits} qubits, {plan.cost.two_qubit_gates:,} gates"
    return [f"{source}, β = {beta}, {encoding}: {size}", f"{stock / own:.1f} × faster than flat"]


def wide_run() -> None:
    """Prints qsim's share of the time and the peak memory in vectors. Needs a new process."""
    inside, simulate = [], qsimcirq.qsim.qsim_simulate_fullstate

    def timed(*arguments: object) -> np.ndarray:
        start = time.perf_counter()
        state = simulate(*arguments)
        inside.append(time.perf_counter() - start)
        return state

    plan = qhit.gibbs("h2", 8)
    qhit.gibbs("tfim:2", 1).simulate()
    vector, idle = 8 << plan.cost.qubits, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    qsimcirq.qsim.qsim_simulate_fullstate = timed
    seconds = quickest(plan.simulate, repeats=1)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - idle
    print(json.dumps([plan.cost.qubits, sum(inside) / seconds, 1024 * peak / vector]))


def process(*arguments: str) -> tuple[float, float, str]:
    """The seconds, the peak megabytes and the output of a whole Python process."""
    output = subprocess.check_output([sys.executable, "-c", LAUNCHER, *arguments], text=True)
    seconds, kilobytes, printed = json.loads(output)
    return seconds, kilobytes / 1024, printed


def speed(files: list[str]) -> None:
    rows = [against_flat(*job) for job in NARROW_JOBS]
    qubits, share, vectors = json.loads(process(__file__, "--wide")[2])
    rows.append([f"h2, β = 8: {qubits} qubits", f"{share:.0%} inside qsim, {vectors:.1f} vectors"])
    baseline = min(process("-c", "import cirq")[0] for _ in range(3))
    counted = ["gibbs tfim:100 --beta 1", "gibbs lih --beta 1", "hit hypercube:40 --marked 0"]
    counted += [f"hit {path} --marked 1" for path in files]
    for line in ["gibbs tfim:4 --beta 1", *(f"{job} --cost-only" for job in counted), "--help"]:
        seconds, megabytes, _ = min(process("-m", "qhit", *line.split()) for _ in range(3))
        rows.append([f"qhit {line}", f"{seconds / baseline:.2f} × import cirq, {megabytes:.0f} MB"])
    print_table(f"Speed, where importing Cirq takes {baseline:.1f} s", rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", default=["gibbs", "hit", "speed"])
    parser.add_argument("--chain", action="append", default=[], help="also time counting this file")
    parser.add_argument("--wide", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    tables = {"gibbs": gibbs, "hit": hit, "speed": lambda: speed(options.chain)}
    for table in [wide_run] if options.wide else [tables[name] for name in options.tables]:
        table()


if __name__ == "__main__":
    main()
