import gzip
import re
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from staged import right, stage

from mirmark.core.types import Intervals, Track
from mirmark.reports.build import write_report
from mirmark.store.scores import read_scored

ROOT = Path(__file__).resolve().parents[2]
WRONG = {"tempo": 77.0, "genre": "waltz", "chords": Intervals.of([(0, 3, "Eb:min")])}


@pytest.fixture
def report(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tracks = [
        Track(
            f"t{n}",
            artist=f"artist {n % 23}",
            duration=10.0 + n,
            labels={
                "tempo": 123.25,
                "genre": "waltz" if n % 5 else "polka",
                "chords": Intervals.of([(0, 3, "Eb:min"), (3, 10 + n, "F#:maj")]),
            },
        )
        for n in range(60)
    ]

    def wrong_on_every(count):
        def answer(example):
            task = {float: "tempo", str: "genre", Intervals: "chords"}[type(example.label)]
            return right(example) if int(example.track.id[1:]) % count else WRONG[task]

        return answer

    benchmarks = {f"toy-{task}": {"task": task} for task in WRONG}
    write_report(stage(tracks, benchmarks, {"a": wrong_on_every(7), "b": wrong_on_every(2)}))
    return Path("reports/trial")


@pytest.mark.parametrize("task", WRONG)
def test_the_weighted_means_are_the_reports_scores(report, task):
    rows = pd.read_csv(report / f"tracks/toy-{task}.csv.gz").dropna()
    scored = read_scored(f"toy-{task}")
    assert scored.metric in set(rows.metric)
    for (method, metric), own in rows.groupby(["method", "metric"]):
        mean = np.average(own.value, weights=own.weight)
        assert mean == pytest.approx(scored.score(method, metric).value, abs=1e-5)


def test_no_label_and_no_estimate_is_in_the_files(report):
    text = b"".join(gzip.decompress(path.read_bytes()) for path in report.glob("tracks/*"))
    assert b"t59" in text and not re.search(rb"123\.25|77\.0|waltz|polka|:m|artist", text)


@pytest.mark.parametrize("task", ["tempo", "chords"])
def test_the_example_gives_the_leaderboards_paired_test(report, task):
    paired_test = runpy.run_path(str(ROOT / "examples/paired_test.py"))["paired_test"]
    scored = read_scored(f"toy-{task}")
    found = paired_test(report / f"tracks/toy-{task}.csv.gz", scored.metric, "b", "a")
    assert found[:3] == pytest.approx(scored.rows["b"].from_best, abs=1e-4)
    assert found[3] == pytest.approx(scored.rows["b"].p_best, abs=1e-4)
