"""A mark follows what a run was fitted on, and reaches every table."""

import csv
import gzip
import json
from pathlib import Path

import pandas as pd
import pytest
from own_tracks import recording
from staged import paper_table, right, stage, write_params
from workspaces import run_all, select

from mirmark import Track, Workspace
from mirmark.core import layout
from mirmark.core.files import write_text
from mirmark.core.store import open_table, write_table
from mirmark.reports import literature
from mirmark.reports.build import write_report
from mirmark.reports.cells import row_label
from mirmark.reports.paper.selection import Selection
from mirmark.store import marks
from mirmark.store.scores import read_scored

CODE = """
from dataclasses import dataclass
import mirmark

class Mine(mirmark.Corpus):
    name = "mine"

    def read(self, root, seed):
        paths = enumerate(sorted(root.glob("*.wav")))
        return mirmark.Contents(
            [mirmark.Track(p.stem, str(p), labels=self.labels(n)) for n, p in paths]
        )

    def labels(self, n):
        return {"genre": "ab"[n % 2], "meter": 4}

class Alike(Mine):
    name = "alike"

    def labels(self, n):
        return {"genre": "ab"[n % 2], "key": "C major"}

class Foreign(Mine):
    name = "foreign"

    def labels(self, n):
        return {"genre": "polka"}

@dataclass(kw_only=True)
class Rule(mirmark.Method):
    def analyse(self, clip):
        return mirmark.Prediction("a")

@dataclass(kw_only=True)
class Learner(Rule):
    def fit(self, X, y, validation=None):
        return self

@dataclass(kw_only=True)
class WithMeter(Learner):
    learns_from = ("genre", "meter")

@dataclass(kw_only=True)
class WithKey(Learner):
    learns_from = ("genre", "key")
"""
TRACKS = [Track(str(n), labels={"tempo": 60.0 + n}) for n in range(20)]
TEMPO = {"b": {"task": "tempo"}}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(kind, **settings):
    return {"estimator": f"marked:{kind}"} | settings


def marks_after_training(methods, **benchmark):
    """Return each method's marks in scores.csv, for a genre benchmark of twenty tracks."""
    write_text(Path("src/marked.py"), CODE)
    corpora = ["mine", *benchmark.get("train_on", ())]
    for number, corpus in enumerate(corpora):
        for n in range(20):
            recording(f"{corpus}/{corpus}{n}.wav", 100 * number + n, seconds=3)
    entry = {"corpus": "mine", "task": "genre", "split": {"folds": 2}, "methods": methods}
    run_all(select({"b": entry | benchmark}, {name: {"source": name} for name in corpora}))
    rows = pd.read_csv("reports/trial/scores.csv", keep_default_na=False)
    return {row.method: row.marks for row in rows.itertuples() if row.kind != "probe"}


def test_only_what_a_run_was_fitted_on_is_marked():
    methods = {
        "meter": run("WithMeter"),
        "no_key": run("WithKey"),
        "key": run("WithKey", borrow=True),
        "refitted": run("Learner", refit=True),
        "rule": run("Rule", borrow=True, refit=True),
    }
    ensembles = {"members": ["key", "refitted"], "methods": ["vote_majority"]}
    assert marks_after_training(methods, train_on=["alike"], ensembles=ensembles) == {
        "meter": "more labels",
        "no_key": "",
        "majority": "",
        "key": "more data, more labels",
        "refitted": "refit",
        "rule": "",
        "vote_majority": "refit, more data, more labels",
    }
    for method, noted in (("meter", True), ("no_key", False)):
        selection = Selection(read_scored("b"), [method], ["accuracy"], [], [])
        assert ("other tasks" in paper_table([selection], intervals=True)) == noted


def test_nothing_to_borrow_and_no_validation_tracks_give_no_mark():
    methods = {"asks": run("Learner", borrow=True, refit=True), "plain": run("Learner")}
    split = {"folds": 2, "merge_validation": True}
    found = marks_after_training(methods, train_on=["foreign"], split=split)
    assert found == {"asks": "", "plain": "", "majority": ""}


def test_refit_is_marked_only_beside_a_row_without_it():
    stage(TRACKS, TEMPO, {"network": right, "rule": right})
    scored = read_scored("b")
    for name in ("network", "rule"):
        scored.rows[name].training_marks = ["refit"]
    assert scored.marked().rows["network"].marks == ()
    scored.rows["rule"].training_marks = []
    assert [scored.marked().rows[name].marks for name in ("network", "rule")] == [("refit",), ()]


@pytest.mark.parametrize(
    ("borrowed", "learns", "expected"),
    [(5, True, ("refit", "more data")), (0, True, ("refit",)), (5, False, ())],
)
def test_scores_that_store_no_marks_get_them_from_their_settings(borrowed, learns, expected):
    stage(TRACKS, TEMPO, {"old": right, "other": right})
    file, metadata = open_table(path := layout.SCORES / "b/scores.parquet")
    metadata["about"]["methods"]["old"] |= {
        "run": {"refit": True, "borrow": True},
        "learns": learns,
    }
    metadata["about"]["examples"]["borrowed"] = borrowed
    write_table(path, file.read(), **metadata)
    assert row_label(read_scored("b"), "old").marks == expected


@pytest.mark.parametrize(("ids", "expected"), [(["3"], ("designed on test",)), ([], ())])
def test_a_design_is_marked_by_where_the_test_tracks_came_from(ids, expected):
    stage(TRACKS, TEMPO, {"periodicity": right}, card={"origins": {"gtzan_genre": ids}})
    assert row_label(read_scored("b"), "periodicity").marks == expected


def test_a_slice_keeps_an_annotators_marks():
    labels = {track.id: track.labels for track in TRACKS}
    made = {"tracks": 20, "version": "1", "model_labelled": dict.fromkeys(labels, "m")}
    card = {"annotators": {"bo": {"tempo": made}}}
    stage(TRACKS, TEMPO, {"m": right}, annotators={"bo": labels}, card=card)
    assert read_scored("b").on({"0", "1"}).rows["bo"].marks == ("model-labelled", "not ranked")


def report(folder, monkeypatch, methods, **more):
    """Write a report in which `periodicity` counts as designed on the corpus."""
    folder.mkdir()
    monkeypatch.chdir(folder)
    design = {"methods": ["periodicity"], "corpora": ["toy"], "saw": "All of it."}
    figure = {"benchmark": "b", "method": "periodicity", "metric": "acc1", "value": 0.5}
    monkeypatch.setattr(marks, "_designs", lambda: [design])
    monkeypatch.setattr(literature, "published_entries", lambda: [figure | {"source": "T1"}])
    write_params(params := stage(TRACKS, TEMPO, dict.fromkeys(methods, right), **more))
    write_report(params)
    return folder / "reports/trial"


def text_of(path):
    data = path.read_bytes()
    return (gzip.decompress(data) if path.suffix == ".gz" else data).decode()


def test_a_mark_is_in_every_table_of_a_plain_workspace(tmp_path, monkeypatch):
    folder = report(tmp_path / "plain", monkeypatch, ["periodicity"])
    tables = [path for path in folder.rglob("*.*") if path.suffix in (".csv", ".gz", ".tex")]
    assert len(tables) > 8
    for path in (*tables, folder / "metrics/b/periodicity.json"):
        assert "designed on test" in text_of(path) or "periodicity" not in text_of(path), path
    for scores in (Workspace().scores(), Workspace().scores(by="tempo")):
        assert set(scores.query("method == 'periodicity'").marks) == {"designed on test"}
        assert scores.seed_sd.dtype == float


def test_the_columns_do_not_depend_on_the_rows(tmp_path, monkeypatch):
    def columns(folder):
        found = {
            path.relative_to(folder): next(csv.reader(text_of(path).splitlines()))
            for path in folder.rglob("*.csv*")
        }
        return found | {"dvc": list(json.loads(text_of(folder / "metrics/b/one.json")))}

    bare = columns(report(tmp_path / "bare", monkeypatch, ["one"]))
    others = {"outside": ["theirs"], "annotators": {"bo": {"0": {"tempo": 60.0}}}}
    methods = ["one", "periodicity", "majority", "theirs"]
    full = columns(report(tmp_path / "full", monkeypatch, methods, **others))
    assert len(bare) > 6 and bare == {name: full[name] for name in bare}
