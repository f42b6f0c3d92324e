"""The real madmom, installed with pip and called through the entries of `mirmark use --peers`."""

import numpy as np
import pytest
import soxr
from rhythm_patterns import pattern
from small_copies import played
from workspaces import select

from mirmark.commands.use.peers.entries import add_peers
from mirmark.core.clock import SR
from mirmark.core.types import Intervals
from mirmark.methods.systems.calling import call_system, stop_systems
from mirmark.methods.systems.environments import InstallError, interpreter
from mirmark.methods.systems.peers import why_not_installed
from mirmark.store.params import load_params

TASKS = ("tempo", "beats", "key")


@pytest.fixture
def madmom(tmp_path, monkeypatch):
    """Yield a function that returns madmom's answer for a task and a signal."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PIP_COMPILE", "0")  # compiling all of SciPy takes longer than the rest
    select({task: {"corpus": "mine", "task": task, "methods": {}} for task in TASKS})
    add_peers()
    systems = {task: load_params().runs[f"{task}-madmom"].system for task in TASKS}
    try:
        python = interpreter(systems["tempo"])
    except InstallError as error:
        pytest.skip(why_not_installed(systems["tempo"], str(error)))

    def answer(task, y):
        system = systems[task]
        reply = call_system(system, "madmom", python, soxr.resample(y, SR, system.sr))
        assert not reply.error, reply.details
        return reply.value

    yield answer
    stop_systems()


@pytest.mark.slow
def test_madmom_finds_a_known_tempo_bars_and_key(madmom):
    waltz = pattern(tempo=120, meter=3, seconds=8)
    beats = np.arange(0.1, 8, 0.5)
    assert madmom("tempo", waltz) == pytest.approx(120, rel=0.02)
    bars = madmom("beats", waltz)
    assert bars["beats"] == pytest.approx(beats, abs=0.07)
    assert bars["downbeats"] == pytest.approx(beats[::3], abs=0.07)
    assert bars["meter"] == 3

    cadence = enumerate(["D:maj", "G:maj", "A:maj", "D:maj"])
    y = played(Intervals.of((i, i + 1, chord) for i, chord in cadence))
    assert madmom("key", y) == "D major"
