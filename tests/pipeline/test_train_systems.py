"""Functions and programs as methods. Each track is a tone whose pitch gives its labels away."""

import json
import os
import signal
import sys
import time
import venv
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pytest
import soundfile
from own_tracks import source, store_tracks
from platforms import KILL, SCRIPTS, needs_signals, signal_job, start_job
from workspaces import environment, run_all, run_to_features, select, shell, train

from mirmark.commands.use.peers.entries import add_peers
from mirmark.core import layout
from mirmark.core.clock import SR
from mirmark.core.code import SOURCE
from mirmark.core.errors import UserError
from mirmark.core.files import write_text
from mirmark.formats.audio.files import write_wav
from mirmark.methods.systems.calling import call_system, stop_systems
from mirmark.methods.systems.entry import System
from mirmark.methods.systems.environments import environments_folder, prune_environments
from mirmark.methods.systems.versions import system_version
from mirmark.pipeline.plan.check import check_params
from mirmark.pipeline.plan.stage import write_plan
from mirmark.store.params import load_params

TRACKS = 10
CODE = """
import os, subprocess, sys, time
import numpy as np

def pitch(y, sr):
    with open("calls", "a") as file:
        file.write(f"{os.getpid()}\\n")
    print("chatter")
    return round(np.abs(np.fft.rfft(y)).argmax() * sr / len(y))

def both(y, sr, factor=1):
    hertz = pitch(y, sr)
    return {"tempo": np.array([factor * hertz / 4]), "genre": "high" if hertz >= 500 else "low"}

def flaky(y, sr):
    hertz = pitch(y, sr)
    if hertz == 420:
        raise ValueError("too smooth")
    if hertz == 440:
        os.abort()
    if hertz == 460:
        hang(y, sr)
    return "fast" if hertz == 480 else hertz / 4

def hang(y, sr):
    child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(100)"])
    with open("pids", "a") as file:
        file.write(f"{os.getpid()} {child.pid} ")
    time.sleep(100)

def broken(y, sr):
    return pitch(y, sr) / 0
"""
PROGRAM = """
import sys, wave
with wave.open(sys.argv[1]) as file:
    samples = memoryview(file.readframes(file.getnframes())).cast("h")
    seconds = file.getnframes() / file.getframerate()
    open("names", "a").write(f"{sys.argv[1]} {file.getframerate()}\\n")
hertz = sum(a < 0 <= b for a, b in zip(samples, samples[1:])) / seconds
print(hertz / 4, file=open(sys.argv[2], "w") if sys.argv[2:] else sys.stdout)
"""


def write_tones(count):
    entries = {}
    for n in range(count):
        hertz, name = 400 + 20 * n, f"secret{n}"
        path = source(f"{name}.wav")
        write_wav(path, 0.5 * np.sin(2 * np.pi * hertz * np.arange(4 * SR) / SR))
        labels = {"tempo": hertz / 4, "genre": "high" if hertz >= 500 else "low"}
        entries[name] = {"audio": path.name, **labels}
    store_tracks("mine", entries)


@pytest.fixture(autouse=True)
def tones(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_text(Path("src/code_of_mine.py"), CODE)
    write_text(Path("src/program.py"), PROGRAM)
    write_tones(TRACKS)


def benchmark(task="tempo", split=None, **methods):
    return {"corpus": "mine", "task": task, "split": split or {"folds": 3}, "methods": methods}


def run_one(**entry):
    params = select({"b": benchmark(s=entry)})
    run_to_features(params)
    return {a.example: a.prediction for a in train(params, "b-s") if a.role == "test"}


def calls():
    """Since this was last asked."""
    count = len(Path("calls").read_text().split()) if Path("calls").exists() else 0
    Path("calls").unlink(missing_ok=True)
    return count


def assert_all_ended():
    processes = [
        psutil.Process(p)
        for p in map(int, Path("pids").read_text().split())
        if psutil.pid_exists(p)
    ]
    alive = psutil.wait_procs(processes, timeout=5)[1]
    assert all(process.status() == psutil.STATUS_ZOMBIE for process in alive)


def test_a_function_is_called_once_on_each_track_whatever_uses_its_answer():
    entry = {"function": "code_of_mine:both", "sr": 8000}
    both = {
        "t": benchmark(split={"folds": 3, "repeats": 2}, s=entry | {"trained_on": ["Mine 2"]}),
        "g": benchmark("genre", other=entry) | {"crop": 30},
    }
    run_all(params := select(both))
    assert calls() == TRACKS
    scores = pd.read_csv("reports/trial/scores.csv").query("method in ('s', 'other')")
    assert set(scores.value) == {1} and set(scores.benchmark) == {"t", "g"}
    table = pd.read_csv("reports/trial/tables/t/leaderboard.csv").set_index("Method")
    assert "pre-trained, saw this corpus" in table["Method marks"]["s"]
    assert table["Per track"].str.fullmatch(r".* m?s").all()

    select(both, predict={"tempo": "s"})
    answer = json.loads(shell("mirmark", "predict", source("secret2.wav"), "--json").stdout)
    assert (answer["tempo"], answer["genre"], calls()) == (110, "low", 1)

    write_tones(TRACKS + 1)
    run_all(params)
    assert calls() == 2  # the new track, and a cached one as a check


def test_its_code_and_settings_rerun_it_and_nothing_else_does():
    def plan():
        return json.loads((layout.PLAN / "train/b-s.json").read_text())["state"]

    run_one(function="code_of_mine:both")
    first, _ = plan(), calls()
    Path("src/code_of_mine.py").write_text(CODE + "# a remark\n")
    Path("src/program.py").write_text("")
    run_one(function="code_of_mine:both")
    assert plan() == first
    run_one(function="code_of_mine:both", timeout=50)
    assert calls() == 0
    assert run_one(function="code_of_mine:both", factor=2)["mine/secret0"].label == 200
    Path("src/code_of_mine.py").write_text(CODE.replace("/ 4])", "/ 5])"))
    assert run_one(function="code_of_mine:both")["mine/secret0"].label == 80
    assert calls() == 2 * TRACKS and plan() != first


def test_only_scored_tracks_are_heard_and_degraded_ones_count():
    entry = benchmark(split={"kind": "holdout", "folds": 5}, s={"function": "code_of_mine:both"})
    run_all(select({"b": entry | {"robustness": ["s"]}}, degradations={"up": {"pitch": 5}}))
    assert calls() == 2 + 2
    table = pd.read_csv("reports/trial/tables/b/robustness.csv")
    assert (table["Unchanged"][0], table["up"][0]) == (1, 0)


@pytest.mark.parametrize("output", [[], ["{output}.txt"]])
def test_a_program_gets_a_nameless_wav(output):
    answers = run_one(command=["python", "src/program.py", "{audio}", *output], sr=4000)
    assert [answers[f"mine/secret{n}"].label for n in (0, 9)] == pytest.approx([100, 145], abs=0.2)
    names = Path("names").read_text()
    assert (
        names.count("audio.wav 4000\n") == TRACKS and "secret" not in names and "mine" not in names
    )


def test_each_kind_of_failure_is_a_miss_with_its_reason_and_is_not_tried_again():
    answers = run_one(function="code_of_mine:flaky", timeout=3)
    assert [answers[f"mine/secret{n}"].error.split(".")[0] for n in range(6)] == [
        "",
        "ValueError: too smooth",
        "it crashed (Aborted)",
        "no answer within 3 s",
        "its answer cannot be read: 'fast' is not a tempo",
        "",
    ]
    assert_all_ended()
    assert calls() == TRACKS
    assert run_one(function="code_of_mine:flaky", timeout=3) == answers and calls() == 0


def test_a_system_that_always_fails_stops_the_run_with_its_own_error():
    for _ in range(2):
        with pytest.raises(UserError, match=r"(?s)first 5 tracks.*code_of_mine.py.*ZeroDivision"):
            run_one(function="code_of_mine:broken")
        assert calls() == 5
    with pytest.raises(UserError, match="ended with status 1: no licence"):
        run_one(command=["python", "-c", "exit('no licence')", "{audio}"])


@needs_signals
@pytest.mark.parametrize("ending", [signal.SIGINT, KILL])
def test_an_interrupted_run_leaves_no_child(ending):
    run_to_features(select({"b": benchmark(s={"function": "code_of_mine:hang"})}))
    command = [sys.executable, SOURCE.parents[1] / "stages/train.py", "b-s"]
    stage = start_job(command, env=environment())
    while not (Path("pids").exists() and Path("pids").read_text()):
        assert stage.poll() is None
        time.sleep(0.05)
    signal_job(stage, ending)
    stage.wait(timeout=60)
    assert_all_ended()


def test_another_environment_needs_neither_mirmark_nor_numpy():
    venv.create("bare", symlinks=os.name == "posix")
    Path("src/lean.py").write_text(
        "from importlib.util import find_spec\n"
        "def tempo(y, sr):\n    return None if find_spec('mirmark') else 25 * len(y) / sr\n"
    )
    answers = run_one(function="lean:tempo", python=f"bare/{SCRIPTS}/python")
    assert {answer.label for answer in answers.values()} == {100}


def test_requires_builds_an_environment_once_and_a_new_pin_reruns(monkeypatch):
    monkeypatch.setenv("PIP_NO_INDEX", "1")

    def wheel(number):
        with zipfile.ZipFile(name := f"guess-{number}-py3-none-any.whl", "w") as file:
            file.writestr("guess.py", f"def tempo(y, sr): return {number}")
            info = f"guess-{number}.dist-info"
            file.writestr(
                f"{info}/METADATA", f"Metadata-Version: 2.1\nName: guess\nVersion: {number}"
            )
            file.writestr(f"{info}/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true")
            file.writestr(f"{info}/RECORD", "")
        return name

    first = {"function": "guess:tempo", "requires": [wheel(90)]}
    assert run_one(**first)["mine/secret0"].label == 90
    (built,) = environments_folder().glob("*/pyvenv.cfg")
    stamp = built.stat().st_mtime_ns
    assert run_one(**first, sr=8000)["mine/secret0"].label == 90
    assert built.stat().st_mtime_ns == stamp
    assert system_version(System(**first)) != system_version(
        System(**first | {"requires": [wheel(91)]})
    )
    assert prune_environments(0) == 1


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"function": "code_of_mine:bath"}, "Did you mean 'both'"),
        ({"function": "nowhere:f"}, "Put it at src/nowhere.py"),
        ({"function": "code_of_mine:both", "timout": 3}, "Did you mean 'timeout'"),
        ({"function": "code_of_mine:both", "refit": True}, "does not train"),
        ({"function": "code_of_mine:both", "python": "envs/none"}, "no such program"),
        ({"command": "python x.py {audio}"}, "Write it as a list"),
        ({"command": ["python", {"audio": None}]}, "put quotes around"),
        ({"command": ["python", "src/program.py"]}, "stands for the WAV"),
        ({"command": ["python", "src/porgram.py", "{audio}"]}, "no file src/porgram.py"),
        ({"command": ["no-such-tool", "{audio}"]}, "no program no-such-tool"),
    ],
)
def test_a_mistake_in_the_entry_is_found_by_the_plan(entry, message):
    with pytest.raises(UserError, match=f"params.yaml, line .*{message}"):
        write_plan(select({"b": benchmark(s=entry)}))


def test_peers_are_ordinary_entries():
    silent = {"corpus": "billboard", "task": "chords", "methods": {}}
    select({"t": benchmark(), "c": benchmark("chords"), "silent": silent})
    said = "\n".join(add_peers())
    params = load_params()
    assert "CC BY-NC-SA" in said and "AGPL" in said
    assert {key for key, run in params.runs.items() if run.system} == {
        "t-madmom",
        "t-essentia",
        "c-lv_chordia",
    }
    check_params(params)
    assert "RWC Popular" in params.runs["c-lv_chordia"].system.trained_on


def test_a_system_at_a_higher_rate_hears_the_whole_band():
    tone = 0.5 * np.sin(2 * np.pi * 15000 * np.arange(4 * 44100) / 44100)
    soundfile.write(source("secret0.wav"), tone, 44100)
    store_tracks("mine", {"secret0": {"audio": "secret0.wav"}})
    answers = run_one(function="code_of_mine:both", sr=44100, factor=0.04)
    assert answers["mine/secret0"].label == 150


@pytest.mark.skipif(os.name != "posix", reason="C's generator is seeded on POSIX only")
def test_a_functions_random_draws_follow_its_track_and_not_the_tracks_before():
    code = """
import ctypes, random
import numpy as np

def draw(y, sr):
    return [random.random(), np.random.rand(), ctypes.CDLL(None).rand()]
"""
    write_text(Path("src/dice.py"), code)
    system = System(function="dice:draw")
    first, other, again = (
        call_system(system, "dice", sys.executable, np.full(SR, level)).value
        for level in (0.1, 0.2, 0.1)
    )
    stop_systems()
    assert first == again
    assert all(a != b for a, b in zip(first, other, strict=True))


def test_a_function_runs_in_a_python_without_ctypes(monkeypatch):
    write_text(Path("site/sitecustomize.py"), "import sys; sys.modules['ctypes'] = None")
    monkeypatch.setenv("PYTHONPATH", str(Path("site").resolve()))
    write_text(Path("src/size.py"), "def count(y, sr): return len(y)")
    reply = call_system(System(function="size:count"), "size", sys.executable, np.zeros(7))
    stop_systems()
    assert (reply.error, reply.value) == ("", 7)


def test_a_functions_predict_time_leaves_out_each_start_up():
    code = """
import functools, time

warm_up = functools.cache(lambda: time.sleep(1))

def tempo(y, sr):
    warm_up()
    time.sleep(0.02)
    return 100
"""
    write_text(Path("src/slow_start.py"), code)
    for count in (TRACKS, TRACKS + 1, TRACKS + 2):
        write_tones(count)
        run_one(function="slow_start:tempo")
        stop_systems()  # as when a stage ends
    times = json.loads((layout.MODELS / "b/s/timing.json").read_text())
    assert 0.02 * count <= times["predict_seconds"] < 1
