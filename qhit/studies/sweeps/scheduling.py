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

MOST_DEATHS = 3

_SECONDS_BETWEEN_LOOKS = 2
_SECONDS_TO_FETCH = 20
_FACTS = "host", "nthreads", "memory_limit"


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


@attrs.frozen
class _Ticket:
    """A job, the bytes that it has asked for, and the workers that have died under it."""

    job: Job
    need: int | None = None
    deaths: int = 0


def spread(client: distributed.Client, jobs: Iterable[Job]) -> Iterator[tuple[Job, Row]]:
    """Each job with its row, as it finishes."""
    dispatcher = _Dispatcher(client, collections.deque(map(_Ticket, jobs)))
    while dispatcher.waiting or dispatcher.running:
        with _connected(client):
            workers = dispatcher.roll_call()
            yield from dispatcher.take_back_from_the_dead(workers)
            yield from dispatcher.hand_out(workers)
            yield from dispatcher.collect()


@attrs.define
class _Dispatcher:
    """Each attempt is tied to the worker that it is booked on, so a redone job is booked anew."""

    client: distributed.Client
    waiting: collections.deque[_Ticket]
    running: dict[Attempt, tuple[_Ticket, Booking]] = attrs.Factory(dict)
    _known: dict[str, Worker] = attrs.Factory(dict)
    _host_memory: dict[str, int] = attrs.Factory(dict)
    _finished: threading.Event = attrs.Factory(threading.Event)

    def roll_call(self) -> list[Worker]:
        while not (present := self.client.scheduler_info(n_workers=-1)["workers"]):
            await_worker(self.client)
        new = [address for address in present if address not in self._known]
        answers = self.client.run(enlist, workers=new, on_error="return") if new else {}
        for address, free in answers.items():
            if isinstance(free, OSError):
                continue  # It has died since.
            if isinstance(free, BaseException):
                raise QhitError(f"the worker at {address} cannot run qhit: {free}")
            host, threads, limit = (present[address][fact] for fact in _FACTS)
            # The first look counts, since later ones miss what this sweep's own jobs hold.
            memory = self._host_memory.setdefault(host, free)
            self._known[address] = Worker(address, host, threads, limit or math.inf, memory)
        return [self._known[address] for address in present if address in self._known]

    def take_back_from_the_dead(self, alive: Collection[Worker]) -> Iterator[tuple[Job, Row]]:
        for attempt, (ticket, booking) in list(self.running.items()):
            if booking.worker in alive:
                continue
            del self.running[attempt]
            attempt.cancel()
            if (deaths := ticket.deaths + 1) < MOST_DEATHS:
                self.waiting.appendleft(attrs.evolve(ticket, deaths=deaths))
            else:
                reason = f"{deaths} workers died under this job, perhaps for lack of memory"
                yield ticket.job, ticket.job.failure(reason)

    def hand_out(self, workers: Collection[Worker]) -> Iterator[tuple[Job, Row]]:
        """In order, so that small jobs cannot keep a large one waiting for ever."""
        while self.waiting and workers:
            ticket, held = self.waiting[0], [booking for _, booking in self.running.values()]
            if ticket.need and ticket.need > (limit := max(worker.limit for worker in workers)):
                reason = f"it needs more than any worker's memory limit, {limit / 2**30:.3g} GiB"
                yield ticket.job, ticket.job.failure(reason)
            elif booking := book(ticket.need, workers, held):
                allowed = math.inf if ticket.need else booking.memory
                attempt = self.client.submit(
                    _attempt, ticket.job, allowed, pure=False, workers=[booking.worker.address]
                )
                attempt.add_done_callback(lambda _: self._finished.set())
                self.running[attempt] = ticket, booking
            else:
                return
            self.waiting.popleft()

    def collect(self) -> Iterator[tuple[Job, Row]]:
        """Waits for a job to finish, but not so long as to miss workers that come or go."""
        self._finished.wait(_SECONDS_BETWEEN_LOOKS)
        self._finished.clear()
        for attempt in [attempt for attempt in self.running if attempt.done()]:
            ticket, _ = self.running[attempt]
            try:
                error = attempt.exception(_SECONDS_TO_FETCH)
                outcome = error or attempt.result(_SECONDS_TO_FETCH)
            except TimeoutError:
                continue  # Its worker is busy or has just died, which the next look tells.
            del self.running[attempt]
            if isinstance(outcome, NeedsMemory):
                self.waiting.append(attrs.evolve(ticket, need=outcome.bytes))
            elif isinstance(outcome, BaseException):
                yield ticket.job, ticket.job.failure(f"the worker could not run it: {outcome!r}")
            else:
                yield ticket.job, outcome


def _attempt(job: Job, memory: float) -> Row | NeedsMemory:
    # Returned, since Dask would log it as a failure.
    try:
        return job.run(memory)
    except NeedsMemory as need:
        return need


@contextlib.contextmanager
def _connected(client: distributed.Client) -> Iterator[None]:
    try:
        if client.status != "running":
            raise ConnectionError
        yield
    except (OSError, CancelledError) as error:
        raise QhitError("lost the Dask scheduler; run the sweep again for the rest") from error
