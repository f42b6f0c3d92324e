"""What the train stage fits: settings that only decode, parts of the labels, and drafts."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from own_tracks import run, source, store_tracks
from workspaces import run_all, run_to_features, select, train

from mirmark import Clip
from mirmark.core import layout
from mirmark.core.clock import SR
from mirmark.core.errors import UserError
from mirmark.core.files import write_text
from mirmark.core.statements import Statement
from mirmark.formats.audio.files import write_wav
from mirmark.methods.decoding import check_decoding_settings
from mirmark.methods.own import make_method
from mirmark.methods.registry import built_in_methods
from mirmark.methods.saving import load_method
from mirmark.pipeline.plan.check import check_params
from mirmark.reports import build
from mirmark.reports.curves import learning_curve, minutes_curve
from mirmark.store.folds import benchmark_folds
from mirmark.store.scores import read_scored
from mirmark.store.states import forget_run

TRACKS, SECONDS = 12, 6
CODE = """
import json
from dataclasses import dataclass
import mirmark

def log(**what):
    with open("fits", "a") as file:
        print(json.dumps(what), file=file)

@dataclass(kw_only=True)
class Mean(mirmark.Method):
    feature_sets = ("levels",)
    decoding_settings = ("offset",)
    scale: float = 1.0
    offset: float = 0.0

    def fit(self, X, y, validation=None):
        log(y=list(y), held=list(validation[1]) if validation else [], offset=self.offset)
        self.tempo_ = self.scale * sum(y) / len(y) if len(y) else 200.0
        self.history_ = [{"train_loss": self.tempo_ / n} for n in (1, 2)]
        return self

    def analyse(self, clip):
        return mirmark.Prediction(self.tempo_ + self.offset)

class FromNone(Mean):
    needs_labels = False
    decoding_settings = ()

class Checked(FromNone):
    learns_from_drafts = False

class Fussy(Mean):
    def fit(self, X, y, validation=None):
        if len(X) < 2:
            raise ValueError("one track is too few")
        return super().fit(X, y, validation)

class Plain:
    features = "levels"
    decoding_settings = ("offset",)

    def __init__(self, scale=1.0, offset=0.0):
        self.scale, self.halves = scale, 2 * offset

    def fit(self, X, y):
        log(y=list(y), offset=self.halves)
        self.tempo = self.scale * sum(y) / len(y)
        self.history_ = [{"train_loss": self.tempo}]

    def predict(self, X):
        return [self.tempo + self.halves / 2] * len(X)

class Unsaved(Plain):
    def fit(self, X, y):
        super().fit(X, y)
        self.function = lambda: 0

class Misspelt(Mean):
    decoding_settings = ("ofset",)

class NoComma(Mean):
    decoding_settings = "offset"
"""


@pytest.fixture(autouse=True)
def tracks(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MIRMARK_WORKERS", "1")
    monkeypatch.setattr(build, "to_html", lambda document: "")  # its figures are slow
    write_text(Path("src/mine.py"), CODE)
    add_tones("mine", range(TRACKS))


def add_tones(corpus, numbers):
    """Track n has the tempo 100 + n, so a label shows whose it is."""
    for n in numbers:
        wave = np.sin(2 * np.pi * (400 + 20 * n) * np.arange(SECONDS * SR) / SR)
        write_wav(source(f"{n}.wav"), 0.5 * wave)
    store_tracks(corpus, {str(n): {"audio": f"{n}.wav", "tempo": 100.0 + n} for n in numbers})


def choose(kind, benchmark=None, **settings):
    methods = {"m": {"estimator": f"mine:{kind}", **settings}}
    entry = {"corpus": "mine", "task": "tempo", "split": {"folds": 3}, "methods": methods}
    return select({"b": entry | (benchmark or {})})


def fits():
    """Return the fits since this was last asked."""
    lines = Path("fits").read_text().splitlines() if Path("fits").exists() else []
    Path("fits").unlink(missing_ok=True)
    return list(map(json.loads, lines))


def estimates():
    return np.array(read_scored("b").tallied["m"].estimates)


def tempi(ids):
    return {100.0 + int(id_.partition("/")[2]) for id_ in ids}


@pytest.mark.parametrize("kind", ["Mean", "Plain"])
def test_a_setting_that_only_decodes_fits_nothing_again(kind):
    run_all(choose(kind, offset=30))
    assert [fit["offset"] for fit in fits()] == [0] * 3
    before = estimates()
    assert all(130 < tempo < 142 for tempo in before)

    run_all(choose(kind, offset=10))
    assert fits() == []
    assert estimates() == pytest.approx(before - 20)
    saved = load_method(layout.MODELS / "b/m", f"mine:{kind}")
    assert saved.predict(
        [Clip(load={"levels": np.zeros((3, 1))}.get, duration=6.0)]
    ) == pytest.approx([before[0] - 20])

    run_all(params := choose(kind, grid={"offset": [50, 0, -50]}))
    assert fits() == []
    assert read_scored("b").rows["m"].grid.predict == "offset=0"

    forget_run(params, "b-m")
    run_all(params)
    assert len(fits()) == 3
    run_all(choose(kind, grid={"offset": [50, 0], "scale": [2.0, 3.0]}))
    assert len(fits()) == 2 * 3


def test_a_model_that_cannot_be_saved_still_has_one_fit_for_its_grid():
    run_all(choose("Unsaved", grid={"offset": [50, 0, -50]}, refit=True))
    assert len(fits()) == 2 * 3
    assert read_scored("b").rows["m"].grid.predict == "offset=0"


@pytest.mark.parametrize(
    ("kind", "settings", "cause"),
    [
        ("mine:Misspelt", {}, "`ofset` is in the `decoding_settings` of Misspelt"),
        ("mine:NoComma", {}, "needs a comma"),
        ("mine:Mean", {"label_minutes": 5}, "a list of minutes"),
        ("mine:Mean", {"label_minutes": [1, -1]}, "a list of minutes"),
        ("librosa", {"label_minutes": True}, "m learns nothing here"),
        ("pretrained", {"label_minutes": [1]}, "m learns nothing here"),
    ],
)
def test_mistakes_name_their_run(kind, settings, cause):
    with pytest.raises(UserError, match=f"params.yaml.*runs.b-m.*{cause}"):
        check_params(choose("", **settings | {"estimator": kind}))


def test_the_decoding_settings_of_built_in_methods_exist():
    for kind in built_in_methods():
        task = next(
            t
            for t in (
                "segments",
                "chords",
                "tempo",
                "meter",
                "genre",
                "form",
                "key",
                "beats",
                "written_meter",
            )
            if kind.solves(t)
        )
        check_decoding_settings(make_method(kind.name, task, {}, 0))


@pytest.mark.parametrize("kind", ["Mean", "Plain"])
def test_the_learning_curve_has_each_fold_at_the_point_that_it_chose(kind):
    run_all(choose(kind, grid={"scale": [3.0, 1.0]}))
    means = [np.mean(list(tempi(fold.train))) for fold in benchmark_folds("b")]
    lines = learning_curve(read_scored("b"), "m").data["training"]
    assert [line[0] for line in lines] == pytest.approx(means)


def test_parts_of_the_labels_are_nested_and_leave_the_row_as_it_was():
    run_all(choose("FromNone"))
    whole, plain = fits(), estimates()
    run_all(params := choose("FromNone", label_minutes=[0.3, 0.05, 0.1, 99]))
    made, folds, scored = fits(), benchmark_folds("b"), read_scored("b")
    assert made[:3] == whole
    assert list(estimates()) == list(plain)
    for number, fold in enumerate(folds):
        none, one, three = made[3 + number :: 3]
        assert (none["y"], none["held"], len(one["y"]), len(three["y"])) == ([], [], 1, 3)
        assert set(one["y"]) < set(three["y"]) < tempi(fold.train)
        assert len(one["held"]) == 1
        assert set(one["held"]) <= set(three["held"]) <= tempi(fold.validation)

    table = pd.read_csv("reports/trial/tables/b/minutes.csv")
    size = np.mean([len(fold.train) for fold in folds])
    assert list(table.Minutes) == pytest.approx([0, 0.1, 0.3, size / 10], abs=0.005)
    assert table.acc1.iloc[0] == 0  # 200 BPM
    assert table.acc1.iloc[-1] == pytest.approx(scored.score("m").value, abs=1e-6)
    hits = [
        abs(np.mean(fit["y"]) - tempo) <= 0.04 * tempo
        for fit, fold in zip(made[-3:], folds, strict=True)
        for tempo in tempi(fold.test)
    ]
    assert minutes_curve(scored, "m").data["test"][2][1] == pytest.approx(np.mean(hits))

    train(params, "b-m")
    assert fits() == made
    run("figures b --out paper")
    assert Path("paper/b-minutes-m.pdf").exists()
    assert Path("paper/b-learning-m.pdf").exists()


def test_parts_of_the_labels_choose_no_setting_and_a_failed_one_is_named():
    grid = {"offset": [50, 0]}
    run_all(choose("Fussy", grid=grid, seeds=2))
    before = read_scored("b")
    run_all(choose("Fussy", grid=grid, seeds=2, label_minutes=True))
    scored = read_scored("b")
    assert scored.rows["m"].grid == before.rows["m"].grid
    assert [score for score in scored.scores if score.view != "minutes"] == before.scores
    first, *rest = scored.rows["m"].subsets
    assert (first.tracks, first.error) == (1, "ValueError: one track is too few")
    points = minutes_curve(scored, "m").data["test"]
    assert len(points) == len(rest) > 1
    assert all(value > 0 for _, value, _ in points)  # which an offset of 50 would not be


def test_copies_follow_their_tracks_and_borrowed_tracks_stay():
    add_tones("other", [20, 21])
    more = {"augment": [{"noise": 20}], "train_on": ["other"]}
    run_to_features(params := choose("Mean", more, borrow=True, label_minutes=[0.2]))
    train(params, "b-m")
    made = fits()
    assert [120, 121] in [fit["y"] for fit in made]
    for fit in made[-3:]:
        assert len(fit["y"]) == 6
        assert len(set(fit["y"]) - {120, 121}) == 2


def test_a_method_can_be_kept_from_unchecked_drafts():
    hashes = layout.FEATURES / "b/m.json"
    run_to_features(params := choose("Checked"))
    before = hashes.read_text()
    drafts = (Statement(str(n), "tempo", 100.0 + n, model_labelled="pretrained") for n in range(6))
    store_tracks("mine", {}, *drafts)
    run_all(params)
    assert hashes.read_text() != before
    assert {x for fit in fits() for x in fit["y"] + fit["held"]} == set(range(106, 112))
    assert len(estimates()) == TRACKS
