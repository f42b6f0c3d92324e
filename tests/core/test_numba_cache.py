"""No two processes may compile into one numba cache, and none into the user's."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from workspaces import environment

from mirmark.core.files import write_text
from mirmark.core.numba_cache import private_cache
from mirmark.methods.systems.calling import call_system, stop_systems
from mirmark.methods.systems.entry import System

KERNEL = """
import numba

@numba.guvectorize(["f8, f8[:]"], "()->()", cache=True)
def doubled(x, out):
    out[0] = 2 * x

def where(*_):
    assert doubled(2.0) == 4
    return numba.config.CACHE_DIR

if __name__ == "__main__":
    print(where())
"""
STAGE = """
import json, os, sys, time
from pathlib import Path
from mirmark.core.process import reported
from mirmark.core.parallel import run_each

def job(_):
    import kernel
    Path(f"{os.getpid()}.ready").touch()
    deadline = time.time() + 120
    while len(list(Path().glob("*.ready"))) < 4 and time.time() < deadline:
        time.sleep(0.05)  # until the workers of both commands hold a cache
    return kernel.where()

if __name__ == "__main__":
    with reported():
        own = [__import__("kernel").where()] if sys.argv[1:] else []
        print(json.dumps(own + run_each(job, [0, 1], "")))
"""


@pytest.fixture(autouse=True)
def users_cache(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "numba"))
    write_text(Path("src/kernel.py"), KERNEL)
    yield
    stop_systems()
    assert os.listdir("numba") in ([], ["mirmark-numba"])


def test_two_commands_and_their_workers_each_have_a_cache():
    write_text(Path("stages/stage.py"), STAGE)
    variables = environment(MIRMARK_WORKERS="2", PYTHONPATH=os.path.abspath("src"))
    commands = [
        subprocess.Popen(
            [sys.executable, "stages/stage.py", *words], env=variables, stdout=subprocess.PIPE
        )
        for words in ([], ["numba is loaded before the workers start"])
    ]
    folders = [folder for each in commands for folder in json.loads(each.communicate()[0])]
    assert len(set(folders)) == len(folders) == 5
    assert all(list(Path(folder).rglob("guf-*.nbc")) for folder in folders)


def test_a_function_and_a_program_each_have_a_cache_which_later_ones_use_again():
    function = System(function="kernel:where")
    program = System(command=[sys.executable, "src/kernel.py", "{audio}"])
    first = call_system(function, "function", sys.executable, np.zeros(9)).value
    second = call_system(program, "program", sys.executable, np.zeros(9)).output.strip()
    assert first != second
    stop_systems()
    with private_cache() as folder:
        assert folder == first


def test_a_cache_that_cannot_be_written_gives_way_to_a_temporary_one(monkeypatch):
    Path("numba").mkdir()
    Path("file").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", "file/numba")
    with private_cache() as folder:
        assert Path(folder).is_dir()
