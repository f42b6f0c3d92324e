import os
import socket
import subprocess
import time
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import pytest
from platforms import KILL
from workspaces import environment, run_to_features, select, train

from mirmark.core import layout
from mirmark.core.errors import UserError
from mirmark.core.files import write_text
from mirmark.core.machine import MachineError
from mirmark.core.parallel import run_each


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


@pytest.fixture
def nannied(tmp_path, monkeypatch):
    """A cluster with one worker, which is a daemon process that is started again if it dies."""
    import dask
    from distributed import LocalCluster

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "numba"))
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        LocalCluster(n_workers=1, threads_per_worker=1, **local) as cluster,
    ):
        monkeypatch.setenv("MIRMARK_SCHEDULER", cluster.scheduler_address)
        yield cluster


def test_the_shipped_models_run_on_a_cluster(nannied):
    entry = {"corpus": "etudes", "task": "key", "crop": 5, "split": {"kind": "test"}}
    params = select({"b": entry | {"methods": {"pretrained": {}}}}, {"etudes": {"tracks": 2}})
    run_to_features(params)
    assert all(answer.prediction.label for answer in train(params, "b-pretrained"))


def test_a_function_runs_on_a_cluster_and_a_job_may_start_a_process(nannied):
    write_text(Path("src/mine.py"), "def tempo(y, sr):\n    return 100 + len(y) // sr\n")
    entry = {"corpus": "etudes", "task": "tempo", "crop": 5, "split": {"folds": 2}}
    methods = {"methods": {"s": {"function": "mine:tempo"}}}
    run_to_features(params := select({"b": entry | methods}, {"etudes": {"tracks": 10}}))
    assert [a.prediction.label for a in train(params, "b-s") if a.role == "test"] == [105] * 10

    def with_child(_):
        import multiprocessing

        import numba

        (child := multiprocessing.get_context("spawn").Process(target=int)).start()
        child.join()
        return child.exitcode, Path(numba.config.CACHE_DIR).parent.name

    assert run_each(with_child, [0], "") == [(0, "mirmark-numba")]


def test_a_killed_worker_and_a_cluster_without_workers_stop_the_stage(nannied, monkeypatch, capsys):
    with pytest.raises(MachineError, match="Dask worker"):
        run_each(lambda _: os.kill(os.getpid(), KILL), [0], "")
    nannied.scale(0)
    while nannied.workers:
        time.sleep(0.1)
    monkeypatch.setenv("MIRMARK_SCHEDULER_WAIT", "1")
    with pytest.raises(UserError, match=r"has no workers. Start some with `dask worker tcp"):
        run_each(abs, [0], "")
    assert "Waiting up to 1 s" in capsys.readouterr().err
