"""Jobs on Dask workers, admitted by the memory that they need.

Only a job's plan tells its memory, and planning is work for a worker too. So each job first gets
one thread's share, and one that needs more says how much and goes to the back of the queue. Dask's
own resources would need every `dask worker` to be started with a flag.
"""

from __future__ import annotations

import collections
import contextlib
import math
import threading
from collections.abc import Collection, Iterable, Iterator
from concurrent.futures import CancelledError
from typing import TypeAlias

import attrs
import distributed

from qhit._errors import QhitError
from qhit.studies.cluster import await_worker, enlist
from qhit.studies.sweeps.columns import Row
from qhit.studies.sweeps.job import Job, NeedsMemory

Attempt: TypeAlias = "distributed.Future[Row | NeedsMemory]"

_SECONDS_BETWEEN_LOOKS = 2


@attrs.frozen
class Worker:
    """Dask kills the worker past `limit` bytes, and all on a host share `host_memory`."""

    address: str
    host: str
    threads: int
    limit: float
    host_memory: int


@attrs.frozen
class Booking:
    worker: Worker
    memory: float


def book(
    need: int | None, workers: Collection[Worker], held: Collection[Booking]
) -> Booking | None:
    """Room for `need` bytes, or without it for a thread's share. None if the job must wait."""

    def load(worker: Worker) -> int:
        return sum(booking.worker == worker for booking in held)

    for worker in sorted(workers, key=load):
        neighbours = sum(other.threads for other in workers if other.host == worker.host)
        share = min(worker.limit / worker.threads, worker.host_memory // neighbours)
        # A job that would not fit the host has it to itself, and the simulator decides.
        memory = math.floor(share) if need is None else min(need, worker.host_memory)
        on_worker = sum(booking.memory for booking in held if booking.worker == worker)
        on_host = sum(booking.memory for booking in held if booking.worker.host == worker.host)
        if (
            load(worker) < worker.threads
            and on_worker + memory <= worker.limit
            and on_host + memory <= worker.host_memory
        ):
            return Booking(worker, memory)
    return None


def spread(client: distributed.Client, jobs: Iterable[Job]) -> Iterator[tuple[Job, Row]]:
    """Each job with its row, as it finishes. Dask redoes the job of a worker that dies."""
    waiting = collections.deque[tuple[Job, int | None]]((job, None) for job in jobs)
    running: dict[Attempt, tuple[Job, Booking]] = {}
    known: dict[str, Worker] = {}
    finished = threading.Event()
    while waiting or running:
        workers = _roll_call(client, known)
        while waiting and workers:
            job, need = waiting[0]
            if need and need > (limit := max(worker.limit for worker in workers)):
                yield job, job.failure(_too_large(limit))
            elif booking := book(need, workers, [held for _, held in running.values()]):
                attempt = _submit(client, job, math.inf if need else booking.memory, booking.worker)
                attempt.add_done_callback(lambda _: finished.set())
                running[attempt] = job, booking
            else:
                break
            waiting.popleft()

        # Not for so long that a worker who joins would stand idle.
        finished.wait(_SECONDS_BETWEEN_LOOKS)
        finished.clear()
        for attempt in [attempt for attempt in running if attempt.done()]:
            job, _ = running.pop(attempt)
            if isinstance(outcome := _outcome(attempt, job), NeedsMemory):
                waiting.append((job, outcome.bytes))
            else:
                yield job, outcome


def _submit(client: distributed.Client, job: Job, memory: float, worker: Worker) -> Attempt:
    placed = {"workers": [worker.address], "allow_other_workers": True}
    with _connected(client):
        attempt: Attempt = client.submit(_attempt, job, memory, pure=False, **placed)
    return attempt


def _attempt(job: Job, memory: float) -> Row | NeedsMemory:
    # Returned, since Dask would log it as a failure.
    try:
        return job.run(memory)
    except NeedsMemory as need:
        return need


def _roll_call(client: distributed.Client, known: dict[str, Worker]) -> list[Worker]:
    """The workers that are there now. Those that are new are added to `known`."""
    with _connected(client):
        while not (present := client.scheduler_info(n_workers=-1)["workers"]):
            await_worker(client)
        new = [address for address in present if address not in known]
        answers = client.run(enlist, workers=new, on_error="return") if new else {}
    for address, answer in answers.items():
        if isinstance(answer, OSError):
            continue  # It has died since.
        if isinstance(answer, BaseException):
            raise QhitError(f"the worker at {address} cannot run qhit: {answer}")
        facts = present[address]
        # The first look counts, since later ones miss what this sweep's own jobs hold.
        memory = next((w.host_memory for w in known.values() if w.host == facts["host"]), answer)
        limit = facts["memory_limit"] or math.inf
        known[address] = Worker(address, facts["host"], facts["nthreads"], limit, memory)
    return [known[address] for address in present if address in known]


def _outcome(attempt: Attempt, job: Job) -> Row | NeedsMemory:
    with _connected(attempt.client):
        error = attempt.exception()
        if error is None:
            return attempt.result()
    if isinstance(error, distributed.KilledWorker):
        return job.failure("each worker that ran this job died, perhaps for lack of memory")
    return job.failure(f"the worker could not start this job: {error!r}")


@contextlib.contextmanager
def _connected(client: distributed.Client) -> Iterator[None]:
    try:
        if client.status != "running":
            raise ConnectionError
        yield
    except (OSError, CancelledError) as error:
        raise QhitError("lost the Dask scheduler; run the sweep again for the rest") from error


def _too_large(limit: float) -> str:
    return f"the simulation needs more than any worker's memory limit, {limit / 2**30:.3g} GiB"
