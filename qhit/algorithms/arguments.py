"""Checks on the numbers and names that a user passes."""

import math
import numbers
from collections.abc import Collection

from qhit._errors import QhitError


def number(name: str, given: object, low: float = -math.inf, high: float = math.inf) -> float:
    """A real number strictly between the limits."""
    if isinstance(given, bool) or not isinstance(given, numbers.Real) or not math.isfinite(given):
        raise QhitError(f"{name} must be a finite number, not {given!r}")
    if not low < float(given) < high:
        wanted = f"above {low:g}" if high == math.inf else f"above {low:g} and below {high:g}"
        raise QhitError(f"{name} must be {wanted}, not {float(given):g}")
    return float(given)


def integer(name: str, given: object, least: int) -> int:
    if isinstance(given, bool) or not isinstance(given, numbers.Integral) or int(given) < least:
        raise QhitError(f"{name} must be a whole number of at least {least}, not {given!r}")
    return int(given)


def seed(given: object) -> None:
    """None asks for fresh randomness."""
    if given is not None:
        integer("seed", given, least=0)


def choice(name: str, given: str, options: Collection[str]) -> str:
    if given not in options:
        raise QhitError(f"{name} must be one of {', '.join(options)}, not {given!r}")
    return given
