"""The report's files for programs: scores.csv, metrics.json, and DVC's metrics and plots."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from mirmark.core.files import write_json
from mirmark.formats.tables.spreadsheets import write_csv
from mirmark.pipeline.records.scores import Score, Scored
from mirmark.reports.markup import CSV_DECIMALS

COLUMNS = (
    *("benchmark", "corpus", "task", "dataset_version", "protocol"),
    *("method", "metric", "value", "ci_low", "ci_high", "n_tracks"),
)
_DVC_DECIMALS = 4


def write_data_files(folder: Path, benchmarks: Sequence[Scored]) -> None:
    rows: list[Sequence[object]] = [COLUMNS]
    metrics: dict[str, Any] = {}
    for scored in benchmarks:
        rows += score_rows(scored)
        for method in scored.ranked_with_probes():
            scores = [scored.score(method, metric) for metric in scored.task.metrics]
            values = {score.metric: round(score.value, CSV_DECIMALS) for score in scores}
            metrics.setdefault(scored.key, {})[method] = values
        _write_for_dvc(folder, scored)
    write_csv(folder / "scores.csv", rows)
    write_json(folder / "metrics.json", metrics)


def score_rows(scored: Scored) -> list[Sequence[object]]:
    """A benchmark's part of scores.csv."""
    card, protocol = scored.about["card"], scored.about["benchmark"]["protocol"]
    place = (scored.name, card["name"], scored.task.name, card["version"], protocol)
    methods = scored.ranked_with_probes()
    scores = (scored.score(method, metric) for method in methods for metric in scored.task.metrics)
    return [(*place, s.method, s.metric, *_numbers(s, CSV_DECIMALS), s.n_tracks) for s in scores]


def _write_for_dvc(folder: Path, scored: Scored) -> None:
    """`dvc metrics show` prints a row for each file, so each method has its own."""
    ranking: list[Sequence[object]] = [("method", "score")]
    for method in scored.ranked():
        value, low, high = _numbers(scored.score(method), _DVC_DECIMALS)
        cells = {"metric": scored.metric, "score": value, "score_low": low, "score_high": high}
        write_json(folder / "metrics" / scored.key / f"{method}.json", cells)
        ranking.append((method, value))
    write_csv(folder / "plots" / f"{scored.key}.csv", ranking)


def _numbers(score: Score, decimals: int) -> list[float]:
    return [round(number, decimals) for number in (score.value, score.ci_low, score.ci_high)]
