"""Telling a matrix from an edge list, when both are just a table."""

import contextlib
import re

from scipy.sparse import csgraph

from qhit._errors import QhitError
from qhit.readers.chains.edge_list import declares_edges, has_fractional_ends, read_edge_list
from qhit.readers.chains.grid import Layout, find_layouts
from qhit.readers.chains.options import Options
from qhit.readers.chains.weights import Weights
from qhit.readers.numerals import is_number, is_whole
from qhit.readers.tables import Table, trimmed

_BRACKETS = re.compile(
    r"\s*(?:\w+\s*=\s*)?(?:[\w.]+\()?\[(\s*[\[(].*[\])]\s*+,?\s*+|[-+\d\s.,;/eE]*)\]\)?;?\s*", re.S
)


def without_brackets(text: str) -> str:
    """Rewrite `[[.5, .5], [1, 0]]`, `[(0, 1), (1, 2)]` or `[.5 .5; 1 0]` with a row to a line."""
    match = _BRACKETS.fullmatch(text)
    if not match:
        return text
    if match[1].lstrip().startswith(("[", "(")):
        rows = re.split(r"[\])]\s*+,?\s*+[\[(]", match[1].strip().rstrip(",").strip()[1:-1])
    else:
        rows = re.split("[;\n]", match[1])
    return "\n".join(" ".join(row.split()) for row in rows)


def read_table(table: Table, options: Options) -> Weights:
    """The table as whichever of the two it can be."""
    return _read_either(table, options).noting(*table.notes)


def _read_either(table: Table, options: Options) -> Weights:
    if options.format == "edges":
        return read_edge_list(table, options)
    layouts = find_layouts(table)
    if options.format == "matrix":
        return _read_matrix(table, layouts)
    if declares_edges(table) and not _is_surely_matrix(layouts):
        return read_edge_list(table, options)
    if has_fractional_ends(table) or (layouts and (table.width > 3 or options.matrix)):
        return _read_matrix(table, layouts)
    return _read_small(table, layouts, options) if layouts else read_edge_list(table, options)


def _read_matrix(table: Table, layouts: list[Layout]) -> Weights:
    """Take the first layout, unless numbers around the edge can only be labels."""
    if not layouts:
        raise _not_square(table)
    first, *others = layouts
    weights = first.read()
    if weights.is_stochastic:
        return weights
    for layout in others:
        with contextlib.suppress(QhitError):
            labelled = layout.read()
            has_fractions = (labelled.matrix.data % 1).any()
            if (has_fractions and labelled.is_stochastic) or _is_numbered_with_blank_corner(layout):
                return labelled
    is_telling = first.size > 2 and weights.is_symmetric
    if first.labels_are_numbers and not (is_telling or _is_numbered_in_order(first)):
        raise _not_square(table)
    return weights


def _read_small(table: Table, layouts: list[Layout], options: Options) -> Weights:
    """A table of two or three columns, and about as many rows, can have the shape of both."""
    try:
        edges = read_edge_list(table, options)
    except QhitError:
        if layouts[0].labels_are_numbers and table.head[0][1][0]:
            raise
        return _read_matrix(table, layouts)
    try:
        matrix = _read_matrix(table, layouts)
    except QhitError:
        return edges
    if layouts[0].labels_are_numbers:
        return _choose_when_numbered(table, layouts[0], matrix, edges, options)
    if matrix.is_stochastic or matrix.is_symmetric:
        return matrix.noting("Took the table as a matrix; --format edges takes it as edges.")
    if not _is_connected(edges):
        return matrix
    says_edges = options.directed or options.weight or _weights_look_different(table)
    if says_edges or (_is_ordinary_graph(table, edges) and not _is_connected(matrix)):
        return edges
    raise QhitError(
        f"the table could be the weights of {len(matrix.labels)} states, or a list of edges; "
        "give --format matrix or --format edges"
    )


def _choose_when_numbered(
    table: Table, layout: Layout, matrix: Weights, edges: Weights, options: Options
) -> Weights:
    """The first row or column could be the numbers of the states, or belong to the edges."""
    is_ordinary = _is_ordinary_graph(table, edges)
    if not _is_connected(matrix):
        return matrix if matrix.is_stochastic and not is_ordinary else edges
    if _has_zero_weight(table) or (matrix.is_stochastic and not is_ordinary):
        return matrix
    if options.directed or options.weight:
        return edges
    both_sides = layout.row_labels and layout.column_labels
    is_telling = (matrix.is_symmetric and not is_ordinary) or not _is_connected(edges)
    if both_sides or (is_telling and layout.size > 2):
        reducible = "" if _is_connected(edges) else " whose chain is reducible"
        raise QhitError(
            f"the table could be the weights of {layout.size} numbered states, or a list of "
            f"edges{reducible}; give --format matrix or --format edges"
        )
    return edges.noting("Took the table as edges; --format matrix takes it as numbered states.")


def _is_surely_matrix(layouts: list[Layout]) -> bool:
    """Its states may well be called "start" and "end", or "head" and "tail"."""
    for layout in layouts:
        if layout.row_labels and set(layout.row_labels) == set(layout.column_labels):
            return True
        with contextlib.suppress(QhitError):
            if layout.read().is_stochastic:
                return True
    return False


def _is_connected(weights: Weights) -> bool:
    count, _ = csgraph.connected_components(weights.matrix, connection="strong")
    return bool(count == 1)


def _is_ordinary_graph(table: Table, edges: Weights) -> bool:
    """Connected, with no loop and no weight of zero."""
    has_loop = edges.matrix.diagonal().any()
    return _is_connected(edges) and not has_loop and not _has_zero_weight(table)


def _has_zero_weight(table: Table) -> bool:
    return any(cells[2:3] == ["0"] for _, cells in table.head)


def _weights_look_different(table: Table) -> bool:
    """As in `0 1 2.5`: no matrix is printed with a decimal mark in its last column alone."""
    rows = [trimmed(cells) for _, cells in table.head]
    numeric = [row for row in rows if all(map(is_number, row))]
    whole_ends = all(is_whole(cell) for row in numeric for cell in row[:2])
    return whole_ends and not all(is_whole(row[-1]) for row in numeric)


def _is_numbered_in_order(layout: Layout) -> bool:
    numbers = [int(label) for label in layout.row_labels or layout.column_labels]
    both_sides = bool(layout.row_labels and layout.column_labels)
    return both_sides or numbers in ([*range(layout.size)], [*range(1, layout.size + 1)])


def _is_numbered_with_blank_corner(layout: Layout) -> bool:
    """As pandas writes a matrix. The corner is no zero, because no other cell is blank."""
    cells = [cell for _, row in layout.table.head for cell in row[: layout.size + 1]]
    return bool(layout.row_labels and layout.column_labels) and not cells[0] and all(cells[1:])


def _not_square(table: Table) -> QhitError:
    widths = {len(trimmed(cells)) if not table.delimiter else len(cells) for _, cells in table.head}
    count = sum(1 for _ in table.rows())
    shape = f"{count:,} rows of {' or '.join(map(str, sorted(widths)[:3]))} cells"
    return QhitError(
        f"the matrix is not square: from line {table.head[0][0]} there are {shape}. If it is an "
        "edge list, give --format edges"
    )
