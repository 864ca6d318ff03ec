"""The options that say how to read a source, shared by every command that takes one."""

from collections.abc import Callable
from typing import Any, TypeVar

import click

Command = TypeVar("Command", bound=Callable[..., Any])

HAMILTONIAN_OPTIONS = ("format", "key", "label_order", "mapping", "chemical_potential")
"""The keywords that `hamiltonian_options` gives a command, and `load_hamiltonian` takes."""

CHAIN_OPTIONS = ("format", "key", "weight", "matrix", "directed", "undirected", "code_page")
"""The keywords that `chain_options` gives a command, and `load_chain` takes."""


def hamiltonian_options(command: Command) -> Command:
    """Add the options of `load_hamiltonian` to a command."""
    return with_options(
        command,
        _format_option("openfermion", "pauli", "json", "fcidump", "hdf5"),
        click.option("--key", metavar="NAME", help="Which operator of an HDF5 or JSON file."),
        click.option(
            "--label-order",
            type=click.Choice(["cirq", "qiskit"]),
            help="Qubit 0 is the leftmost letter of a label (cirq, the default) or the rightmost.",
        ),
        click.option(
            "--mapping",
            type=click.Choice(["jordan-wigner", "bravyi-kitaev"]),
            help="How fermions become qubits.  [default: jordan-wigner]",
        ),
        click.option(
            "--chemical-potential",
            type=float,
            metavar="MU",
            help="Use H − MU × N for a fermionic source, where N counts the electrons.",
        ),
    )


def chain_options(command: Command) -> Command:
    """Add the options of `load_chain` to a command."""
    return with_options(
        command,
        _format_option(
            "matrix", "edges", "mtx", "npy", "npz", "xlsx", "gml", "graphml", "pajek", "prism"
        ),
        click.option("--key", metavar="NAME", help="Which sheet of an xlsx or array of an npz."),
        click.option(
            "--weight",
            metavar="NAME",
            help="The column or attribute that weighs the edges, or 'none' for equal weights.",
        ),
        click.option(
            "--matrix",
            type=click.Choice(["rows", "columns", "weights"]),
            help="The rows sum to 1, the columns do, or each row holds weights or counts.",
        ),
        click.option("--directed", is_flag=True, help="Each line of an edge list goes one way."),
        click.option("--undirected", is_flag=True, help="Make every edge go both ways."),
        click.option(
            "--code-page", metavar="NAME", help="Of a file that is not Unicode.  [default: cp1252]"
        ),
    )


def _format_option(*names: str) -> Callable[[Command], Command]:
    return click.option(
        "--format",
        type=click.Choice(names),
        metavar="NAME",
        help=f"One of {', '.join(names)}.  [default: recognised from the content]",
    )


def with_options(command: Command, *options: Callable[[Command], Command]) -> Command:
    """Add options to a command, so that `--help` lists them in this order."""
    for option in reversed(options):
        command = option(command)
    return command
