"""Wall time and memory of a command, workers included."""

import os
import subprocess
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil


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
        while True:
            try:
                status = process.wait(0.25)
                break
            except subprocess.TimeoutExpired:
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
