import json
import re
import warnings

import mir_eval
import numpy as np
import pytest
from typer.testing import CliRunner

import mirmark
from mirmark.cli.main import app
from mirmark.core.types import Intervals
from mirmark.tasks.registry import TASKS, find_task

BEAT_NAMES = {
    "f_measure": "F-measure",
    "cmlt": "Correct Metric Level Total",
    "amlt": "Any Metric Level Total",
    "cmlc": "Correct Metric Level Continuous",
    "amlc": "Any Metric Level Continuous",
    "cemgil": "Cemgil",
    "goto": "Goto",
    "p_score": "P-score",
    "information_gain": "Information gain",
}
SEGMENT_NAMES = {
    "boundary_f_3": "F-measure@3.0",
    "boundary_f_0.5": "F-measure@0.5",
    "pairwise_f": "Pairwise F-measure",
    "boundary_precision_3": "Precision@3.0",
    "boundary_recall_3": "Recall@3.0",
    "boundary_precision_0.5": "Precision@0.5",
    "boundary_recall_0.5": "Recall@0.5",
    "pairwise_precision": "Pairwise Precision",
    "pairwise_recall": "Pairwise Recall",
    "nce_over": "NCE Over",
    "nce_under": "NCE Under",
    "nce_f": "NCE F-measure",
    "v_precision": "V Precision",
    "v_recall": "V Recall",
    "v_measure": "V-measure",
}


def pulse(rng, period, jitter):
    """Return beats that start anywhere, on a grid of 10 ms so that errors tie."""
    times = np.arange(rng.uniform(0, 8), rng.uniform(8, 20), period)
    return tuple(np.unique(np.abs(times + rng.normal(0, jitter, len(times))).round(2)).tolist())


def test_beat_metrics_equal_mir_evals():
    rng, task, seen = np.random.default_rng(0), find_task("beats"), []
    for n in range(120):
        true = pulse(rng, 0.5, 0.01)
        near = tuple(np.add(true, 0.02 * (n % 5)).tolist())
        found = pulse(rng, rng.choice([0.25, 0.5, 0.7, 2, 9]), 0.05) if n % 3 else near
        with warnings.catch_warnings(action="ignore"):
            theirs = mir_eval.beat.evaluate(np.array(true), np.array(found))
        seen.append(ours := task.evaluate([true], [found]))
        assert list(ours) == list(BEAT_NAMES)
        assert ours == pytest.approx({m: theirs[name] for m, name in BEAT_NAMES.items()}, abs=1e-9)
        assert task.ranking_score(true, found) == ours["f_measure"]
    assert all(min(s[m] for s in seen) < 0.3 and max(s[m] for s in seen) > 0.9 for m in BEAT_NAMES)


def test_a_beat_that_is_matched_twice_cannot_lift_a_score_past_one():
    true, found = (6.0, 6.01, 7.0, 7.01), (6.0, 7.0)
    assert mir_eval.beat.cemgil(np.array(true), np.array(found))[0] > 1
    assert find_task("downbeats").evaluate([true], [found])["cemgil"] == 1


def test_segment_metrics_equal_mir_evals():
    rng, task = np.random.default_rng(0), find_task("segments")

    def sections(count, end):
        edges = [0, *sorted(rng.choice(np.arange(1, 50) / 2, count - 1, replace=False)), end]
        return Intervals.of(zip(edges, edges[1:], rng.choice([*"ABC"], count), strict=False))

    for n in range(8):
        true, found = sections(5, 30), sections(1 + n, 26 + n)
        with warnings.catch_warnings(action="ignore"):
            sides = true.times, list(true.labels), found.times, list(found.labels)
            theirs = mir_eval.segment.evaluate(*sides, trim=True)
        ours = task.evaluate([true], [found])
        assert task.ranking_score(true, found) == ours["boundary_f_3"]
        del ours["label_hamming"]
        assert list(ours) == list(SEGMENT_NAMES)
        assert ours == pytest.approx({m: theirs[name] for m, name in SEGMENT_NAMES.items()})


@pytest.mark.parametrize("seconds", [0.05, 0.1, 0.15])
def test_a_track_of_a_frame_or_less_has_no_entropy(seconds):
    label = Intervals.of([(0, seconds, "A")])
    assert find_task("segments").evaluate([label], [label])["v_measure"] == 0


def test_metrics_have_the_fields_names_and_no_two_share_one():
    for task in map(find_task, TASKS):
        assert len(set(map(task.metric_title, task.metrics))) == len(task.metrics)
    beats = find_task("beats")
    assert list(map(beats.metric_title, beats.usual_metrics)) == ["F-measure", "CMLt", "AMLt"]
    assert beats.metric_title("mean_IoU") == "Mean IoU"


def test_score_prints_the_usual_metrics_unless_asked(tmp_path):
    true = np.arange(40) / 2
    files = {"true": true, "late": true + 0.06, "gappy": np.delete(true, 20)}
    for name, times in files.items():
        np.savetxt(tmp_path / f"{name}.txt", times, "%.2f")

    def score(*options, systems=("late",)):
        paths = [str(tmp_path / f"{name}.txt") for name in ("true", *systems)]
        return CliRunner().invoke(app, ["score", "beats", *paths, *options], catch_exceptions=False)

    assert score().stdout.split()[::2] == ["f_measure", "cmlt", "amlt"]
    assert score("--metric", "all").stdout.split()[::2] == list(BEAT_NAMES)
    assert list(json.loads(score("--json").stdout)) == list(BEAT_NAMES)
    assert score("--metric", "cemgil").stdout.split() == ["cemgil", f"{np.exp(-9 / 8):.4f}"]
    for options, best in (((), "late"), (("--metric", "cemgil"), "gappy")):
        rows = json.loads(score("--json", *options, systems=("late", "gappy")).stdout)
        assert rows[0]["method"] == best
    with pytest.raises(mirmark.UserError, match="cemgil"):
        score("--metric", "cemgill")
    both, systems = ("--metric", "cemgil", "--metric", "f_measure"), ("late", "gappy")
    head, first, second = score(*both, systems=systems).stdout.splitlines()
    assert head.split() == ["method", "cemgil", "f_measure"] and first.startswith("gappy")
    assert re.fullmatch(rf"late +{np.exp(-9 / 8):.4f} \[.*1.0000 \[.*\] best", second)
    late = json.loads(score("--json", "--metric", "all", systems=systems).stdout)[0]
    assert {*BEAT_NAMES, "cemgil_ci_low", "cemgil_tied"} < late.keys() and late["f_measure"] == 1
    latex = score("--latex", *both, systems=systems).stdout
    assert re.search(r"Method & Cemgil\S* & F-measure", latex) and re.search(
        r"late & \S*32.5.*bf\{100.0}", latex
    )


def test_a_leaderboard_of_several_metrics_in_python():
    tempi = list(range(80, 120))
    systems = {"half right": [*tempi[:20], *[50] * 20], "double & more": [2 * t for t in tempi]}
    rows = mirmark.leaderboard("tempo", tempi, systems, metric=["acc2", "acc1"])
    assert rows[["method", "value", "acc1", "acc1_tied"]].to_numpy().tolist() == [
        ["double & more", 1.0, 0.0, False],
        ["half right", rows.acc2[1], 0.5, True],
    ]
    assert mirmark.leaderboard("tempo", tempi, systems, metric="acc2").method[0] == "double & more"
    assert "\ndouble \\& more & " in mirmark.leaderboard("tempo", tempi, systems, latex=True)


def test_numpy_files_are_read_and_pickles_are_not(tmp_path, monkeypatch):
    def score(name):
        done = CliRunner().invoke(app, ["score", "beats", "a.txt", name], catch_exceptions=False)
        return done.stdout.split()[1]

    monkeypatch.chdir(tmp_path)
    beats = np.arange(0.1, 20, 0.5)
    np.savetxt("a.txt", beats)
    np.save("a.npy", beats.astype(np.float32))
    np.savez("a.npz", beats)
    np.savez_compressed("named.npz", downbeats=beats[::4], beats=beats, tempo=120)
    assert {score(name) for name in ("a.npy", "a.npz", "named.npz")} == {"1.0000"}
    np.save("objects.npy", {"beats": beats})
    (tmp_path / "cut.npz").write_bytes((tmp_path / "a.npz").read_bytes()[:200])
    for name in ("objects.npy", "cut.npz"):
        with pytest.raises(mirmark.UserError, match="no NumPy file of plain numbers"):
            score(name)
