"""Numbers as people type them."""

import math

from qhit._errors import QhitError
from qhit.problems.labels import quoted


def parse_real(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise QhitError(f"{quoted(text)} is not a finite number")
    return value
