"""Dask workers: a cluster started on this machine, or a scheduler that is already running."""

from __future__ import annotations

import contextlib
import importlib.util
import logging
import os
from collections.abc import Iterator
from concurrent.futures import CancelledError, Executor
from typing import TYPE_CHECKING

from qhit._errors import QhitError
from qhit._machine import usable_cores, usable_memory
from qhit._progress import task
from qhit.algorithms import arguments

if TYPE_CHECKING:
    from distributed import Client

_LOOPBACK = "127.0.0.1"
_SECONDS_TO_CONNECT = 10
_SECONDS_FOR_A_WORKER = 60
# Ctrl-C reaches the workers too. They would each print a traceback before they are shut down.
_IGNORE_CTRL_C = "import signal\nsignal.signal(signal.SIGINT, signal.SIG_IGN)"


def wants_cluster(workers: int | None, scheduler: str | None) -> bool:
    """Whether either is given. Refuses what `connect` could not honour."""
    if workers is None and scheduler is None:
        return False
    if workers is not None and scheduler is not None:
        raise QhitError("give --workers or --scheduler, not both")
    if workers is not None:
        arguments.integer("workers", workers, least=1)
    elif not scheduler:
        raise QhitError("--scheduler needs an address, such as tcp://127.0.0.1:8786")
    if importlib.util.find_spec("distributed") is None:
        raise QhitError("--workers and --scheduler need Dask: pip install 'qhit[sweep]'")
    return True


def connect(
    workers: int | None, scheduler: str | None
) -> contextlib.AbstractContextManager[Client]:
    """A client of `workers` new processes, or else of the scheduler at this address."""
    return _local(workers) if workers else _join(str(scheduler))


@contextlib.contextmanager
def executor_for(workers: int | None, scheduler: str | None) -> Iterator[Executor | None]:
    """The workers as a standard executor, or None if there are to be none."""
    if not wants_cluster(workers, scheduler):
        yield None
        return
    from distributed import KilledWorker

    with connect(workers, scheduler) as client:
        await_worker(client)
        client.run(enlist, on_error="ignore")
        try:
            yield client.get_executor(pure=False)
        except KilledWorker as error:
            raise QhitError("the workers keep dying, perhaps for lack of memory") from error
        except CancelledError as error:
            raise QhitError("lost the Dask scheduler") from error


def await_worker(client: Client) -> None:
    try:
        with task("Waiting for a worker"):
            client.wait_for_workers(1, timeout=_SECONDS_FOR_A_WORKER)
    except TimeoutError:
        raise QhitError(
            f"the scheduler has had no worker for {_SECONDS_FOR_A_WORKER} s; start one with "
            "`dask worker ADDRESS`"
        ) from None


def enlist() -> int:
    """On a worker: keep each task to one core, unless told otherwise. Returns the free bytes."""
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    return usable_memory()


@contextlib.contextmanager
def _join(address: str) -> Iterator[Client]:
    from distributed import Client

    try:
        client = Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise QhitError(f"cannot reach a Dask scheduler at {address}: {error}") from error
    with client:
        yield client


@contextlib.contextmanager
def _local(workers: int) -> Iterator[Client]:
    import dask
    from distributed import Client, LocalCluster

    threads = max(usable_cores() // workers, 1)
    settings: dict[str, object] = {
        **{
            f"distributed.nanny.pre-spawn-environ.{library}_NUM_THREADS": threads
            for library in ("OMP", "MKL", "OPENBLAS")
        },
        # Dask opens a web port and profiles even without a dashboard. Nobody is there to look.
        "distributed.scheduler.http.routes": [],
        "distributed.worker.http.routes": [],
        "distributed.worker.profile.enabled": False,
        # A worker is silent while qsim holds the interpreter, which is no sign of death.
        "distributed.scheduler.worker-ttl": None,
    }
    with (
        _environment_restored(),
        dask.config.set(settings),
        LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            # Jobs are admitted by their predicted memory, so that one may use all of it.
            memory_limit=0,
            host=_LOOPBACK,
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": f"{_LOOPBACK}:0"},
            preload=[_IGNORE_CTRL_C],
            silence_logs=logging.CRITICAL,
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


@contextlib.contextmanager
def _environment_restored() -> Iterator[None]:
    """Dask sets its workers' variables in this process, where they would limit later work."""
    before = dict(os.environ)
    try:
        yield
    finally:
        for name in os.environ.keys() - before.keys():
            del os.environ[name]
        os.environ.update(before)
