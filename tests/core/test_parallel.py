import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from functools import partial

import loky
import pytest
from threadpoolctl import threadpool_info, threadpool_limits
from workspaces import environment, run_to_features, select, train

from mirmark.core import layout
from mirmark.core.errors import UserError
from mirmark.core.parallel import Crashed, run_each


@pytest.fixture(params=["forked", "lasting"])
def run_jobs(request, monkeypatch):
    if request.param == "forked" and sys.platform != "linux":
        pytest.skip("workers are forked on Linux only")
    monkeypatch.setattr("mirmark.core.parallel.can_fork", lambda: True)
    return partial(run_each, title="", lasting=request.param == "lasting")


def test_a_crash_costs_only_the_job_that_crashed(run_jobs):
    def decode(number):
        if number == 3:
            os.kill(os.getpid(), signal.SIGKILL)
        return number * 2

    assert run_jobs(decode, range(8)) == [0, 2, 4, Crashed(), 8, 10, 12, 14]


def test_workers_use_one_thread_each(monkeypatch, run_jobs):
    monkeypatch.setenv("OMP_NUM_THREADS", "2")
    loky.get_reusable_executor().shutdown()  # so that new workers start under that setting

    def threads(_):
        import numpy  # noqa: F401

        return {pool["num_threads"] for pool in threadpool_info()}

    with threadpool_limits(2):
        assert run_jobs(threads, [0]) == [{1}]


def test_an_error_in_a_job_is_raised(run_jobs):
    def fail(_):
        raise UserError("no")

    with pytest.raises(UserError, match="no"):
        run_jobs(fail, [0])


@pytest.fixture
def cluster(tmp_path):
    """A real scheduler and two workers on loopback."""
    from distributed import Client

    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]
    address = f"tcp://127.0.0.1:{port}"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    scheduler = ["dask", "scheduler", "--port", str(port), *local]
    worker = ["dask", "worker", address, "--nthreads", "1", "--no-nanny", *local]
    with ExitStack() as stack:
        processes = []
        for command in (scheduler, worker, worker):
            process = subprocess.Popen(
                command, cwd=tmp_path, env=environment(), stderr=subprocess.DEVNULL
            )
            stack.callback(process.wait)
            stack.callback(process.kill)
            processes.append(process)
        with Client(address, timeout=120) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, processes[1:]


def test_a_cluster_gives_the_local_results_though_a_worker_dies(cluster, tmp_path, monkeypatch):
    from concurrent.futures import ThreadPoolExecutor

    address, workers = cluster
    methods = {"random_forest": {"features": "spectral"}}
    benchmark = {"corpus": "etudes", "task": "genre", "crop": 5, "augment": [{"noise": 20}]}

    def run(name):
        (tmp_path / name).mkdir()
        monkeypatch.chdir(tmp_path / name)
        params = select({"b": benchmark | {"methods": methods}}, {"etudes": {"tracks": 12}})
        run_to_features(params)
        return train(params, "b-random_forest"), (
            layout.FEATURES / "b/spectral.parquet"
        ).read_bytes()

    def kill_when_busy(cache):
        for _ in range(6000):
            if len(list(cache.glob("*/*"))) >= 3:
                workers[0].kill()
                return True
            time.sleep(0.02)
        return False

    local = run("local")
    monkeypatch.setenv("MIRMARK_SCHEDULER", address)
    monkeypatch.setenv("MIRMARK_WORKERS", "none")  # local workers would now refuse to start
    with ThreadPoolExecutor() as watcher:
        killed = watcher.submit(partial(kill_when_busy, tmp_path / "cluster/data/cache"))
        assert run("cluster") == local
        assert killed.result()
