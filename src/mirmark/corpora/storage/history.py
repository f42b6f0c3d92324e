"""The earlier states of a corpus's tracks. The split replays them, so that no change moves a track.

The annotate stage reads them off the user's statements, and stores them beside the tracks.
"""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import pyarrow as pa

from mirmark.core import layout
from mirmark.core.statements import REFERENCE
from mirmark.core.store import read_metadata, read_rows, write_rows
from mirmark.core.types import Track
from mirmark.tasks.registry import find_task

_FIELDS = (
    *("batch", "content", "artist", "lead_artist", "source", "source_content"),
    *("title", "work", "album", "collection", "split"),
)
_SCHEMA = pa.schema(
    {
        "annotator": pa.string(),
        "batch": pa.int32(),
        "track": pa.string(),
        "was": pa.string(),
        "duplicates": pa.list_(pa.string()),
    }
)


@dataclass(frozen=True)
class Change:
    batch: int  # the one that changed the track
    track: str
    was: Track | None  # as `outline` gives it, or None if the track was not there
    duplicates: tuple[str, ...] = ()  # the tracks that it matched by sound


@dataclass
class History:
    start: int = 0  # the batches up to this one are split as one, as `mirmark resplit` asks
    changes: list[Change] = field(default_factory=list)
    # Where two clones' work was merged: by batch, the batches that it came straight after.
    parents: Mapping[int, list[int]] = field(default_factory=dict)
    is_fixed: bool = False  # `mirmark split` has given the tracks their sides

    @cached_property
    def unseen(self) -> dict[int, set[int]]:
        """By batch, the earlier batches that its maker did not have, if there are any."""
        found: dict[int, set[int]] = {}
        last = max(self.parents, default=0)
        for batch in range(1, last + 1):
            parents = self.parents.get(batch, [batch - 1])
            missed = ({*found.get(p, ()), *range(p + 1, batch)} for p in parents)
            if unseen := set.intersection(*missed):
                found[batch] = unseen
        return found


def outline(track: Track) -> Track:
    """Return a track with only the fields that a split reads. A non-class label becomes True."""
    labels = {n: x if find_task(n).is_classification else True for n, x in track.labels.items()}
    return Track(
        track.id, corpus=track.corpus, labels=labels, **{f: getattr(track, f) for f in _FIELDS}
    )


def write_histories(folder: Path, histories: Mapping[str, History]) -> None:
    """Write a corpus's history for each annotator. They differ only in their changes."""
    rows = [
        vars(change) | {"annotator": annotator, "was": _outline_json(change.was)}
        for annotator, history in histories.items()
        for change in history.changes
    ]
    shared = histories.get(REFERENCE, History())
    about = {"start": shared.start, "parents": sorted(shared.parents.items())}
    write_rows(folder / "history.parquet", rows, _SCHEMA, **about, is_fixed=shared.is_fixed)


def read_history(corpus: str, annotator: str = REFERENCE) -> History:
    """Return a corpus's history, in which the tracks have this annotator's labels."""
    path = layout.CORPORA / corpus / "history.parquet"
    about, changes = read_metadata(path), []
    for row in read_rows(path):
        if row["annotator"] == annotator:
            was = row["was"] and Track(row["track"], corpus=corpus, **json.loads(row["was"]))
            changes.append(Change(row["batch"], row["track"], was, tuple(row["duplicates"])))
    return History(about["start"], changes, dict(about["parents"]), about.get("is_fixed", False))


def _outline_json(track: Track | None) -> str | None:
    fields = track and {f: value for f in (*_FIELDS, "labels") if (value := getattr(track, f))}
    return None if fields is None else json.dumps(fields, sort_keys=True)
