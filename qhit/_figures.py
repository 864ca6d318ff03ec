"""Figures that are saved whole or not at all, with no window and no global state."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from qhit._errors import QhitError
from qhit._files import PathLike, replacing, require_writable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY, YELLOW, BLACK = (
    "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#F0E442", "#000000",
)  # fmt: skip


def require_picture(path: PathLike) -> None:
    """Refuse a destination for a figure before any long work is spent on it."""
    if Path(path).suffix.lower() not in (".png", ".svg", ".pdf"):
        raise QhitError(f"cannot plot to {path}: the name must end in .png, .svg or .pdf")
    require_writable(path)


@contextlib.contextmanager
def figure(path: PathLike, panels: int = 1) -> Iterator[list[Axes]]:
    """Yield a row of axes, and save them to `path` once the block succeeds."""
    from matplotlib.figure import Figure

    require_picture(path)
    canvas = Figure(figsize=(1 + 4.6 * panels, 4), layout="constrained")
    yield list(canvas.subplots(1, panels, squeeze=False)[0])
    with replacing(path) as scratch:
        canvas.savefig(scratch, format=Path(path).suffix[1:].lower(), dpi=150)


def literal(text: str) -> str:
    """A user's text, escaped so that Matplotlib does not read it as mathematics."""
    return text.replace("$", r"\$")
