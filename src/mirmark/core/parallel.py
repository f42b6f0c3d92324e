"""Running independent jobs on the local cores or a Dask cluster, with the same results."""

import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

import cloudpickle
from threadpoolctl import threadpool_limits

from mirmark.core.errors import UserError
from mirmark.core.own_code import allow_own_code

T = TypeVar("T")
R = TypeVar("R")

_THREAD_VARIABLES = ("OMP", "OPENBLAS", "MKL", "NUMBA")
ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in _THREAD_VARIABLES}
_IDLE_SECONDS = 20  # after which a worker whose parent was killed ends too


@dataclass(frozen=True)
class Crashed:
    """Stands for the result of a job that killed its process, as a faulty decoder can."""

    reason: str = "the process that worked on it crashed"


def worker_count() -> int:
    import loky

    text = os.environ.get("MIRMARK_WORKERS") or str(loky.cpu_count())
    if not text.isdecimal() or int(text) < 1:
        raise UserError(f"MIRMARK_WORKERS is '{text}'. Set it to a whole number from 1 up.")
    return int(text)


def run_each(function: Callable[[T], R], items: Sequence[T], title: str) -> list[R | Crashed]:
    """`function` of each item, in order, on one thread each. An exception in a job is raised."""
    from rich.console import Console
    from rich.progress import track

    if not items:
        return []
    scheduler = os.environ.get("MIRMARK_SCHEDULER")
    jobs = _on_cluster(function, items, scheduler) if scheduler else _on_cores(function, items)
    console, quiet = Console(stderr=True), not sys.stderr.isatty()
    results = dict(track(jobs, title, len(items), console=console, transient=True, disable=quiet))
    return [results[index] for index in range(len(items))]


def _pool(workers: int) -> Any:
    import loky

    # loky renews a worker that a long track has made large, and no job is lost by it.
    warnings.filterwarnings("ignore", "A worker (stopped|was restarted) while")
    return loky.get_reusable_executor(workers, timeout=_IDLE_SECONDS, env=ONE_THREAD)


def _on_cores(function: Callable[[T], R], items: Sequence[T]) -> Iterator[tuple[int, R | Crashed]]:
    workers, folder = worker_count(), os.getcwd()
    waiting = list(reversed(range(len(items))))
    running: dict[Future[R], int] = {}
    suspects: list[int] = []
    pool = _pool(workers)
    try:
        while waiting or running:
            try:
                while waiting and len(running) < 2 * workers:
                    packed = _packed(function, items[waiting[-1]])
                    with _deaf_children():
                        job = pool.submit(_in_folder, folder, packed)
                    running[job] = waiting.pop()
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    yield running[future], future.result()
                    del running[future]
            except BrokenProcessPool:
                suspects.extend(running.values())
                running.clear()
                pool = _pool(workers)
    except BaseException:
        pool.shutdown(wait=False, kill_workers=True)
        raise
    # A crash takes the whole pool down, so the jobs that were under way are tried one at a time.
    for index in suspects:
        try:
            yield (
                index,
                _pool(workers).submit(_in_folder, folder, _packed(function, items[index])).result(),
            )
        except BrokenProcessPool:
            yield index, Crashed()


@contextmanager
def _deaf_children() -> Iterator[None]:
    """Workers that start in this block ignore Ctrl-C. The parent answers it, and ends them."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


def _packed(function: Callable[[T], R], item: T) -> bytes:
    """A job may hold a class from the workspace's src/, so it is unpacked in the workspace."""
    return bytes(cloudpickle.dumps((function, item)))


def _in_folder(folder: str, job: bytes) -> Any:
    os.chdir(folder)  # workers outlive a call, and paths are relative to the workspace
    allow_own_code()
    function, item = cloudpickle.loads(job)
    return function(item)


def _on_one_thread(folder: str, job: bytes) -> Any:
    with threadpool_limits(1):
        return _in_folder(folder, job)


def _on_cluster(
    function: Callable[[T], R], items: Sequence[T], address: str
) -> Iterator[tuple[int, R | Crashed]]:
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError:
        raise UserError("MIRMARK_SCHEDULER needs Dask: pip install 'mirmark[cluster]'.") from None
    try:
        client = Client(address, timeout=10)
    except (OSError, ValueError):
        raise UserError(f"MIRMARK_SCHEDULER: no Dask scheduler answers at {address}.") from None
    with client:
        folder = os.getcwd()
        jobs = {
            client.submit(_on_one_thread, folder, _packed(function, item), pure=False): index
            for index, item in enumerate(items)
        }
        for job in as_completed(list(jobs)):
            try:
                yield jobs[job], job.result()
            except KilledWorker:
                yield jobs[job], Crashed()
