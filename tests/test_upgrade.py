"""Workspaces that earlier releases made, opened with today's code.

scripts/freeze_workspace.py made them, and tells their story. Each has the tags v1 and v2, and
beside it the answers that its own release gave.
"""

import csv
import json
import tarfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import soundfile
from typer.testing import CliRunner
from workspaces import run_all, run_to_features, shell

from mirmark import Workspace
from mirmark.cli.main import app
from mirmark.pipeline.score.stage import score_benchmark
from mirmark.reports.build import write_report
from mirmark.store.params import load_params

FROZEN = Path(__file__).with_name("frozen")
RELEASES = ("167cccc", "1d5734c", "20b72f0", "660065d")

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:dvc")


@pytest.fixture(params=RELEASES)
def answers(request, tmp_path, monkeypatch):
    """Enter a release's workspace, and return what that release answered in it."""
    with tarfile.open(FROZEN / f"{request.param}.tar.xz") as tar:
        tar.extractall(tmp_path / "workspace", filter="data")
    monkeypatch.chdir(tmp_path / "workspace")
    return json.loads((FROZEN / f"{request.param}.json").read_text("utf-8"))


def mirmark(*words):
    result = CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output


def commit():
    shell("git", "add", "--all")
    shell("git", "commit", "--message", "Upgrade")


def splits(workspace, benchmark, without=()):
    """Return a benchmark's folds and groups, in the form of the frozen answers."""
    rows = workspace.splits(benchmark)
    rows = rows[~rows.track.isin(without)]
    keys = rows.corpus + "/" + rows.track
    parts = keys.groupby([rows.fold, rows.role])
    folds = {f"{fold} {role}": " ".join(sorted(names)) for (fold, role), names in parts}
    groups = (sorted(set(names)) for _, names in keys.groupby(rows.group))
    return folds, sorted(" ".join(names) for names in groups if len(names) > 1)


def assert_same_splits(workspace, frozen, without=()):
    assert workspace.benchmarks() == sorted(frozen["folds"])
    for key, folds in frozen["folds"].items():
        assert splits(workspace, key, without) == (folds, frozen["groups"][key]), key


def assert_same_results(workspace, frozen):
    assert_same_splits(workspace, frozen)
    assert_same_scores(workspace.scores(), frozen)


def assert_same_scores(table, frozen):
    rows = list(table.itertuples())
    assert {row.benchmark: row.dataset_version for row in rows} == frozen["versions"]
    scores = {f"{r.benchmark} {r.method} {r.metric} on {r.n_tracks}": r.value for r in rows}
    # A later release may add metrics.
    assert {name: scores.get(name) for name in frozen["scores"]} == pytest.approx(frozen["scores"])


def assert_same_exports(frozen, without=()):
    """Check every label with its maker, and every detail. A later release may add columns."""

    def cells(lines, headings):
        rows = (row for row in csv.DictReader(lines) if row["track"] not in without)
        return [{heading: row.get(heading) for heading in headings} for row in rows]

    folder = Path("../exports")
    for corpus in {name.partition("/")[0] for name in frozen}:
        mirmark("export", corpus, "--format", "csv", "--out", folder / corpus)
    for name, lines in frozen.items():
        now, headings = (folder / name).read_text("utf-8-sig").splitlines(), lines[0].split(",")
        assert cells(now, headings) == cells(lines, headings), name
    tables = {path.relative_to(folder).as_posix() for path in folder.rglob("tracks.csv")}
    assert tables <= frozen.keys()


def assert_all_audio_opens():
    """Each tune is told by its length and its first note."""
    for rev, track in (("v1", 2), ("v1", 10), ("v2", 10), ("v2", 16), (None, 0), (None, 16)):
        y, sr = Workspace(rev=rev).audio(f"mine/t{track:02}")
        assert len(y) / sr == pytest.approx((20 + track % 5) / 4, abs=0.001)
        step = np.random.default_rng(track).integers(12, size=20)[0]
        peak = np.abs(np.fft.rfft(y[: sr // 4], sr)).argmax()
        assert peak == pytest.approx(220 * 2 ** (step / 12), abs=2)


def assert_nothing_changed_since_v2(answers):
    printed = mirmark("compare", "v2", "--markdown")
    assert printed.count("No track, label or prediction changed") == len(answers["v2"]["folds"])


def add_a_track():
    soundfile.write("../later.wav", np.random.default_rng(0).normal(0, 0.1, 20000), 4000)
    for corpus in ("mine", "fixed"):
        mirmark("add", corpus, "../later.wav", "--genre", "low")


def assert_no_old_track_moves(answers):
    run_to_features(load_params())
    assert "later" in set(Workspace().splits("mine-genre").track)
    assert_same_splits(Workspace(), answers["v2"], without=["later"])


def test_it_opens_as_it_is(answers):
    for rev in ("v1", "v2", None):
        assert_same_results(Workspace(rev=rev), answers[rev or "v2"])
    assert_same_exports(answers["exports"])
    assert_all_audio_opens()
    assert_nothing_changed_since_v2(answers)
    mirmark("check")
    assert shell("git", "status", "--short", "--untracked-files=no").stdout == ""


def test_its_models_give_the_same_answers(answers):
    for method, expected in answers["predictions"].items():
        printed = mirmark("predict", "new.wav", "--json", "--method", method)
        answer = json.loads(printed.splitlines()[-1])
        assert {task: answer[task] for task in answer["methods"]} == expected, method


def test_its_scores_are_reported_and_its_predictions_scored_again(answers):
    write_report(params := load_params())
    reported = pd.read_csv("reports/mine/scores.csv", dtype={"dataset_version": str})
    assert_same_scores(reported, answers["v2"])
    mirmark("init", ".")
    run_to_features(params)
    for key in params.benchmarks:
        score_benchmark(params, key)
    assert_same_results(Workspace(), answers["v2"])


@pytest.mark.parametrize("answers", ["1d5734c"], indirect=True)
def test_old_estimates_get_the_metrics_that_came_later(answers):
    scores = Workspace().scores().query("method == 'function'").set_index("metric").value
    assert {"cmlc", "amlc", "cemgil", "goto", "p_score", "information_gain"} <= set(scores.index)
    # It always says F major, which is right or else a fifth below.
    assert scores.mirex_score == pytest.approx((1 + scores.accuracy) / 2, abs=1e-4)
    assert 0 < scores.accuracy == scores.weighted_score < 1
    beats = Workspace().predictions("mine-beats").query("method == 'function'")
    assert {row.track for row in beats.itertuples() if row.estimate == []} == {
        *("t00", "t05", "t10", "t15")  # too short for it: no beats, which is still an answer
    }


@pytest.mark.parametrize("answers", RELEASES[:3], indirect=True)
def test_compare_names_the_test_track_that_came_back_for_training(answers):
    printed = mirmark("compare", "v1", "v2", "--only", "fixed-genre", "--markdown")
    assert "1 left the test set, 1 entered the test set" in printed
    assert "| t31 | test | train |" in printed and "| t43 | absent | test |" in printed


def test_an_upgrade_and_a_rerun_change_no_result(answers):
    mirmark("init", ".")
    assert not shell("git", "ls-files", "--deleted").stdout  # or a plain commit would keep them
    assert_all_audio_opens()
    run_all(load_params())
    assert_same_results(Workspace(), answers["v2"])
    assert_same_exports(answers["exports"])
    assert_nothing_changed_since_v2(answers)
    commit()
    assert_same_results(Workspace(rev="v1"), answers["v1"])
    assert_all_audio_opens()

    add_a_track()
    assert_no_old_track_moves(answers)


def test_a_change_before_any_upgrade_keeps_all_else(answers):
    add_a_track()
    assert_same_exports(answers["exports"], without=["later"])
    mirmark("init", ".")
    assert_no_old_track_moves(answers)


def test_an_earlier_version_can_be_checked_out_after_an_upgrade(answers):
    mirmark("init", ".")
    commit()
    shell("git", "checkout", "v1")
    shell("dvc", "checkout")
    mirmark("init", ".")
    run_all(load_params())
    assert_same_results(Workspace(), answers["v1"])


@pytest.mark.parametrize("answers", ["20b72f0"], indirect=True)
def test_an_upgrade_with_the_real_dvc(answers):
    shell("mirmark", "init", ".")
    shell("dvc", "repro")
    commit()
    assert_same_results(Workspace(rev="HEAD"), answers["v2"])
    assert_nothing_changed_since_v2(answers)
    assert_all_audio_opens()
