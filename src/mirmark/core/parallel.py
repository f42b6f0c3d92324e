"""Running independent jobs on the local cores or a Dask cluster, with the same results."""

import multiprocessing
import os
import sys
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing, nullcontext
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeAlias, TypeVar

import cloudpickle

from mirmark.core.machine import KILLED, MachineError, blames_machine, was_killed
from mirmark.core.own_code import IMPORTED, allow_own_code, own_reads
from mirmark.core.process import prepare_process
from mirmark.core.progress import set_status
from mirmark.core.workers import can_fork, pool_of, worker_count

T = TypeVar("T")
R = TypeVar("R")


@dataclass(frozen=True)
class Crashed:
    """The result of a job that killed its process, as a faulty decoder can."""

    reason: str = "the process that worked on it crashed"
    killed: bool = field(default=False, compare=False)  # from outside, so by no fault of the job

    def stop_if_killed(self, subject: str) -> None:
        """Raise `MachineError` if the kill came from outside. Call it before storing a crash."""
        if self.killed:
            raise MachineError(f"{subject}: {KILLED}")

    def __str__(self) -> str:
        return self.reason


Results: TypeAlias = Generator[tuple[int, R | Crashed], None, None]  # by index, as they end


def run_each(
    function: Callable[[T], R],
    items: Sequence[T],
    title: str,
    *,
    lasting: bool = False,
    threads: int = 1,
) -> list[R | Crashed]:
    """Return `function(item)` for each item, in order, computed in single-threaded workers.

    An exception in a job is raised here. `lasting` workers keep their loaded modules and models
    for the next call. If each job starts several `threads`, fewer run at once: two threads a core.
    """
    if not items:
        return []
    if scheduler := os.environ.get("MIRMARK_SCHEDULER"):
        jobs: Results[R] = _on_cluster(function, items, scheduler)
    else:
        jobs = _on_cores(function, items, threads, fork=not lasting and can_fork())
    results = {}
    set_status(f"{title}, 0 of {len(items)} done")
    with closing(jobs):
        for index, result in (
            _with_progress_bar(jobs, title, len(items)) if sys.stderr.isatty() else jobs
        ):
            results[index] = result
            set_status(f"{title}, {len(results)} of {len(items)} done")
    set_status("")
    return [results[index] for index in range(len(items))]


def _with_progress_bar(jobs: Iterator[T], title: str, count: int) -> Iterator[T]:
    """Yield the jobs under a progress bar. It starts no thread, so workers can still be forked."""
    from rich.console import Console
    from rich.progress import Progress

    plain = {"auto_refresh": False, "redirect_stdout": False, "redirect_stderr": False}
    with Progress(console=Console(stderr=True), transient=True, **plain) as progress:  # type: ignore[arg-type]
        yield from progress.track(jobs, count, description=title)


def _on_cores(
    function: Callable[[T], R], items: Sequence[T], threads: int, *, fork: bool
) -> Results[R]:
    at_once, folder = max(2 * worker_count() // threads, 1), os.getcwd()
    workers = min(worker_count(), at_once, len(items))
    waiting = list(reversed(range(len(items))))
    suspects: list[int] = []
    while waiting:
        running: dict[Future[R], int] = {}
        try:
            with pool_of(workers, fork=fork) as pool:
                while waiting or running:
                    while waiting and len(running) < min(at_once, 2 * workers):
                        job = pool.submit(
                            _in_folder, folder, _pickled(function, items[waiting[-1]])
                        )
                        running[job] = waiting.pop()
                    for future in wait(running, return_when=FIRST_COMPLETED).done:
                        yield running[future], future.result()
                        del running[future]
        except BrokenProcessPool:
            suspects += running.values() or [waiting.pop()]
    # A crash takes the whole pool down, so the jobs that were under way are tried one at a time.
    for index in suspects:
        children = []
        try:
            with pool_of(1, fork=fork) as pool:
                children = multiprocessing.active_children() if fork else []
                result = pool.submit(_in_folder, folder, _pickled(function, items[index])).result()
            yield index, result
        except BrokenProcessPool as error:  # loky's names the signal
            killed = blames_machine(str(error)) or any(was_killed(c.exitcode) for c in children)
            yield index, Crashed(killed=killed)


def _on_cluster(function: Callable[[T], R], items: Sequence[T], address: str) -> Results[R]:
    from mirmark.core.cluster import run_on_cluster

    jobs = (partial(_in_folder, os.getcwd(), _pickled(function, item)) for item in items)
    yield from run_on_cluster(jobs, address)


def _pickled(function: Callable[[T], R], item: T) -> bytes:
    """Pickle a job. Its first byte says whether it may hold a class from src/, for `_in_folder`."""
    return bytes([bool(IMPORTED)]) + bytes(cloudpickle.dumps((function, item)))


def _in_folder(folder: str, job: bytes) -> Any:
    os.chdir(folder)  # workers outlive a call, and paths are relative to the workspace
    prepare_process()
    allow_own_code()
    with own_reads() if job[0] else nullcontext():  # this imports such a class
        function, item = cloudpickle.loads(job[1:])
    return function(item)
