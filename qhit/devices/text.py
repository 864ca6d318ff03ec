"""Reading a user's text file."""

from pathlib import Path

from qhit._errors import QhitError
from qhit._files import PathLike


def read_text(path: PathLike) -> str:
    try:
        return Path(path).read_text(encoding="utf-8-sig")
    except (OSError, UnicodeDecodeError) as error:
        raise QhitError(f"cannot read {path}: {error}") from error
