"""The report's scores by track, from which a reader can redo an interval or a paired test."""

import gzip
import math
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from mirmark.core.files import write_bytes
from mirmark.core.types import Array, ratio
from mirmark.formats.tables.spreadsheets import csv_text
from mirmark.reports.marks import marks_text
from mirmark.reports.markup import CSV_DECIMALS
from mirmark.store.scores import Result, Scored

_COLUMNS = ("method", "seed", "track", "repeat", "group", "metric", "value", "weight", "marks")
_WEIGHT_DIGITS = 6


def write_track_scores(folder: Path, scored: Scored) -> None:
    """Write tracks/<benchmark>.csv.gz, which holds no reference and no estimate."""
    text = csv_text([_COLUMNS, *_rows(scored)])
    # Without a time in its header, the file is the same in every run.
    data = gzip.compress(text.encode(), compresslevel=6, mtime=0)
    write_bytes(folder / "tracks" / f"{scored.key}.csv.gz", data)


def _rows(scored: Scored) -> Iterator[Sequence[object]]:
    for method in scored.ranked_with_probes():
        marks = marks_text(scored, method) or "none"  # or `dropna()` would drop the whole row
        for seed, result in enumerate(scored.results[method].trainings, start=1):
            for metric, (values, weights) in _means(scored, result).items():
                cells = zip(scored.trials, values.tolist(), weights.tolist(), strict=True)
                for trial, value, weight in cells:
                    place = (method, seed, trial.track, trial.repeat, trial.group, metric)
                    shown = None if math.isnan(value) else round(value, CSV_DECIMALS)
                    yield (*place, shown, f"{weight:.{_WEIGHT_DIGITS}g}", marks)


def _means(scored: Scored, result: Result) -> dict[str, Array]:
    """Return the tracks' values and weights for each usual metric that is a weighted mean."""
    means = scored.task.per_track(result.tallies)
    if scored.task.is_classification:
        in_class = result.tallies[:, 1]
        weights = in_class @ ratio(np.ones(in_class.shape[1]), in_class.sum(axis=0))
        means["balanced_accuracy"] = np.stack([means["accuracy"][0], weights])
    return {name: means[name] for name in scored.task.usual_metrics if name in means}
