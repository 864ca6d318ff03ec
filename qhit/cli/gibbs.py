"""`qhit gibbs`: a Hamiltonian to a circuit for its Gibbs state."""

from typing import Any

import click

import qhit
from qhit.cli.options import cluster_options, file_options, gibbs_options, run_options
from qhit.cli.reading import hamiltonian_options
from qhit.cli.reporting import run_and_report


@click.command("gibbs")
@click.argument("source")
@gibbs_options()
@run_options()
@file_options()
@cluster_options()
@hamiltonian_options
def command(source: str, **options: Any) -> None:
    """Prepare the Gibbs state of a Hamiltonian.

    SOURCE is a file, - for standard input, or one of tfim:N, heisenberg:N, hubbard:AxB, h2,
    h2:LENGTH and lih. Parameters follow after commas, as in tfim:8,j=1,h=0.5.

    \b
    Examples:
      qhit gibbs tfim:4 --beta 1 --observable ZZII
      qhit gibbs tfim:20 --beta 1 --cost-only
    """
    run_and_report(
        lambda width, **given: qhit.gibbs(source, max_qubits=width, **given), source, **options
    )
