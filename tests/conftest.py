import compileall
import gc
import logging
import os
import shutil
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

import pytest
from filelock import FileLock
from hypothesis import settings

from mirmark.core import numba_cache, workers
from mirmark.core.code import SOURCE
from mirmark.core.process import prepare_process

SHARED = Path(__file__).resolve().parents[2] / "shared"
COMPILE_LIBROSA = """
import librosa, numpy
y = numpy.random.default_rng(0).normal(size=99_999).astype("float32")
librosa.beat.beat_track(y=y)
"""
CACHES_PER_TEST = 4  # for pytest's process, its worker, a stage, and that stage's worker

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


def pytest_configure(config):
    """Most of the tests' time would go to starting processes, so start few and start them fast."""
    for name in ("MIRMARK_CACHE", "MIRMARK_SCHEDULER"):  # the developer's own
        os.environ.pop(name, None)
    # One worker serves test after test, and keeps the large libraries that it has loaded.
    os.environ.update(MIRMARK_WORKERS="1", LOKY_MAX_MEMORY_LEAK_SIZE="2e9")
    workers._IDLE_SECONDS = 300
    gc.set_threshold(50_000)
    prepare_process()
    # DVC's log keeps the stdout of its first import, which may be one that a test then closes.
    import dvc

    for name in (dvc.__name__, "dvc_data", "dvc_objects"):
        logging.getLogger(name).handlers.clear()
    if not hasattr(config, "workerinput"):
        compileall.compile_dir(SOURCE, quiet=2)  # even under PYTHONDONTWRITEBYTECODE


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_setupnodes(specs):
    """Compile librosa once. Each process has its own numba cache, and a cold one costs 30 s."""
    with ExitStack() as held:
        first, *others = (
            Path(held.enter_context(numba_cache.private_cache()))
            for _ in range(CACHES_PER_TEST * len(specs))
        )
        variables = os.environ | {numba_cache.VARIABLE: str(first)}
        subprocess.run([sys.executable, "-c", COMPILE_LIBROSA], env=variables, check=True)
        for compiled in first.iterdir():
            for other in others:
                if not (other / compiled.name).exists():
                    shutil.copytree(compiled, other / compiled.name)


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(config, items):
    """Start the slow tests early, so that no process ends alone with one.

    xdist gives each process an equal slice of the list, so they are dealt out among the slices.
    """
    if count := getattr(config, "workerinput", {}).get("workercount"):
        slow = [item for item in items if item.get_closest_marker("slow")]
        items[:] = [item for item in items if item not in slow]
        size = len(items) // count
        for number in reversed(range(count)):
            start = number * size + 2  # within the slice, however its ends are rounded
            items[start:start] = slow[number::count]


@pytest.fixture(scope="session")
def real_data():
    """A folder with corpora/, published/ and samples/: MIRMARK_TEST_DATA, or ../shared unpacked."""
    if folder := os.environ.get("MIRMARK_TEST_DATA"):
        return Path(folder)
    if not (SHARED / "unpack").exists():
        pytest.skip("the real corpora are not here: set MIRMARK_TEST_DATA")
    folder = Path(tempfile.gettempdir()) / "mirmark-test-data"
    with FileLock(f"{folder}.lock"):
        subprocess.run(["bash", SHARED / "unpack", folder], check=True)
    return folder


@pytest.fixture
def two_workers(monkeypatch):
    monkeypatch.setenv("MIRMARK_WORKERS", "2")
