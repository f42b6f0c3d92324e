"""A workspace of one's own tracks, in which the answers of two systems are known."""

import shutil
from concurrent.futures import ThreadPoolExecutor
from contextlib import chdir
from pathlib import Path

import numpy as np
import pytest
import soundfile
from explorer import BEATS, DRAFTS, HTML_NAME, SECONDS, chromium
from own_tracks import correct, recording
from workspaces import run_all, select, shell

from mirmark.commands.add.command import add_tracks
from mirmark.core.clock import SR
from mirmark.core.types import Intervals, Prediction
from mirmark.corpora.storage.submissions import submission_path, write_submission
from mirmark.store.params import load_params
from mirmark.tasks.base.sound import clicks

NAMES = [f"t{number:02}" for number in range(15)] + [HTML_NAME]
TASKS = ("tempo", "genre", "chords", "beats")


def truth(number):
    return {
        "tempo": 90.0 + 5 * number,
        "genre": ("jazz", "<b>rock</b>")[number % 2],
        "chords": Intervals.of([(0, 2, "C:maj"), (2, 4, "G:maj"), (4, 7, "A:min")]),
        "beats": tuple(0.5 * beat for beat in range(14)),
    }


def mistakes(system, number):
    """Both systems dispute t03's tempo. `good` is otherwise right but for one genre and chord."""
    if number == 3:
        return {"tempo": 140.0}
    if number == 4:
        return {"genre": "<b>rock</b>", "chords": Intervals.of([(0, 7, "C:maj")])}
    if system == "poor" and number in (5, 6):
        return {"tempo": 33.0, "beats": tuple(0.25 + 0.5 * beat for beat in range(13))}
    return {}


@pytest.fixture(autouse=True)
def drafting_ends(monkeypatch):
    """A draft that outlived its test would be cached in the next test's workspace."""
    pools = []

    def pool(size):
        pools.append(ThreadPoolExecutor(size))
        return pools[-1]

    monkeypatch.setattr("mirmark.explore.drafts.ThreadPoolExecutor", pool)
    yield
    for each in pools:
        each.shutdown(cancel_futures=True)


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    from dvc.repo import Repo

    folder = tmp_path_factory.mktemp("explored")
    with chdir(folder):
        shell("git", "init", "--quiet")
        Repo.init().close()
        select({})
        # t01 and t02 are one recording.
        files = [recording(f"{n}.wav", 1 if i == 2 else i, 7) for i, n in enumerate(NAMES)]
        add_tracks("mine", files, {})
        correct("mine", {name: truth(i) for i, name in enumerate(NAMES)})
        for task in TASKS:
            for system in ("good", "poor"):
                said = [truth(i) | mistakes(system, i) for i in range(len(NAMES))]
                answers = {n: x[task] for n, x in zip(NAMES, said, strict=True)}
                write_submission(submission_path("mine", f"mine-{task}", system), task, answers)
        methods = {system: {"outside": "Invented"} for system in ("good", "poor")}
        shared = {"corpus": "mine", "methods": methods, "split": {"folds": 2, "validation": 0}}
        run_all(select({f"mine-{task}": shared | {"task": task} for task in TASKS}))
    return folder


@pytest.fixture
def explored(finished, tmp_path, monkeypatch):
    shutil.copytree(finished, tmp_path / "workspace", symlinks=True)
    monkeypatch.chdir(tmp_path / "workspace")
    return Path.cwd()


@pytest.fixture(scope="session")
def added(tmp_path_factory):
    from dvc.repo import Repo

    folder = tmp_path_factory.mktemp("unlabelled")
    with chdir(folder):
        shell("git", "init", "--quiet")
        Repo.init().close()
        select({})
        for seed, name in enumerate("abc"):
            noise = np.random.default_rng(seed).normal(0, 0.002, SECONDS * SR)
            soundfile.write(f"{name}.wav", clicks(BEATS, SECONDS * SR) + noise, SR)
        add_tracks("mine", ["a.wav", "b.wav", "c.wav"], {})
    return folder


@pytest.fixture
def unlabelled(added, tmp_path, monkeypatch):
    """Three tracks with a click on each of BEATS, just as `mirmark add` left them."""
    shutil.copytree(added, tmp_path / "workspace", symlinks=True)
    monkeypatch.chdir(tmp_path / "workspace")


@pytest.fixture
def drafted(unlabelled, monkeypatch):
    """The same, with DRAFTS in place of the models' answers."""

    def analyse(model, signal, file, content):
        return Prediction(DRAFTS[model.task.name]), {}

    monkeypatch.setattr("mirmark.explore.drafts.analyse", analyse)


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def rerun():
    """Runs the stages again for one benchmark."""

    def run(key):
        params = load_params()
        runs = {name: run for name, run in params.runs.items() if run.benchmark == key}
        run_all(
            params.model_copy(update={"benchmarks": {key: params.benchmarks[key]}, "runs": runs})
        )

    return run
