"""An outline's strips as text for a terminal, and as SVG for a notebook."""

import html
import itertools
from collections.abc import Iterator, Sequence

import attrs

from qhit.gates.outline import Box, Strip

# In pixels. The font is monospaced, so a label's width follows from its length.
_LETTER, _ROW, _GAP = 7.4, 24, 12
# A translucent fill and the text's own colour suit a light and a dark page alike.
_BOX_STYLE = 'rx="3" fill="#56B4E9" fill-opacity="0.25" stroke="currentColor"'


@attrs.frozen(repr=False)
class Diagram:
    """A circuit by its oracles. It prints as text, and shows as a picture in a notebook."""

    strips: Sequence[Strip]

    def __repr__(self) -> str:
        return "\n\n".join("\n".join(_text(strip)) for strip in self.strips)

    def _repr_html_(self) -> str:
        return "".join(f'<div style="overflow-x: auto">{_svg(s)}</div>' for s in self.strips)


def _wire_names(strip: Strip) -> list[str]:
    return [f"{register} ({size:,})" for register, size in strip.wires.items()]


def _spans(strip: Strip, box: Box) -> list[range]:
    """The runs of neighbouring wires that a box covers, the longest first."""
    rows = itertools.groupby(enumerate(strip.wires), lambda row: row[1] in box.registers)
    runs = [[k for k, _ in run] for covered, run in rows if covered]
    return sorted((range(run[0], run[-1] + 1) for run in runs), key=len, reverse=True)


def _text(strip: Strip) -> Iterator[str]:
    names = _wire_names(strip)
    lines = [f"  {name:>{max(map(len, names))}} ─" for name in names]
    for box in strip.boxes:
        spans, width = _spans(strip, box), len(box.label)
        for row in range(len(lines)):
            label = box.label if row == spans[0][(len(spans[0]) - 1) // 2] else ""
            covered = any(row in span for span in spans)
            lines[row] += f"┤{label:{width}}├─" if covered else "─" * (width + 3)
    yield strip.title
    yield from lines


def _svg(strip: Strip) -> str:
    names = _wire_names(strip)
    margin = max(map(len, names), default=0) * _LETTER + _GAP

    def middle(row: float) -> float:
        return (row + 1.6) * _ROW

    def words(text: str, x: float, y: float, anchor: str) -> str:
        return f'<text x="{x:g}" y="{y + 4:g}" text-anchor="{anchor}">{html.escape(text)}</text>'

    def line(x: float, y: float, right: float = 0, down: float = 0) -> str:
        return f'<path d="M{x:g} {y:g}l{right:g} {down:g}" stroke="currentColor"/>'

    shapes = [f'<g font-weight="bold">{words(strip.title, 0, _ROW / 2, "start")}</g>']
    shapes += [words(name, margin - 6, middle(row), "end") for row, name in enumerate(names)]
    left, wire_from = margin + _GAP, [margin] * len(names)
    for box in strip.boxes:
        spans, width = _spans(strip, box), len(box.label) * _LETTER + _GAP
        for span in spans:
            for row in span:
                shapes.append(line(wire_from[row], middle(row), right=left - wire_from[row]))
                wire_from[row] = left + width
            place = f'x="{left:g}" y="{middle(span[0] - 0.4):g}" width="{width:g}"'
            shapes.append(f'<rect {place} height="{(len(span) - 0.2) * _ROW:g}" {_BOX_STYLE}/>')
        for upper, lower in itertools.pairwise(sorted(spans, key=min)):
            drop = (lower[0] - upper[-1] - 0.8) * _ROW
            shapes.append(line(left + width / 2, middle(upper[-1] + 0.4), down=drop))
        centre = middle((spans[0][0] + spans[0][-1]) / 2)
        shapes.append(words(box.label, left + width / 2, centre, "middle"))
        left += width + _GAP
    shapes += [line(x, middle(row), right=left - x) for row, x in enumerate(wire_from)]
    size = f'width="{max(left, len(strip.title) * _LETTER):g}" height="{middle(len(names)):g}"'
    style = 'font-family="monospace" font-size="12" fill="currentColor"'
    return f'<svg xmlns="http://www.w3.org/2000/svg" {size} {style}>{"".join(shapes)}</svg>'
