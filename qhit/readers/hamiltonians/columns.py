"""A table of Pauli terms whose header names the columns."""

import itertools
import re

from qhit._errors import QhitError
from qhit.readers.files import at, numbered_lines
from qhit.readers.hamiltonians.terms import Terms, on_qubits
from qhit.readers.numerals import require_plain_sign
from qhit.readers.tables import Table, title_note, trimmed

LABEL_NAME = re.compile(r"(?:(?:pauli|label|term|operator|op|string|word)s?[ _]?)+", re.I)
COEFFICIENT_NAME = re.compile(
    r"(?:coef+(?:icient)?|weight|value)s?(?:[ _]?re(?:al)?)?|re(?:al)?", re.I
)
IMAGINARY_NAME = re.compile(r"(?:\w+[ _])?im(?:ag(?:inary)?)?(?:[ _]\w+)?", re.I)
QUBITS_NAME = re.compile(r"(?:qubit|wire|site|target)s?(?:[ _]indices)?|indices", re.I)

_MAX_TITLES = 20


def has_header(text: str) -> bool:
    """Whether an early line names a column of labels and one of coefficients."""
    lines = (line for _, line in itertools.islice(numbered_lines(text), _MAX_TITLES))
    rows = ([cell.strip(' "') for cell in re.split("[,;|\t]", line[:1000])] for line in lines)
    return any(_named_columns(cells) and not cells[0].startswith("#") for cells in rows)


def read_columns(text: str, terms: Terms) -> list[str]:
    """Add a term for each row, and return notes on anything that was passed over."""
    table = Table(text, titles=False)
    rows, numerals, notes = table.rows(), table.numerals(), []
    for _, header in rows:
        if named := _named_columns(header):
            break
        notes.append(title_note(" ".join(header).strip()))
    else:
        raise QhitError("the header and the rows are not separated alike")
    label, real = named
    imaginary, qubits = _find(IMAGINARY_NAME, header), _find(QUBITS_NAME, header)
    width = len(trimmed(header))
    for line, cells in rows:
        with at(line):
            if len(cells) < width or any(cells[width:]):
                raise QhitError(f"there are {len(cells)} cells under a header of {width}")
            require_plain_sign(cells[real])
            coefficient = numerals.complex(cells[real])
            if imaginary is not None:
                coefficient += 1j * numerals.real(cells[imaginary] or "0")
            if not cells[label]:
                raise QhitError("the label is blank; write I for a constant")
            places = [] if qubits is None else re.findall(r"[^\s,;()\[\]]+", cells[qubits])
            if places == [str(len(cells[label]))] != ["1"]:
                places = []  # The column counts the qubits.
            terms.add(on_qubits(cells[label], places), coefficient, line)
    numerals.require_unambiguous()
    return notes + table.notes


def _named_columns(cells: list[str]) -> tuple[int, int] | None:
    label, coefficient = _find(LABEL_NAME, cells), _find(COEFFICIENT_NAME, cells)
    return None if label is None or coefficient is None else (label, coefficient)


def _find(name: re.Pattern[str], header: list[str]) -> int | None:
    return next((index for index, cell in enumerate(header) if name.fullmatch(cell)), None)
