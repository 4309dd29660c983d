"""Samples and screens on a Dask cluster of this machine, also while it fails."""

import os
import re
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
from local_cluster import local_cluster
from samples import tallies

import segpol_abm as sp
from segpol_abm.base.errors import collecting_notices
from segpol_abm.ensembles import dask_cluster as watching
from segpol_abm.ensembles.samplers import BatchSampler

distributed = pytest.importorskip("distributed")


@pytest.mark.slow
def test_dask_gives_the_same_tallies_though_a_worker_is_killed(segpol):
    settings = {"runs": 3_000_000, "update": "proteins-first", "seed": 3, "measure": "matches wild type"}
    with local_cluster(2) as cluster, distributed.Client(cluster) as client:
        killed = []

        def kill_one(what, done, total):
            if not killed and done < total:
                killed.append(next(iter(client.run(os.getpid).values())))
                os.kill(killed[0], signal.SIGTERM if os.name == "nt" else signal.SIGKILL)

        remote = sp.sample(client=client, progress=kill_one, **settings)
        assert killed
        screen = segpol(
            "screen", "--kind", "knockout", "--json", "--scheduler", cluster.scheduler_address
        ).json
    assert tallies(remote) == tallies(sp.sample(**settings))
    assert screen == segpol("screen", "--kind", "knockout", "--json").json


def test_a_cluster_without_workers_is_refused_unless_it_will_start_some(segpol, monkeypatch):
    monkeypatch.setattr(watching, "SECONDS_FOR_FIRST_WORKER", 0.3)
    with local_cluster(0) as cluster, distributed.Client(cluster) as client:
        for command in ("sample", "screen"):
            refused = segpol(command, "--scheduler", cluster.scheduler_address)
            assert (refused.status, "has no workers" in refused.err) == (2, True)
        cluster.adapt(maximum=1, interval="100ms")
        assert sp.sample(runs=10, client=client).share("wild type") == 1


@contextmanager
def dask(*arguments):
    """A scheduler or a worker as users start it, so that it can be killed."""
    options = ["--scheduler-file", "scheduler.json", "--host", "127.0.0.1", "--no-dashboard"]
    command = [sys.executable, "-m", "dask", *arguments, *options, "--dashboard-address", "127.0.0.1:0"]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def separate_processes():
    with (
        dask("scheduler", "--port", "0") as scheduler,
        dask("worker", "--no-nanny", "--nthreads=1") as worker,
    ):
        with distributed.Client(scheduler_file="scheduler.json") as client:
            client.wait_for_workers(1)
            address = client.scheduler.address
        yield address, {"was lost": scheduler, "has lost all its workers": worker}


@pytest.mark.slow
def test_workers_that_lack_the_package_are_named(segpol):
    Path("segpol_abm.py").write_text("raise ImportError('it is not installed')")
    with separate_processes() as (address, _):
        refused = segpol("sample", "--scheduler", address)
    assert refused.status == 2
    assert re.search(r"worker at tcp://\S+ cannot import segpol_abm \(it is not installed\)", refused.err)


@pytest.mark.slow
@pytest.mark.parametrize("lost", ["was lost", "has lost all its workers"])
def test_losing_the_cluster_keeps_the_runs_so_far(lost, monkeypatch):
    monkeypatch.setattr(watching, "SECONDS_WITHOUT_WORKERS", 0)
    # The cluster is lost after its first task, however small that is.
    monkeypatch.setattr(BatchSampler, "chunks_in_a_remote_task", 4)
    settings = {"update": "random-order", "seed": 3}
    with separate_processes() as (address, processes), collecting_notices() as notes:
        found = sp.sample(runs=10**10, client=address, progress=lambda *_: processes[lost].kill(), **settings)
    assert (found.interrupted, found.runs > 0, notes[0].endswith(lost)) == (True, True, True)
    assert tallies(found) == tallies(sp.sample(runs=found.runs, **settings))
