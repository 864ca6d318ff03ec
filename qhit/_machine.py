"""The cores, memory and time that a job may use."""

import contextlib
import decimal
import math
import os
from pathlib import Path

from qhit._errors import QhitError

_DEFAULT_TIME_LIMIT = 1200.0
# Asking the system takes longer than a job of this many bytes.
_ALWAYS_FREE = 1 << 22


def usable_cores() -> int:
    """The cores of this process, or `OMP_NUM_THREADS` where a scheduler has set fewer."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    with contextlib.suppress(OSError, ValueError):
        quota, period = Path("/sys/fs/cgroup/cpu.max").read_text().split()
        cores = min(cores or 1, math.ceil(int(quota) / int(period)))
    with contextlib.suppress(KeyError, ValueError):
        cores = min(cores or 1, int(os.environ["OMP_NUM_THREADS"]))
    return max(cores or 1, 1)


def usable_memory() -> int:
    """The free bytes, within a container's limit if there is one."""
    import psutil

    free = int(psutil.virtual_memory().available)
    with contextlib.suppress(OSError, ValueError):
        free = min(free, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return free


def time_limit() -> float:
    """The predicted seconds past which a simulation is refused."""
    text = os.environ.get("QHIT_TIME_LIMIT", _DEFAULT_TIME_LIMIT)
    with contextlib.suppress(ValueError):
        if float(text) > 0:
            return float(text)
    raise QhitError(f"QHIT_TIME_LIMIT must be a positive number of seconds, not {text!r}")


def shortfall(memory: int, seconds: float) -> str | None:
    """What a job of this many bytes and seconds needs and does not have, in words."""
    if memory > _ALWAYS_FREE and memory > usable_memory():
        needed = decimal.Decimal(memory) / 2**30
        return f"{needed:.3g} GiB, and {usable_memory() / 2**30:.0f} GiB are free"
    if seconds > time_limit():
        return f"{seconds:.2g} s, and the limit (QHIT_TIME_LIMIT) is {time_limit():g} s"
    return None
