import errno
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from workspaces import run_to_features, select, train

from mirmark.core import layout
from mirmark.core.errors import UserError
from mirmark.core.types import Intervals
from mirmark.methods.base import Clip
from mirmark.methods.saving import load_method
from mirmark.pipeline.features.stage import write_feature_tables
from mirmark.store.examples import read_examples, write_examples
from mirmark.store.folds import benchmark_folds

CENTROID = """
import numpy as np

class Model:
    features = "mfcc"

    def __init__(self, coefficients=13):
        self.coefficients = coefficients

    def summarize(self, X):
        return np.array([frames[:, : self.coefficients].mean(axis=0) for frames in X])

    def fit(self, X, y):
        self.classes_ = np.unique(y)
        self.centres_ = np.array([self.summarize(X)[y == c].mean(axis=0) for c in self.classes_])

    def predict(self, X):
        distances = np.linalg.norm(self.summarize(X)[:, None] - self.centres_, axis=2)
        return self.classes_[distances.argmin(axis=1)]
"""
TRACKS = 16


@pytest.fixture(scope="module")
def cache(tmp_path_factory):
    return tmp_path_factory.mktemp("cache")


@pytest.fixture
def prepare(tmp_path, monkeypatch, cache):
    """Runs a benchmark called `b` up to its features."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MIRMARK_CACHE", str(cache))

    def run(task, methods, top=None, **benchmark):
        entry = {
            "corpus": "etudes",
            "task": task,
            "crop": 10,
            "split": {"kind": "holdout", "folds": 3},
        }
        key = "b_paper" if "leaks" in benchmark else "b"
        params = select(
            {key: entry | benchmark | {"methods": methods}},
            {"etudes": {"tracks": TRACKS}},
            **top or {},
        )
        run_to_features(params)
        return params

    return run


def relabel(ids, wrong):
    examples = read_examples("b").values()
    changed = [replace(e, label=wrong) if e.id in ids else e for e in examples]
    write_examples("b", changed, benchmark_folds("b"))


@pytest.mark.parametrize(
    ("task", "method", "settings", "wrong"),
    [
        ("genre", "svm", {"refit": True}, "polka"),
        ("genre", "cnn", {"epochs": 2, "width": 0.25}, "polka"),
        ("tempo", "majority", {}, 33.0),
        ("chords", "key_invariant_net", {"epochs": 1}, Intervals.of([(0, 10, "F#:dim")])),
    ],
)
def test_test_labels_cannot_change_predictions(prepare, task, method, settings, wrong):
    params = prepare(task, {method: settings}, augment=[{"pitch": 1}])
    [fold] = benchmark_folds("b")
    answers = train(params, f"b-{method}")
    assert all(answer.prediction.label is not None for answer in answers)

    relabel(fold.test, wrong)
    assert train(params, f"b-{method}") == answers
    relabel(fold.train, wrong)  # whereas training labels do, so the check above can fail
    assert train(params, f"b-{method}") != answers


def test_copies_go_to_training_only_unless_a_leak_says_otherwise(prepare):
    def crossing(key):
        return {copy.partition("#")[0] for fold in benchmark_folds(key) for copy in fold.train} & {
            id_.partition("#")[0] for r in benchmark_folds(key) for id_ in (*r.test, *r.validation)
        }

    augment = [{"speed": 1.25}, {"pitch": 2}]
    prepare("tempo", {}, augment=augment)
    examples, [fold] = read_examples("b"), benchmark_folds("b")
    assert not crossing("b")
    first = fold.train[0]
    assert examples[f"{first}#copy1"].label == pytest.approx(examples[first].label * 1.25)
    for leak in ("split_copies", "test_copies"):
        prepare("tempo", {}, augment=augment, protocol="paper", leaks=[leak])
        assert crossing("b_paper")


def test_a_users_class_is_trained_scored_and_saved(prepare):
    Path("src").mkdir()
    Path("src/my_model.py").write_text(CENTROID)
    entry = {"estimator": "my_model:Model", "coefficients": 10}
    params = prepare("genre", {"centroid": entry})
    answers = train(params, "b-centroid")
    examples, [fold] = read_examples("b"), benchmark_folds("b")
    assert {a.prediction.label for a in answers} <= {examples[i].label for i in fold.train}

    model = load_method(layout.MODELS / "b/centroid", entry["estimator"])
    centre = np.pad(model.model.centres_[1], (0, 3))[None]
    assert model.predict([Clip(lambda _: centre, 10)]) == [model.model.classes_[1]]


def test_a_method_that_fails_on_a_track_scores_a_miss_there(prepare):
    Path("src").mkdir()
    Path("src/picky.py").write_text(
        "class Model:\n"
        "    def fit(self, X, y): pass\n"
        "    def predict(self, X):\n"
        "        if any(int(row.sum()) % 2 for row in X): raise ValueError('odd')\n"
        "        return [120] * len(X)\n"
    )
    params = prepare("tempo", {"picky": {"estimator": "picky:Model"}}, split={})
    found = {(a.prediction.label, a.prediction.error) for a in train(params, "b-picky")}
    assert found == {(120.0, ""), (None, "ValueError: odd")}


def test_a_users_table_is_a_feature_set(prepare):
    prepare("tempo", {})
    examples, [fold] = read_examples("b"), benchmark_folds("b")
    absent, path = fold.test[0], layout.OWN / "etudes/embeddings.parquet"
    rows = [
        (f"audio/{e.track.id}.wav", [e.label, 1.0]) for e in examples.values() if e.id != absent
    ]
    pd.DataFrame(rows, columns=["Path", "embedding"]).to_parquet(path)
    method = {"estimator": "sklearn.linear_model:LinearRegression", "features": "mine"}
    params = prepare("tempo", {"line": method}, {"features": {"mine": {"table": str(path)}}})
    answers = {a.example: a.prediction for a in train(params, "b-line")}
    assert "no row" in answers.pop(absent).error
    assert [p.label for p in answers.values()] == pytest.approx(
        [examples[i].label for i in answers], 1e-3
    )

    pd.DataFrame([(rows[0][0], np.nan)], columns=["track", "x"]).to_parquet(path)
    with pytest.raises(UserError, match=r"row 1: .* empty or infinite"):
        write_feature_tables(params, "b")


def test_a_new_method_does_not_disturb_the_others(prepare):
    inputs = layout.FEATURES / "b/svm.json"
    prepare("genre", {"svm": {}})
    before = inputs.read_bytes()
    top = {"degradations": {"noise": {"noise": 10}}}
    prepare("genre", {"svm": {}, "knn": {"features": "spectral"}}, top, robustness=["knn"])
    assert inputs.read_bytes() == before
    prepare("genre", {"svm": {}}, crop=9)
    assert inputs.read_bytes() != before


def test_a_damaged_cache_entry_is_computed_again(prepare, monkeypatch, capsys):
    params = prepare("genre", {"svm": {}})
    monkeypatch.setenv("MIRMARK_CACHE", "features-only")
    write_feature_tables(params, "b")
    table = (layout.FEATURES / "b/mfcc.parquet").read_bytes()
    flipped, emptied, *_ = Path("features-only").glob("*/*")
    flipped.write_bytes(flipped.read_bytes()[:-4] + b"oops")
    emptied.write_bytes(b"")
    capsys.readouterr()
    write_feature_tables(params, "b")
    assert f"for 2 of {TRACKS} tracks" in capsys.readouterr().out
    assert (layout.FEATURES / "b/mfcc.parquet").read_bytes() == table


def test_a_full_disk_leaves_the_old_file_whole(prepare, monkeypatch):
    params = prepare("genre", {"svm": {}})
    before = {path: path.read_bytes() for path in (layout.FEATURES / "b").iterdir()}

    def full(*_):
        raise OSError(errno.ENOSPC, "write failed")

    monkeypatch.setattr("pyarrow.parquet.ParquetWriter.write_table", full)
    with pytest.raises(OSError, match=r"No space left on device.*mfcc\.parquet"):
        write_feature_tables(params, "b")
    assert {path: path.read_bytes() for path in (layout.FEATURES / "b").iterdir()} == before


def test_a_stored_model_cannot_name_code_to_run(prepare):
    train(prepare("genre", {}), "b-majority")
    path = layout.MODELS / "b/majority/model.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"name": "this:Zen"}))
    with pytest.raises(UserError, match="unknown genre method"):
        load_method(path.parent)


def test_a_method_that_needs_audio_says_so_on_a_corpus_of_labels(prepare):
    params = prepare("genre", {"svm": {}})
    unheard = [replace(e, track=replace(e.track, content="")) for e in read_examples("b").values()]
    write_examples("b", unheard, benchmark_folds("b"))
    with pytest.raises(UserError, match="svm needs audio, and has only labels for 16 tracks"):
        write_feature_tables(params, "b")
