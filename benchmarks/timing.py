"""Wall time and memory of a command, workers included."""

import os
import subprocess
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

REPOSITORY = Path(__file__).resolve().parents[1]


@dataclass(frozen=True)
class Cost:
    seconds: float
    gigabytes: float  # the peak of the summed resident memory of all its processes
    output: str


def measure(*command: object, cwd: Path | None = None, **variables: str) -> Cost:
    words, peak = [str(word) for word in command], 0
    with tempfile.TemporaryFile("w+") as log:
        start = time.perf_counter()
        process = subprocess.Popen(
            words, cwd=cwd, env=os.environ | variables, stdout=log, stderr=log
        )
        ended = ThreadPoolExecutor(1).submit(process.wait)
        while True:
            try:
                status = ended.result(0.25)  # `wait` with a timeout would be up to 50 ms late
                break
            except TimeoutError:
                with suppress(psutil.Error):
                    parent = psutil.Process(process.pid)
                    family = [parent, *parent.children(recursive=True)]
                    peak = max(peak, sum(member.memory_info().rss for member in family))
        seconds = time.perf_counter() - start
        log.seek(0)
        output = log.read()
    if status:
        raise SystemExit(f"{' '.join(words)} failed:\n{output}")
    return Cost(seconds, peak / 1e9, output)


def checkout(revision: str, folder: Path) -> Path:
    """The source folder of an earlier commit, for PYTHONPATH."""
    subprocess.run(["git", "clone", "--quiet", REPOSITORY, folder], check=True)
    subprocess.run(["git", "checkout", "--quiet", revision], cwd=folder, check=True)
    return folder / "src"
