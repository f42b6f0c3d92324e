"""A corpus, a feature set and methods that are defined in the workspace's src/."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from own_tracks import source, store_tracks
from ruamel.yaml import YAML
from workspaces import run_all, run_to_features, select, shell, train

from mirmark.core.clock import SR
from mirmark.core.code import SOURCE
from mirmark.core.files import write_text
from mirmark.formats.audio.files import write_wav
from mirmark.store.scores import read_scored

CODE = """
from dataclasses import dataclass
import numpy as np
import mirmark

class Tones(mirmark.Corpus):
    name = "tones"
    licence = "CC0"

    def read(self, root, seed):
        tracks = []
        for path in sorted(root.glob("*.wav")):
            split, n = path.stem.split("-")
            labels = {"genre": "ab"[int(n) % 2], "tempo": 100.0 + int(n)}
            labels["meter"] = 3 + int(n) % 2 if int(n) else None
            tracks.append(mirmark.Track(n, str(path), split=split, labels=labels))
        return mirmark.Contents(tracks)

@dataclass(frozen=True)
class Peak(mirmark.FeatureSet):
    name = "peak"
    columns = ("hertz",)
    scale: float = 1.0

    def compute(self, signal):
        return [self.scale * np.abs(np.fft.rfft(signal.y)).argmax() / signal.duration]

@dataclass(kw_only=True)
class Joint(mirmark.Method):
    learns_from = ("tempo", "meter")
    feature_sets = ("peak",)

    def fit(self, X, y, validation=None):
        open("fits", "a").write(f"{len(X)} ")
        self.last_ = X[-1].labels
        return self

    def analyse(self, clip):
        assert not clip.labels
        return mirmark.Prediction(self.last_[self.task])
"""


@pytest.fixture(autouse=True)
def tones(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_text(Path("src/things.py"), CODE)
    for n in range(12):
        hertz, seconds = (300, 3000)[n % 2] + 10 * n, 3 + n / 10
        y = 0.5 * np.sin(2 * np.pi * hertz * np.arange(seconds * SR) / SR)
        write_wav(
            Path(f"audio/{'test' if n > 7 else 'validation' if n > 5 else 'train'}-{n}.wav"), y
        )


def choose(features=None, **benchmarks):
    entries = {
        task: {"corpus": "tones", "task": task, "methods": m} for task, m in benchmarks.items()
    }
    return select(entries, {"tones": {"source": "audio"}}, features=features or {})


def test_a_corpus_and_a_feature_set_work_like_built_in_ones():
    run_all(choose({"peak": {"scale": 2}}, genre={"knn": {"features": "peak"}}))
    scores = pd.read_csv("reports/trial/scores.csv").query("method == 'knn'")
    assert set(scores.value) == {1} and set(scores.n_tracks) == {4}
    table = pd.read_parquet("data/features/genre/peak.parquet").set_index("example")
    assert table.hertz["tones/0"] == pytest.approx(600)
    assert "CC0" in Path("reports/trial/index.html").read_text()
    # DVC reads the corpus again when this list of its files changes.
    assert len(pd.read_parquet("data/fetched/tones.parquet")) == 12


def test_the_pytorch_example_of_the_docs_learns_repeats_and_predicts():
    Path("src/my_net.py").write_text((SOURCE.parents[1] / "examples/genre_net.py").read_text())
    run_all(params := choose(genre={"net": {"estimator": "my_net:Net", "epochs": 15}}))
    assert set(pd.read_csv("reports/trial/scores.csv").query("method == 'net'").value) == {1}
    (weights,) = Path("data/models/genre/net").glob("*.safetensors")
    first = weights.read_bytes()
    train(params, "genre-net")
    assert weights.read_bytes() == first
    assert (
        json.loads(shell("mirmark", "predict", "audio/test-9.wav", "--json").stdout)["genre"] == "b"
    )


def test_the_beats_example_of_the_docs_learns_and_draws_its_curve():
    page = (SOURCE.parents[1] / "docs/extending.md").read_text()
    code, entry = re.search(
        r"my_beats.py`:\s+```python(.*?)```\s+```yaml(.*?)```", page, re.S
    ).groups()
    Path("src/my_beats.py").write_text(code)
    tracks = {}
    for n in range(6):
        beats = np.arange(0.3 + n / 20, 9.8, 60 / (90 + 10 * n)).round(3)
        y = np.random.default_rng(n).normal(0, 0.01, 10 * SR)
        for start in (beats * SR).astype(int):
            y[start : start + 500] *= np.linspace(25, 1, 500)
        write_wav(source(f"{n}.wav"), y)
        tracks[str(n)] = {"audio": f"{n}.wav", "beats": beats.tolist()}
    store_tracks("mine", tracks)
    run = YAML(typ="safe").load(entry)["net"]
    benchmark = {"corpus": "mine", "task": "beats", "split": {"folds": 2}, "methods": {"net": run}}
    run_all(select({"mine-beats": benchmark}))
    scored = read_scored("mine-beats")
    assert scored.score("net").value > 0.9
    assert [
        fold[-1]["train_loss"] < fold[0]["train_loss"] for fold in scored.rows["net"].losses
    ] == [True] * 2


def test_one_training_serves_several_tasks():
    joint = {"joint": {"estimator": "things:Joint"}}
    run_to_features(params := choose(meter=joint, tempo=joint))
    # Track 0 has no meter, and is learned from all the same.
    assert {answer.prediction.label for answer in train(params, "meter-joint")} == {4}
    assert {answer.prediction.label for answer in train(params, "tempo-joint")} == {105}
    assert Path("fits").read_text() == "6 "
    assert len(train(params, "meter-majority")) == 6
