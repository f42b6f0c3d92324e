"""The report's files for programs: scores.csv, metrics.json, tracks, and those for DVC."""

import gzip
import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from mirmark.core.files import write_bytes, write_json
from mirmark.core.types import Array, ratio
from mirmark.formats.tables.spreadsheets import csv_text, write_csv
from mirmark.reports.markup import CSV_DECIMALS
from mirmark.store.scores import Score, Scored, Tallied

COLUMNS = (
    *("benchmark", "corpus", "task", "dataset_version", "protocol"),
    *("method", "metric", "value", "ci_low", "ci_high", "n_tracks", "kind", "marks", "seed_sd"),
)
_TRACK_COLUMNS = (
    "method",
    "seed",
    "track",
    "repeat",
    "group",
    "metric",
    "value",
    "weight",
    "marks",
)
_DVC_DECIMALS, _WEIGHT_DIGITS = 4, 6


def write_data_files(folder: Path, benchmarks: Sequence[Scored]) -> None:
    metrics: dict[str, Any] = {}
    for scored in benchmarks:
        for method in scored.ranked_with_probes():
            scores = [scored.score(method, metric) for metric in scored.task.metrics]
            values = {score.metric: round(score.value, CSV_DECIMALS) for score in scores}
            metrics.setdefault(scored.key, {})[method] = values
        _write_for_dvc(folder, scored)
        _write_track_scores(folder, scored)
    write_csv(folder / "scores.csv", [COLUMNS, *score_rows(benchmarks)])
    write_json(folder / "metrics.json", metrics)


def score_rows(benchmarks: Sequence[Scored]) -> list[Sequence[object]]:
    """Return the rows of scores.csv, with a cell for each of COLUMNS."""
    return [row for scored in benchmarks for row in _score_rows(scored)]


def _score_rows(scored: Scored) -> Iterator[Sequence[object]]:
    card, protocol = scored.card, scored.benchmark.protocol
    place = (scored.name, card["name"], scored.task.name, card["version"], protocol)
    for name in (*scored.ranked_with_probes(), *scored.annotators):
        kind, marks = scored.rows[name].kind, _marks(scored, name)
        for s in (scored.score(name, metric) for metric in scored.task.metrics):
            sd = None if s.seed_sd is None else round(s.seed_sd, CSV_DECIMALS)
            yield (*place, name, s.metric, *_numbers(s, CSV_DECIMALS), s.n_tracks, kind, marks, sd)


def _write_for_dvc(folder: Path, scored: Scored) -> None:
    """Write DVC's metrics and plot. Each method gets a file, which DVC prints as one row."""
    ranking: list[Sequence[object]] = [("method", "score", "marks")]
    for method in (*scored.ranked(), *scored.annotators):
        score, marks = scored.score(method), _marks(scored, method)
        value, low, high = _numbers(score, _DVC_DECIMALS)
        cells = {"metric": scored.metric, "score": value, "score_low": low, "score_high": high}
        cells |= {"marks": marks, "tracks": score.n_tracks}
        if method not in scored.annotators:
            ranking.append((method, value, marks))
        write_json(folder / "metrics" / scored.key / f"{method}.json", cells)
    write_csv(folder / "plots" / f"{scored.key}.csv", ranking)


def _marks(scored: Scored, name: str) -> str:
    """Return a row's marks, and the count of any missing tracks, as one cell."""
    return ", ".join(filter(None, (*scored.rows[name].marks, scored.missing)))


def _numbers(score: Score, decimals: int) -> list[float]:
    return [round(number, decimals) for number in (score.value, score.ci_low, score.ci_high)]


def _write_track_scores(folder: Path, scored: Scored) -> None:
    """Write tracks/<benchmark>.csv.gz, from which a reader can redo a test. It holds no label."""
    text = csv_text([_TRACK_COLUMNS, *_track_rows(scored)])
    # Without a time in its header, the file is the same in every run.
    data = gzip.compress(text.encode(), compresslevel=6, mtime=0)
    write_bytes(folder / "tracks" / f"{scored.key}.csv.gz", data)


def _track_rows(scored: Scored) -> Iterator[Sequence[object]]:
    for method in scored.ranked_with_probes():
        marks = _marks(scored, method) or "none"  # or `dropna()` would drop the whole row
        for seed, tallied in enumerate(scored.tallied[method].by_seed, start=1):
            for metric, (values, weights) in _means(tallied).items():
                cells = zip(scored.trials, values.tolist(), weights.tolist(), strict=True)
                for trial, value, weight in cells:
                    place = (method, seed, trial.track, trial.repeat, trial.group, metric)
                    shown = None if math.isnan(value) else round(value, CSV_DECIMALS)
                    yield (*place, shown, f"{weight:.{_WEIGHT_DIGITS}g}", marks)


def _means(tallied: Tallied) -> dict[str, Array]:
    """Return the tracks' values and weights for each usual metric that is a weighted mean."""
    means = tallied.task.per_track(tallied.tallies)
    if tallied.task.is_classification:
        in_class = tallied.tallies[:, 1]
        weights = in_class @ ratio(np.ones(in_class.shape[1]), in_class.sum(axis=0))
        means["balanced_accuracy"] = np.stack([means["accuracy"][0], weights])
    return {name: means[name] for name in tallied.task.usual_metrics if name in means}
