"""What is read back from a scored benchmark, and what the reports make of too few groups."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from staged import HISTORY, paper_table, right, stage, write_params

from mirmark import Intervals, Prediction, Track, Workspace
from mirmark.core import layout
from mirmark.core.store import open_table, write_table
from mirmark.corpora.base import Contents, OutsidePrediction
from mirmark.corpora.storage.tables import read_outside, write_corpus
from mirmark.reports.build import write_report
from mirmark.reports.comparison import compare
from mirmark.reports.markup import to_markdown
from mirmark.reports.paper.figures import figures_of
from mirmark.reports.paper.selection import select
from mirmark.store.examples import read_examples
from mirmark.store.predictions import read_predictions
from mirmark.store.scores import read_scored
from mirmark.tasks.key import Key

TOO_FEW = "too few groups to test"


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def changes(old, new):
    sides = (
        SimpleNamespace(rev="v", benchmarks=lambda: ["b"], scored={"b": scored}.get)
        for scored in (old, new)
    )
    return to_markdown(compare(*sides, []))


@pytest.mark.parametrize("task", ["beats", "downbeats"])
def test_no_events_read_back_as_no_events(task):
    tracks = [Track(str(n), labels={task: (12.0, 13.0, 14.0)}) for n in range(10)]
    silent = {"silent": lambda e: Prediction((), steps={"raw": ()})}
    stage(tracks, {"b": {"task": task, "crop": 10}}, silent)
    scored = read_scored("b")
    assert {example.label for example in read_examples("b").values()} == {()}
    assert {trial.reference for trial in scored.trials} == {()}
    assert set(scored.tallied["silent"].estimates) == {()}
    assert read_predictions(layout.RUNS / "b/silent.parquet", tuple)[0].prediction.steps == {
        "raw": ()
    }

    empty = {task: (), "chords": Intervals()}
    outside = [OutsidePrediction("s", name, "0", Prediction(x)) for name, x in empty.items()]
    write_corpus(Contents([], outside=outside), {"name": "other"})
    assert {each.task: each.prediction.label for each in read_outside("other")} == empty


def test_scores_stored_before_a_metric_was_added_gain_it(monkeypatch):
    tracks = [Track(str(n), labels={"key": "CF"[n % 2] + " major"}) for n in range(10)]
    arguments = (tracks, {"b": {"task": "key"}}, {"flat": lambda e: "F major"})
    stage(*arguments)
    new = read_scored("b")
    with monkeypatch.context() as earlier:
        earlier.setattr(Key, "metrics", ("weighted_score", "accuracy"))
        params = stage(*arguments)
    old = read_scored("b")
    assert set(old.scores) == set(new.scores) and old.score("flat", "mirex_score").value == 0.75
    write_params(params)
    write_report(params)
    assert Workspace().track_scores("b").mirex_score.mean() == 0.75
    assert "No track, label or prediction changed" in changes(old, new)


@pytest.mark.parametrize(("history", "losses"), [(None, []), (HISTORY, [HISTORY])])
def test_a_row_with_no_citation_and_the_first_folds_history_still_opens(history, losses):
    stage(tempi([1] * 10), {"b": {"task": "tempo"}}, {"own": right})
    file, metadata = open_table(path := layout.SCORES / "b/scores.parquet")
    assert metadata["about"]["methods"]["own"].pop("losses") == [HISTORY]  # of old predictions
    metadata["about"]["methods"]["own"] |= {"citation": None, "history": history}
    write_table(path, file.read(), **metadata)
    row = read_scored("b").rows["own"]
    assert (row.citation, row.losses) == ("", losses)


def tempi(sizes):
    artists = np.repeat(range(len(sizes)), sizes)
    return [
        Track(str(n), artist=f"band {a}", labels={"tempo": 90.0}) for n, a in enumerate(artists)
    ]


def test_no_report_says_tied_where_no_result_could_be_significant():
    methods = {"top": right} | {f"wrong{n}": lambda e: 500.0 for n in range(6)}
    write_report(stage(tempi([10, 3, 2, 2, 1, 1, 1]), {"b": {"task": "tempo"}}, methods))
    table = Path("reports/trial/tables/b/leaderboard.csv").read_text()
    assert table.count(TOO_FEW) == 6 and "tied" not in table
    assert f"but there are {TOO_FEW}" in Path("reports/trial/README.md").read_text()

    selections = select([read_scored("b")], [], [])
    latex = paper_table(selections, intervals=False)
    assert TOO_FEW in latex and "underline" not in latex
    _, figure = next(figures_of(selections[0], []))
    assert [text.get_text() for text in figure.legends[0].texts] == ["best", TOO_FEW]


def test_a_comparison_says_when_no_change_could_be_significant():
    for sizes, too_few in (([20, 1, 1], True), ([1] * 22, False)):
        versions = []
        for answer in (lambda e: 500.0, right):
            stage(tempi(sizes), {"b": {"task": "tempo", "split": {"folds": 3}}}, {"m": answer})
            versions.append(read_scored("b"))
        assert (TOO_FEW in changes(*versions)) == too_few


def test_a_tiny_p_is_not_printed_as_zero():
    methods = {"top": right, "wrong": lambda e: 500.0}
    write_report(stage(tempi([1] * 40), {"b": {"task": "tempo"}}, methods))
    assert ",p < 0.001," in Path("reports/trial/tables/b/leaderboard.csv").read_text()
