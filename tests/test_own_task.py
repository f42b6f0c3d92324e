"""A task that mirmark knows nothing of, from `mirmark add` to the report."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import soundfile
from own_tracks import run, workspace  # noqa: F401
from workspaces import run_all, shell

import mirmark
from mirmark.commands.use.command import add_run, drop_benchmarks
from mirmark.labels.files import read_label
from mirmark.store.params import load_params

TOY = """
import numpy as np
import mirmark

class Level(mirmark.ValueTask):
    name = "level"
    metrics = ("within_1db",)
    help = "Decibels below full scale."

    def score(self, reference, estimate):
        return {"within_1db": float(abs(estimate - reference) <= 1)}

class Meter:
    features = "spectral"

    def fit(self, X, y):
        fits = [np.corrcoef(np.log(np.abs(column) + 1e-9), y)[0, 1] for column in X.T]
        self.column = int(np.nanargmax(np.abs(fits)))
        self.line = np.polyfit(np.log(np.abs(X[:, self.column])), y, 1)

    def predict(self, X):
        return np.polyval(self.line, np.log(np.abs(X[:, self.column])))
"""


@pytest.mark.usefixtures("workspace")
def test_a_task_defined_in_the_workspace():
    Path("src").mkdir()
    Path("src/toy_level.py").write_text(TOY)
    Path("songs").mkdir()
    for n in range(12):
        noise = np.random.default_rng(n).normal(0, 10 ** (-(15 + 3 * n) / 20), 4 * 22050)
        soundfile.write(f"songs/{n}.wav", noise, 22050)
    Path("labels.csv").write_text(
        "file,level\n" + "".join(f"{n},{15 + 3 * n}\n" for n in range(11))
    )

    shell("mirmark", "add", "mine", "songs", "--labels", "labels.csv")
    refused = shell("mirmark", "add", "mine", "11", "--level", "loud", check=False)
    assert "'loud' is not a level. Decibels below full scale." in refused.stdout
    run("add mine 11 --level 48")
    drop_benchmarks("etudes", ["genre"])
    add_run("mine-level", "meter", estimator="toy_level:Meter")
    run_all(load_params())

    scores = pd.read_csv("reports/trial/scores.csv").set_index("method")
    assert set(scores.metric) == {"within_1db"} and set(scores.n_tracks) == {12}
    assert (scores.value["meter"], scores.value["majority"]) == (1, 0)
    assert "mine-level" in Path("reports/trial/index.html").read_text()

    answer = json.loads(shell("mirmark", "predict", "songs/4.wav", "--json").stdout)
    assert answer["level"] == pytest.approx(27, abs=1)
    run("export mine --out out")
    assert "1.0000" in run("score level labels.csv out/tracks.csv")


def test_a_task_may_read_a_format_of_its_own_and_leave_the_others(tmp_path):
    class Onsets(mirmark.EventTask):
        name = "onsets"

        def read(self, path, *, estimate, end):
            return self.check(np.load(path)) if path.suffix == ".npy" else None

    np.save(tmp_path / "a.npy", [0.5, 1.0])
    (tmp_path / "a.txt").write_text("0.5\n1.0\n")
    for name in ("a.npy", "a.txt"):
        assert read_label(tmp_path / name, Onsets()) == ((0.5, 1.0), [])
