"""The report's files for programs: scores.csv, metrics.json, tracks, and those for DVC."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from mirmark.core.files import write_json
from mirmark.formats.tables.spreadsheets import write_csv
from mirmark.reports.marks import marks_text
from mirmark.reports.markup import CSV_DECIMALS
from mirmark.reports.track_scores import write_track_scores
from mirmark.store.scores import Score, Scored

COLUMNS = (
    *("benchmark", "corpus", "task", "dataset_version", "protocol"),
    *("method", "metric", "value", "ci_low", "ci_high", "n_tracks", "kind", "marks", "seed_sd"),
)
_DVC_DECIMALS = 4


def write_data_files(folder: Path, benchmarks: Sequence[Scored]) -> None:
    metrics: dict[str, Any] = {}
    for scored in benchmarks:
        for method in scored.ranked_with_probes():
            scores = [scored.score(method, metric) for metric in scored.task.metrics]
            values = {score.metric: round(score.value, CSV_DECIMALS) for score in scores}
            metrics.setdefault(scored.key, {})[method] = values
        _write_for_dvc(folder, scored)
        write_track_scores(folder, scored)
    write_csv(folder / "scores.csv", [COLUMNS, *score_rows(benchmarks)])
    write_json(folder / "metrics.json", metrics)


def score_rows(benchmarks: Sequence[Scored]) -> list[Sequence[object]]:
    """Return the rows of scores.csv, with a cell for each of COLUMNS."""
    return [row for scored in benchmarks for row in _score_rows(scored)]


def _score_rows(scored: Scored) -> Iterator[Sequence[object]]:
    card, protocol = scored.about["card"], scored.about["benchmark"]["protocol"]
    place = (scored.name, card["name"], scored.task.name, card["version"], protocol)
    for name in (*scored.ranked_with_probes(), *scored.annotators):
        kind = "annotator" if name in scored.annotators else scored.methods[name]["kind"]
        marks = marks_text(scored, name)
        for s in (scored.score(name, metric) for metric in scored.task.metrics):
            sd = None if s.seed_sd is None else round(s.seed_sd, CSV_DECIMALS)
            yield (*place, name, s.metric, *_numbers(s, CSV_DECIMALS), s.n_tracks, kind, marks, sd)


def _write_for_dvc(folder: Path, scored: Scored) -> None:
    """Write DVC's metrics and plot. Each method gets a file, which DVC prints as one row."""
    ranking: list[Sequence[object]] = [("method", "score", "marks")]
    for method in (*scored.ranked(), *scored.annotators):
        score, marks = scored.score(method), marks_text(scored, method)
        value, low, high = _numbers(score, _DVC_DECIMALS)
        cells = {"metric": scored.metric, "score": value, "score_low": low, "score_high": high}
        cells |= {"marks": marks, "tracks": score.n_tracks}
        if method not in scored.annotators:
            ranking.append((method, value, marks))
        write_json(folder / "metrics" / scored.key / f"{method}.json", cells)
    write_csv(folder / "plots" / f"{scored.key}.csv", ranking)


def _numbers(score: Score, decimals: int) -> list[float]:
    return [round(number, decimals) for number in (score.value, score.ci_low, score.ci_high)]
