"""`qhit hit`: a Markov chain to a circuit for its hitting time."""

from typing import Any

import click

import qhit
from qhit.cli.options import cluster_options, file_options, hit_options, run_options
from qhit.cli.reading import chain_options
from qhit.cli.reporting import run_and_report


@click.command("hit")
@click.argument("source")
@hit_options()
@run_options()
@file_options()
@cluster_options()
@chain_options
def command(source: str, **options: Any) -> None:
    """Estimate the hitting time of a Markov chain.

    That is the mean number of steps from the stationary distribution to a marked state. SOURCE is a
    file, - for standard input, or one of cycle:N, path:N, complete:N, hypercube:D, torus:AxB,
    glauber:N and karate.

    \b
    Examples:
      qhit hit cycle:8 --marked 0,3
      qhit hit hypercube:40 --marked 0 --cost-only
    """
    run_and_report(lambda _width, **given: qhit.hitting_time(source, **given), source, **options)
