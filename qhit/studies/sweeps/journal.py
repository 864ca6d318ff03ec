"""A sweep's file while it is being written. A row is on the disk once `record` returns."""

import contextlib
import os
import sys
from collections.abc import Collection, Iterator
from pathlib import Path

from qhit._errors import QhitError
from qhit._files import PathLike, replacing, require_writable
from qhit.readers.files import at
from qhit.studies.sweeps.columns import KEY, Row, kind_of
from qhit.studies.sweeps.sheet import Sheet, encoded


class Journal(contextlib.ExitStack):
    """Holds the file against other sweeps until it is closed. With no path, nothing is written.

    Attributes:
        rows: Every row so far, by its key.
        notes: What had to be done to the file that was there.
    """

    def __init__(self, path: PathLike | None, columns: Collection[str]) -> None:
        super().__init__()
        self._path = None if path is None else Path(path)
        self._lock = self.enter_context(contextlib.ExitStack())
        self._sheet = Sheet()
        self.notes: list[str] = []
        with contextlib.ExitStack() as on_failure:
            on_failure.push(self)
            found = self._open(self._path) if self._path else b""
            self._sheet.widen(columns)
            if bytes(self._sheet) != found:
                self._rewrite()
            on_failure.pop_all()
        self.rows = self._sheet.rows()

    def record(self, row: Row, superseded: Collection[str] = ()) -> None:
        """Append a row, or put it in the place of the earlier rows that have these keys."""
        sheet, line = self._sheet, self._sheet.line_of(row)
        if any(key in self.rows for key in superseded):
            first, *others = (old for old in sheet.lines if old[-1] in superseded)
            cells = zip(sheet.header, line, first, strict=True)
            first[:] = line = [new if kind_of(name) else kept for name, new, kept in cells]
            sheet.lines = [old for old in sheet.lines if not any(old is o for o in others)]
            self._rewrite()
        else:
            sheet.lines.append(line)
            self._append(line)
        for key in superseded:
            self.rows.pop(key, None)
        self.rows[row[KEY]] = sheet.row_of(line)

    def _open(self, path: Path) -> bytes:
        require_writable(path)
        with _writing(path):
            self._hold(path)
            found = path.read_bytes()
        if not found:
            return found
        try:
            with at(str(path)):
                self._sheet = Sheet.parse(found)
        except QhitError as error:
            raise QhitError(f"{error}. The file was left as it is") from error
        if self._sheet.torn:
            self.notes.append(f"Dropped the half-written last line of {path}.")
        elif bytes(self._sheet) != found:
            self.notes.append(f"Rewrote {path} in UTF-8 with commas, keeping all its cells.")
        return found

    def _append(self, line: list[str]) -> None:
        if self._path:
            with _writing(self._path), self._path.open("ab") as file:
                file.write(encoded([line]))
                file.flush()
                os.fsync(file.fileno())

    def _rewrite(self) -> None:
        if self._path:
            # The new file is locked before it takes the name, and the old one released after.
            with self._lock.pop_all(), replacing(self._path) as scratch:
                scratch.write_bytes(bytes(self._sheet))
                self._hold(scratch)

    def _hold(self, path: Path) -> None:
        if sys.platform == "win32":
            path.open("ab").close()
            return
        import fcntl

        file = self._lock.enter_context(path.open("ab"))
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise QhitError(f"another sweep is writing to {path}") from None
        except OSError:
            pass  # Some clusters' file systems have no locks, which must not stop a sweep.


@contextlib.contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise QhitError(f"cannot write {path}: {error.strerror or error}") from error
