"""Sweeps on real Dask processes, all on loopback."""

import contextlib
import json
import math
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest

import qhit

distributed = pytest.importorskip("distributed")

from qhit.studies import cluster  # noqa: E402
from qhit.studies.sweeps.grid import jobs_for  # noqa: E402
from qhit.studies.sweeps.job import Job  # noqa: E402
from qhit.studies.sweeps.scheduling import Booking, Worker, book, spread  # noqa: E402

PATIENCE = 600
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
STUCK_IN_ITS_FIRST_JOB = """
import pathlib, threading
from qhit.studies.sweeps.job import Job

def run(job, memory):
    pathlib.Path("taken").write_text(job.key)
    threading.Event().wait()

Job.run = run
"""


@contextlib.contextmanager
def dask(*words):
    line = [sys.executable, "-m", "dask", *words, *LOOPBACK]
    with subprocess.Popen(line) as process:
        try:
            yield process
        finally:
            process.kill()


def written(path):
    deadline = time.monotonic() + PATIENCE
    while not (Path(path).exists() and (text := Path(path).read_text())):
        assert time.monotonic() < deadline, f"{path} never came"
        time.sleep(0.05)
    return text


def test_a_killed_workers_job_is_redone(cells):
    options = {"beta": [0.25, 0.5, 0.75, 1.0, 1.25, 1.5]}
    Path("stuck.py").write_text(STUCK_IN_ITS_FIRST_JOB)
    meeting = ["--scheduler-file", "scheduler.json"]
    worker = ["worker", *meeting, "--nthreads", "1", "--no-nanny"]
    with (
        ThreadPoolExecutor() as background,
        dask("scheduler", "--port", "0", *meeting),
        dask(*worker, "--preload", "stuck.py") as victim,
        dask(*worker),
        distributed.Client(scheduler_file="scheduler.json", timeout=PATIENCE) as client,
    ):
        client.wait_for_workers(2, timeout=PATIENCE)
        options["scheduler"] = client.scheduler.address
        sweeping = background.submit(qhit.sweep, "gibbs", "tfim:2", "s.csv", **options)
        taken = written("taken")
        victim.kill()
        done = sweeping.result(PATIENCE)

    alone = qhit.sweep("gibbs", "tfim:2", beta=options["beta"])
    keys = [row["qhit_job"] for row in cells("s.csv")]
    assert sorted(keys) == sorted(row["qhit_job"] for row in alone.rows)
    assert taken in keys
    assert not done.failed
    assert done.rows == alone.rows


def test_local_workers_stay_on_loopback_and_change_no_result(command, monkeypatch):
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    monkeypatch.setattr(cluster, "usable_cores", lambda: 4)
    connect, seen = cluster.connect, {}

    @contextlib.contextmanager
    def watched(*arguments):
        with connect(*arguments) as client:
            processes = map(psutil.Process, [os.getpid(), *client.run(os.getpid).values()])
            sockets = [socket for process in processes for socket in process.net_connections()]
            seen["hosts"] = {s.laddr.ip for s in sockets if s.status == psutil.CONN_LISTEN}
            seen["threads"] = list(client.run(os.getenv, "OMP_NUM_THREADS").values())
            yield client
            seen["tasks"] = client.run(lambda dask_worker: dask_worker.state.executed_count)

    monkeypatch.setattr(cluster, "connect", watched)
    line = "gibbs tfim:1 --beta 1 --no-amplify --device willow_pink --shots 400 --json"
    spread_out = json.loads(command(f"{line} --workers 2").stdout)
    assert spread_out["measured"] == json.loads(command(line).stdout)["measured"]
    assert (seen["hosts"], seen["threads"]) == ({"127.0.0.1"}, ["2", "2"])
    assert sum(seen["tasks"].values()) > 1
    assert "OMP_NUM_THREADS" not in os.environ


def test_a_job_that_needs_more_than_its_share_runs_alone(monkeypatch):
    # Planning is real. The memory is scaled so that one job in three fits no worker.
    gib, needs = 2**30, {0.5: 2**20, 1.0: 48 * 2**30, 1.5: 80 * 2**30}
    monkeypatch.setattr("qhit.studies.sweeps.scheduling.enlist", cluster_of_100_gib)
    monkeypatch.setattr("qhit.studies.sweeps.job.predicted_memory", lambda p, _: needs[p.beta])
    allowances, run = [], Job.run

    def recorded(job, memory):
        allowances.append((job.options["beta"], memory))
        return run(job, memory)

    monkeypatch.setattr(Job, "run", recorded)
    jobs = jobs_for("gibbs", "tfim:2", {"beta": list(needs), "method": "exact"})
    with distributed.Client(
        processes=False,
        protocol="tcp://",
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        n_workers=1,
        threads_per_worker=2,
        memory_limit=0,
    ) as client:
        client.cluster.scheduler.workers.values()[0].memory_limit = 64 * gib
        errors = {row["beta"]: row.get("error") for _, row in spread(client, jobs)}
    assert sorted(allowances) == [(0.5, 32 * gib), (1, 32 * gib), (1, math.inf), (1.5, 32 * gib)]
    assert (errors[0.5], errors[1.0]) == (None, None)
    assert "memory limit, 64 GiB" in errors[1.5]


@pytest.mark.slow
def test_a_job_that_kills_every_worker_gets_an_error():
    class Fatal:
        def run(self, memory):
            os._exit(1)

        def failure(self, reason):
            return {"error": reason}

    with cluster.connect(workers=1, scheduler=None) as client:
        ((_, row),) = spread(client, [Fatal()])
    assert "3 workers died" in row["error"]


def cluster_of_100_gib():
    return 100 * 2**30


def test_bookings_respect_threads_workers_and_hosts():
    a, b = (Worker(name, "here", threads=1, limit=math.inf, host_memory=100) for name in "ab")
    far = Worker("far", "there", threads=2, limit=80, host_memory=1000)
    assert book(None, [a, b], []) == Booking(a, 50)
    assert book(None, [a, b], [Booking(a, 50)]) == Booking(b, 50)
    assert book(None, [a], [Booking(a, 1)]) is None
    assert book(70, [a, b], [Booking(a, 50)]) is None
    assert book(70, [a, b, far], [Booking(a, 50)]) == Booking(far, 70)
    assert book(70, [far], [Booking(far, 40)]) is None
    assert book(500, [a, b], []) == Booking(a, 100)


def test_a_scheduler_without_workers_or_gone_is_refused(command, monkeypatch):
    monkeypatch.setattr(cluster, "_SECONDS_FOR_A_WORKER", 0.2)
    with distributed.LocalCluster(
        n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as empty:
        line = f"sweep gibbs tfim:2 --beta 1 --out s.csv --scheduler {empty.scheduler_address}"
        assert "no worker" in command(line, status=2).stderr
    monkeypatch.setattr(cluster, "_SECONDS_TO_CONNECT", 0.2)
    assert "cannot reach" in command(line, status=2).stderr
