"""A failure of the machine stops the work, and a method's own failure is a miss."""

import errno
import os
import signal
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from platforms import KILL, needs_signals
from workspaces import run_to_features, select, shell

from mirmark.core.files import write_text
from mirmark.core.machine import MachineError
from mirmark.methods.base import Clip, Method
from mirmark.methods.inference import infer_all
from mirmark.methods.systems.calling import call_system, stop_systems
from mirmark.methods.systems.entry import System

MACHINE = [
    "import torch; torch.empty(10**17, dtype=torch.uint8)",
    "import numpy; numpy.empty(10**17, 'b')",
    "raise RuntimeError('CUDA out of memory. Tried to allocate 2.00 GiB')",
    "raise RuntimeError('DataLoader worker (pid 7) is killed by signal: Killed.')",
    'raise RuntimeError("can\'t start new thread")',
    "raise ValueError('no answer') from MemoryError()",
]
DISK_FULL = f"raise OSError({errno.ENOSPC}, {os.strerror(errno.ENOSPC)!r})"
KILLED = [f"import os; os.kill(os.getpid(), {number:d})" for number in (signal.SIGTERM, KILL)]
METHOD = ["raise RuntimeError('shapes (3,) and (4,) differ')", "1 / 0"]


@pytest.fixture(autouse=True)
def workspace(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    stop_systems()


def method_answer(code):
    @dataclass(kw_only=True)
    class Failing(Method):
        def analyse(self, clip):
            exec(code)

    return infer_all(Failing(task="tempo"), [Clip(load={}.get, duration=5)] * 2)[0]


def function_answer(code):
    write_text(Path("src/mine.py"), f"def tempo(y, sr):\n    {code}\n")
    return call_system(System(function="mine:tempo"), code, sys.executable, np.zeros(9))


def program_answer(code):
    system = System(command=[sys.executable, "-c", code, "{audio}"])
    return call_system(system, code, sys.executable, np.zeros(9))


@pytest.mark.parametrize(
    ("answer", "code"),
    [(method_answer, code) for code in MACHINE]
    + [(ask, code) for ask in (function_answer, program_answer) for code in MACHINE[1:3]]
    + [(ask, DISK_FULL) for ask in (function_answer, program_answer)]
    + [
        pytest.param(ask, code, marks=needs_signals)
        for ask in (function_answer, program_answer)
        for code in KILLED
    ]
    + [(function_answer, MACHINE[-1])],
)
def test_a_failure_of_the_machine_is_raised(answer, code):
    with pytest.raises(MachineError, match="failure of the machine"):
        answer(code)


@pytest.mark.parametrize("answer", [method_answer, function_answer, program_answer])
@pytest.mark.parametrize("code", METHOD)
def test_a_failure_of_the_method_is_a_miss(answer, code):
    assert "Error" in answer(code).error


def test_a_warning_of_low_memory_does_not_stop_a_program_that_goes_on():
    reply = program_answer("import sys; print('GPU out of memory', file=sys.stderr); print(120)")
    assert reply.output.strip() == "120"


def test_the_stage_says_why_it_stops_and_keeps_no_miss():
    code = "def tempo(y, sr):\n    if __import__('os').path.exists('full'):\n"
    write_text(Path("src/mine.py"), code + "        raise MemoryError\n    return 120\n")
    entry = {"corpus": "etudes", "task": "tempo", "methods": {"s": {"function": "mine:tempo"}}}
    run_to_features(select({"b": entry | {"split": {"kind": "test"}}}, {"etudes": {"tracks": 2}}))
    stage = (sys.executable, Path(__file__).parents[2] / "stages/train.py", "b-s")
    Path("full").touch()
    stopped = shell(*stage, check=False)
    assert stopped.returncode and "Traceback" not in stopped.stdout
    assert "error: s on etudes/" in stopped.stdout and "MemoryError" in stopped.stdout
    Path("full").unlink()
    assert "b-s: missed" not in shell(*stage).stdout
