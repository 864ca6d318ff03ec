"""Running one job for `gibbs` or `hit`, and writing out what it gives."""

from collections.abc import Callable
from typing import Any

import click

from qhit._figures import require_picture
from qhit._files import require_writable
from qhit.cli.options import RUN_OPTIONS
from qhit.cli.output import print_json, print_notes, print_table


def run_and_report(
    planner: Callable[..., Any], save: str | None, plot: str | None, as_json: bool, **options: Any
) -> None:
    """The planner gets the most qubits, and the options that are not for the run as keywords."""
    if save is not None:
        require_writable(save)
    if plot is not None:
        require_picture(plot)
    from qhit.algorithms import summary
    from qhit.studies.runs import run

    running = {name: options.pop(name) for name in RUN_OPTIONS if name in options}
    given = {name: option for name, option in options.items() if option is not None}
    done = run(lambda width: planner(width, **given), needs_circuit=save is not None, **running)
    if save is not None:
        (done.compiled or done.plan).save(save)
    if plot is not None:
        from qhit.studies.plots.pages import save_run

        save_run(done, plot)

    print_notes(done.notes)
    if as_json:
        print_json(done.report)
    else:
        rows = summary.rows(done.report)
        columns = 4 if any(row[2] for row in rows) else 2
        header = summary.HEADER if columns == 4 else None
        print_table(summary.title(done.report), [row[:columns] for row in rows], header)
        click.echo("\n".join(summary.remarks(done.report)))
    if not done.meets_precision:
        click.echo("The circuit misses the precision asked for. Check what it assumed.", err=True)
        raise click.exceptions.Exit(1)
