"""Running jobs on the workers of a Dask cluster."""

import multiprocessing
import os
import queue
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any

from threadpoolctl import threadpool_limits

from mirmark.core.errors import UserError, missing_extra
from mirmark.core.machine import MachineError

_WAIT = "MIRMARK_SCHEDULER_WAIT"
_POLL_SECONDS = 1.0


def run_on_cluster(jobs: Iterable[Callable[[], Any]], address: str) -> Iterator[tuple[int, Any]]:
    """Yield each job's index and result as it ends. Dask moves the jobs of a worker that dies."""
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise missing_extra("MIRMARK_SCHEDULER", "Dask", "cluster") from None
    if not (patience := os.environ.get(_WAIT) or "60").isdecimal():
        raise UserError(f"{_WAIT} is '{patience}'. Set it to a whole number of seconds.")
    try:
        client = Client(address, timeout=10)
    except (OSError, ValueError):
        raise UserError(f"MIRMARK_SCHEDULER: no Dask scheduler answers at {address}.") from None
    with client:
        ended: queue.Queue[Any] = queue.Queue()
        futures = {client.submit(_on_worker, job, pure=False): i for i, job in enumerate(jobs)}
        for future in futures:
            future.add_done_callback(ended.put)
        for _ in futures:
            future = _next_ended(ended, client, int(patience))
            try:
                yield futures[future], future.result()
            except KilledWorker:
                raise MachineError(
                    "every Dask worker that took one job died, as happens when memory runs out"
                ) from None
            except CancelledError:
                raise UserError(f"the Dask scheduler at {address} dropped the jobs.") from None


def _next_ended(ended: queue.Queue[Any], client: Any, patience: int) -> Any:
    """Wait for a job to end, but for at most `patience` seconds while there are no workers."""
    alone_since = None
    while True:
        with suppress(queue.Empty):
            return ended.get(timeout=_POLL_SECONDS)
        if client.status != "running":
            raise UserError("the connection to the Dask scheduler was lost.")
        empty = f"the Dask scheduler at {client.scheduler.address} has no workers"
        if client.nthreads():
            alone_since = None
        elif alone_since is None:
            alone_since = time.monotonic()
            print(f"Waiting up to {patience} s: {empty}.", file=sys.stderr, flush=True)
        elif time.monotonic() - alone_since >= patience:
            raise UserError(
                f"{empty}. Start some with `dask worker {client.scheduler.address} --nthreads 1`, "
                f"or set {_WAIT} to the seconds to wait for them."
            )


def _on_worker(job: Callable[[], Any]) -> Any:
    # Dask starts its workers as daemons, which may start no process, as a DataLoader must.
    multiprocessing.current_process().daemon = False
    with threadpool_limits(1):
        return job()
