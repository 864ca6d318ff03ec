"""The options of `gibbs` and `hit`. A sweep takes the same ones, with lists in place of values."""

from collections.abc import Callable
from typing import Any, TypeAlias

import click

from qhit.cli.reading import Command, with_options

Kind: TypeAlias = "click.ParamType[Any]"
Decorator = Callable[[Command], Command]
Listing = Callable[[Kind], Kind]
"""Turns the type of an option that a sweep can vary into the type that the command uses."""

NATIVE_GATES = click.Choice(["cz", "syc", "sqrt-iswap"])


def _single(kind: Kind) -> Kind:
    return kind


def _option(name: str, kind: Kind, text: str, **more: Any) -> Decorator[Any]:
    return click.option(name, type=kind, help=text, show_default="default" in more, **more)


def _all(*options: Decorator[Any]) -> Decorator[Any]:
    return lambda command: with_options(command, *options)


def gibbs_options(listed: Listing = _single) -> Decorator[Any]:
    """The keywords of `qhit.gibbs` but `max_qubits`, and `observables`."""
    number, count = listed(click.FLOAT), listed(click.IntRange(min=1))
    methods = listed(click.Choice(["qsp", "paper", "phase-estimation", "exact"]))
    encodings = listed(click.Choice(["auto", "binary", "unary"]))
    return _all(
        _option("--beta", number, "The inverse temperature.", required=True, metavar="B"),
        _option("--epsilon", number, "The trace distance allowed.", default=0.01, metavar="E"),
        _option("--method", methods, "How e^(−βH/2) is applied.", default="qsp"),
        _option("--encoding", encodings, "A unary index saves gates with qubits.", default="auto"),
        click.option(
            "--no-amplify",
            "amplify",
            flag_value=False,
            default=True,
            help="Give the shortest post-selected circuit.",
        ),
        _option("--cluster-size", count, "Most qubits to diagonalise.", default=8, metavar="N"),
        _option("--energy-floor", number, "Your own lower bound on E₀.", metavar="E"),
        _option("--log-partition-bound", number, "Your own lower bound on ln Z.", metavar="X"),
        click.option(
            "--observable",
            "observables",
            multiple=True,
            metavar="PAULI",
            help="Also give the mean of this, such as ZZII or 'X0 + 0.5 Z1'. Can be repeated.",
        ),
    )


def hit_options(listed: Listing = _single) -> Decorator[Any]:
    """The keywords of `qhit.hitting_time`."""
    number = listed(click.FLOAT)
    methods = listed(click.Choice(["qsp", "paper", "monte-carlo", "exact"]))
    return _all(
        click.option(
            "--marked",
            required=True,
            multiple=True,
            callback=lambda _context, _option, texts: ",".join(texts),
            metavar="LABEL[,LABEL...]",
            help="The marked states. Put double quotes round a label that holds a comma.",
        ),
        _option("--epsilon", number, "The error allowed, in steps.", metavar="E"),
        _option("--relative", number, "Or as a fraction of t_h.  [default: 0.01]", metavar="R"),
        _option("--confidence", number, "Of the interval.", default=0.95, metavar="C"),
        _option("--method", methods, "How 1/H is applied.", default="qsp"),
        _option("--gap", number, "Your own lower bound on Δ.", metavar="DELTA"),
    )


def run_options(listed: Listing = _single) -> Decorator[Any]:
    """The keywords of `runs.run` that a user sets, and `as_json`."""
    count, gates = listed(click.IntRange(min=1)), listed(NATIVE_GATES)
    return _all(
        click.option("--cost-only", is_flag=True, help="Count, but do not simulate."),
        _option("--device", listed(click.STRING), "Compile for this processor.", metavar="NAME"),
        _option("--gate", gates, "The device's two-qubit gate.  [default: its first]"),
        _option("--shots", count, "Sample, under the device's noise.", metavar="N"),
        _option("--max-qubits", count, "Guides --encoding auto.", default=24, metavar="N"),
        _option("--seed", listed(click.IntRange(min=0)), "Of all chance.", default=0, metavar="N"),
        click.option("--json", "as_json", is_flag=True, help="Print one JSON object."),
    )


def cluster_options() -> Decorator[Any]:
    return _all(
        _option("--workers", click.IntRange(min=1), "Start local Dask workers.", metavar="N"),
        click.option("--scheduler", metavar="ADDRESS", help="Use a running Dask scheduler."),
    )


def sweep_options() -> Decorator[Any]:
    return _all(
        click.option("--out", required=True, metavar="FILE.csv", help="Gets one row a job."),
        click.option("--plot", metavar="FILE", help="Draw the curves, as PNG, SVG or PDF."),
        click.option("--x", metavar="COLUMN", help="Plot against this.  [default: what varies]"),
        click.option("--y", metavar="COLUMN[,COLUMN...]", help="Plot these, in a panel each."),
    )


def file_options() -> Decorator[Any]:
    return _all(
        click.option("--save", metavar="FILE", help="Write the circuit: Cirq JSON, or .qasm."),
        click.option("--plot", metavar="FILE", help="Draw the result, as PNG, SVG or PDF."),
    )
