"""Progress bars on standard error, when that is a terminal."""

import contextlib
import sys
from collections.abc import Iterator

from qhit._progress import Advance, listening


@contextlib.contextmanager
def progress_bars() -> Iterator[None]:
    if not sys.stderr.isatty():
        yield
        return
    from rich import progress
    from rich.console import Console

    bars = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    )

    @contextlib.contextmanager
    def show(description: str, total: float | None) -> Iterator[Advance]:
        bars.start()
        bar = bars.add_task(description, total=total)
        try:
            yield lambda done: bars.advance(bar, done)
        finally:
            bars.remove_task(bar)
            # The display is live only while there is work, so that it never meets a result.
            if not bars.tasks:
                bars.stop()

    with listening(show):
        yield
