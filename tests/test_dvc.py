"""Real DVC, from `mirmark init` to the report."""

import json
import re
import shutil
import socket
import subprocess
import time
from contextlib import chdir
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from platforms import kill_with_children
from sounds import tune
from workspaces import environment, select, shell

from mirmark.core.clock import SR
from mirmark.core.code import SOURCE
from mirmark.formats.audio.files import write_wav
from mirmark.formats.audio.midi import render_midi
from mirmark.store.params_editing import editing_params

# It stops where the test can kill it, for as long as the file `hold` exists.
PAUSING_MODEL = """
import os, time
from sklearn.naive_bayes import GaussianNB

class Model(GaussianNB):
    def fit(self, X, y):
        while os.path.exists("hold"):
            open("held", "w").close()
            time.sleep(0.05)
        return super().fit(X, y)
"""
METHODS = {"random_forest": {"features": "spectral"}, "bayes": {"estimator": "pausing:Model"}}
BENCHMARK = {"corpus": "etudes", "task": "genre", "split": {"folds": 3}, "methods": METHODS}
COLUMNS = (
    "benchmark corpus task dataset_version protocol method metric value ci_low ci_high n_tracks "
    "kind marks seed_sd"
)
TRACKS = 24


def make(folder):
    shell("mirmark", "init", folder)
    (folder / "src/pausing.py").write_text(PAUSING_MODEL)
    with chdir(folder):
        select({"etudes-genre": BENCHMARK}, {"etudes": {"tracks": TRACKS}})
    return folder


def repro(folder, **variables):
    """The stages that ran."""
    return set(
        re.findall(r"Running stage '(.*)'", shell("dvc", "repro", cwd=folder, **variables).stdout)
    )


def kill_when(folder, condition):
    process = subprocess.Popen(["dvc", "repro", "-q"], cwd=folder, env=environment())
    try:
        while not condition():
            assert process.poll() is None
            time.sleep(0.01)
    finally:
        kill_with_children(process)


def scores(folder):
    return (folder / "reports/starter/scores.csv").read_text()


@pytest.mark.slow
def test_a_workspace_from_init_to_report_and_beyond(tmp_path):
    first = make(tmp_path / "first")
    repro(first, MIRMARK_WORKERS="2")  # the second run has one, and must give the same scores
    table = pd.read_csv(first / "reports/starter/scores.csv")
    assert list(table.columns) == COLUMNS.split()
    ranking = table[table.metric == "balanced_accuracy"].set_index("method")
    assert ranking.value["random_forest"] > ranking.value["majority"]
    assert set(ranking.n_tracks) == {TRACKS}
    assert json.loads(shell("dvc", "status", "--json", cwd=first).stdout) == {
        "plan": ["always changed"]
    }

    check_predict(first)
    check_faults_and_a_second_cold_run(make(tmp_path / "second"), scores(first))
    check_push_and_pull(first, tmp_path)
    check_what_a_change_reruns(first, tmp_path)


def check_predict(folder):
    write_wav(folder / "in/silent.wav", np.zeros(SR * 5))
    write_wav(folder / "in/tune.wav", render_midi(tune(0, 5)))
    (folder / "in/page.mp3").write_text("<html>404</html>")
    done = shell("mirmark", "predict", "in", "--json", cwd=folder, check=False)
    page, silent, music = (json.loads(line) for line in done.stdout.splitlines() if line[0] == "{")
    assert done.returncode == 1 and "page.mp3" in page["error"]
    assert (silent["genre"], silent["no_answer"]["genre"]) == (None, "it is silent")
    assert isinstance(music["genre"], str) and 0 < music["confidence"]["genre"] <= 1


def check_faults_and_a_second_cold_run(folder, expected):
    def cached():
        return len(list(folder.glob("data/cache/*/[!.]*")))

    shell("dvc", "repro", "augment", cwd=folder)
    start = cached()
    kill_when(folder, lambda: cached() >= start + 3)
    finished = cached() - start
    assert finished < TRACKS and not list(folder.glob("data/features/*/*.parquet"))
    resumed = shell("dvc", "repro", "features", cwd=folder).stdout
    assert f"for {TRACKS - finished} of {TRACKS} tracks" in resumed

    (folder / "hold").touch()
    kill_when(folder, (folder / "held").exists)
    assert not (folder / "data/runs/etudes-genre/bayes.parquet").exists()
    (folder / "hold").unlink()
    assert "features@etudes-genre" not in repro(folder)
    assert scores(folder) == expected


def check_push_and_pull(folder, tmp_path):
    shell("dvc", "remote", "add", "--default", "shelf", tmp_path / "remote", cwd=folder)
    shell("dvc", "push", cwd=folder)
    shell("git", "add", "--all", cwd=folder)
    shell("git", "commit", "--message", "First results", cwd=folder)
    shell("git", "clone", folder, tmp_path / "clone")
    shell("dvc", "pull", cwd=tmp_path / "clone")
    with socket.socket() as deaf:  # bound and not listening, so a stage that asked would fail
        deaf.bind(("127.0.0.1", 0))
        scheduler = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        assert repro(tmp_path / "clone", MIRMARK_SCHEDULER=scheduler) == {"plan"}


def check_what_a_change_reruns(folder, tmp_path):
    with chdir(folder), editing_params() as document:
        document["runs"]["etudes-genre-bayes"]["var_smoothing"] = 0.5
    assert repro(folder) == {"plan", "train@etudes-genre-bayes", "score@etudes-genre", "report"}

    # As in a checkout, the package is now in src/, where it can be edited.
    shutil.copytree(SOURCE, folder / "src/mirmark")
    with (folder / "src/mirmark/features/timbre/spectral.py").open("a") as file:
        file.write("\nEDITED = True\n")
    assert repro(folder, PYTHONPATH=str(Path(folder / "src"))) == {"plan", "features@etudes-genre"}
