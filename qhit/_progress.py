"""Progress reports from long work. They go nowhere unless a front end is listening."""

import contextlib
from collections.abc import Callable, Iterator
from contextvars import ContextVar

Advance = Callable[[float], None]
Listener = Callable[[str, float | None], contextlib.AbstractContextManager[Advance]]

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


def task(
    description: str, total: float | None = None
) -> contextlib.AbstractContextManager[Advance]:
    """Announce `total` units of work. The context gives a function to call with the units done."""
    listener = _listener.get()
    return listener(description, total) if listener else contextlib.nullcontext(lambda _: None)


@contextlib.contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """Send the tasks that start inside the block to `listener`."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)
