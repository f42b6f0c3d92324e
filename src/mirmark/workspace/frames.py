"""Stored records as DataFrames of plain Python values."""

from collections.abc import Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mirmark.core.errors import UserError
from mirmark.core.types import Intervals, Track
from mirmark.labels.table import KEPT_SUFFIX
from mirmark.reports.markup import CSV_DECIMALS
from mirmark.reports.slices import Sliced
from mirmark.store.scores import Scored

_TRACK_DETAILS = (
    *("id", "artist", "title", "work", "album", "collection", "split"),
    *("duration", "batch", "content"),
)


def tracks_frame(
    tracks: Sequence[Track], root: Path, kept: Mapping[str, Mapping[str, str]]
) -> pd.DataFrame:
    columns: dict[str, Any] = {name: [getattr(t, name) for t in tracks] for name in _TRACK_DETAILS}
    columns["path"] = [track.path and str((root / track.path).resolve()) for track in tracks]
    for name in ("source", "start", "end") if any(track.source for track in tracks) else ():
        columns[name] = [getattr(track, name) for track in tracks]
    for task in dict.fromkeys(task for track in tracks for task in track.labels):
        columns[task] = _labels([track.label(task) for track in tracks])
    for name, cells in kept.items():
        columns[name + KEPT_SUFFIX if name in columns else name] = [cells.get(t.id) for t in tracks]
    return pd.DataFrame(columns)


def sliced_scores_frame(whole: pd.DataFrame, column: str, cuts: Sequence[Sliced]) -> pd.DataFrame:
    """Repeat the rows of `whole` for each slice, with the scores on that slice."""
    if column in whole.columns:
        raise UserError(
            f"the scores have a column {column} already. Keep yours under another name."
        )
    known = {
        (r["benchmark"], r["protocol"], r["method"], r["metric"]): r
        for r in whole.to_dict("records")
    }
    rows = []
    for cut in cuts:
        scored = cut.scored
        place = (scored.name, scored.benchmark.protocol)
        for method, name in product((*scored.ranked_with_probes(), *scored.annotators), cut.slices):
            tallied = (scored.tallied | scored.annotators)[method].on(cut.slices[name])
            for s in tallied.scores("test", method):
                own = {key: value for key, value in vars(s).items() if key in whole.columns}
                rows.append(known[*place, method, s.metric] | own | {column: name})
    names = list(whole.columns)
    names.insert(names.index("metric"), column)
    return pd.DataFrame(rows, columns=names).astype({"seed_sd": float}).round(CSV_DECIMALS)


def predictions_frame(scored: Scored, methods: Sequence[str]) -> pd.DataFrame:
    references = [trial.reference for _ in methods for trial in scored.trials]
    estimates = [estimate for method in methods for estimate in scored.tallied[method].estimates]
    return _trials(scored, methods).assign(
        reference=_labels(references), estimate=_labels(estimates)
    )


def track_scores_frame(scored: Scored, methods: Sequence[str]) -> pd.DataFrame:
    found = [scored.task.per_track(scored.tallied[method].tallies) for method in methods]
    values, weights = {}, {}
    for metric in found[0]:
        values[metric], weight = np.concatenate([each[metric] for each in found], axis=1)
        if (weight != 1).any():
            weights[f"{metric}_weight"] = weight
    return _trials(scored, methods).assign(**values, **weights)


def splits_frame(roles: pd.DataFrame, places: Mapping[str, tuple[str, str]]) -> pd.DataFrame:
    """Return the tracks' roles. `places` maps each example to list to its track's key and group."""
    rows = []
    for example, fold, repeat, role in roles[["example", "round", "repeat", "role"]].values:
        if example in places:
            key, group = places[example]
            corpus, _, track = key.partition("/")
            rows.append((track, corpus, fold, repeat, role, group))
    columns = ["track", "corpus", "fold", "repeat", "role", "group"]
    return pd.DataFrame(rows, columns=columns).drop_duplicates(ignore_index=True)


def _trials(scored: Scored, methods: Sequence[str]) -> pd.DataFrame:
    rows = [(m, t.track, t.fold, t.repeat, t.group) for m in methods for t in scored.trials]
    frame = pd.DataFrame(rows, columns=["method", "track", "fold", "repeat", "group"])
    corpus = scored.benchmark.corpus
    copies = [t.example.removeprefix(f"{corpus}/{t.track}").lstrip("#") for t in scored.trials]
    return frame.assign(copy=copies * len(methods)) if any(copies) else frame


def _labels(labels: Sequence[Any]) -> pd.Series:
    values = [list(x) if isinstance(x, Intervals | tuple) else x for x in labels]
    # Beside a missing value, pandas would turn the meter 4 into 4.0.
    natural = None not in values or any(isinstance(value, float) for value in values)
    return pd.Series(values, dtype=None if natural else object)
