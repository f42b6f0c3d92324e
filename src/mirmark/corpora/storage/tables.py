"""The one stored form of every corpus: Parquet files under data/corpora/<name>/."""

from collections.abc import Mapping
from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import Any

import pyarrow as pa

from mirmark.core import layout
from mirmark.core.store import read_metadata, read_rows, write_rows
from mirmark.core.types import Intervals, Note, Prediction, Track, label_from_json, label_to_json
from mirmark.corpora.base import Contents, OutsidePrediction
from mirmark.corpora.storage.history import History, write_histories
from mirmark.tasks.registry import all_tasks, label_type_of

_ORIGINALS = "originals"
_TEXT, _REAL = pa.string(), pa.float64()
_INTERVAL_KEYS = ("start", "end", "label")
_INTERVALS = pa.list_(pa.struct(zip(_INTERVAL_KEYS, (_REAL, _REAL, _TEXT), strict=True)))


_LABEL_TYPES = {
    float: _REAL,
    int: pa.int32(),
    str: _TEXT,
    Intervals: _INTERVALS,
    tuple: pa.list_(_REAL),
}


def _texts(names: str) -> list[pa.Field]:
    return [pa.field(name, _TEXT, nullable=False) for name in names.split()]


# Each task has a column besides these, whose type follows from that of its labels.
TRACKS = pa.schema(
    [
        *_texts("corpus id content artist lead_artist title work album collection split"),
        ("path", _TEXT),
        ("midi", pa.binary()),
        pa.field("batch", pa.int32(), nullable=False),
        pa.field("duration", _REAL, nullable=False),
        ("stated_duration", _REAL),
        *_texts("source source_content"),
        ("start", _REAL),
        ("end", _REAL),
    ]
)
_DETAILS = TRACKS.names
NOTES = pa.schema(_texts("track kind text"))
ANNOTATORS = pa.schema(_texts("annotator track task label"))
OUTSIDE = pa.schema(
    [*_texts("system task track benchmark label probabilities steps error"), ("confidence", _REAL)]
)


def tracks_path(name: str, folder: Path = layout.CORPORA) -> Path:
    return folder / name / "tracks.parquet"


def annotated_corpora() -> list[str]:
    return sorted(path.parent.name for path in layout.CORPORA.glob("*/tracks.parquet"))


def write_corpus(
    contents: Contents,
    card: dict[str, Any],
    folder: Path = layout.CORPORA,
    histories: Mapping[str, History] | None = None,
) -> None:
    """Write all the files, empty or not. The tracks come last and carry the card."""
    place = folder / card["name"]
    card = card | ({"origins": contents.origins} if contents.origins else {})
    notes = [asdict(note) for note in contents.notes]
    outside = [_outside_row(answer) for answer in contents.outside]
    tracks = [_track_row(track) for track in contents.tracks]
    schema = pa.schema(
        [*TRACKS, *((n, _LABEL_TYPES[t.label_type]) for n, t in all_tasks().items())]
    )
    others = [
        {"annotator": name, "track": track, "task": task, "label": label_to_json(label)}
        for name, labelled in contents.annotators.items()
        for track, labels in labelled.items()
        for task, label in labels.items()
    ]
    write_histories(place, histories or {})
    write_rows(place / "annotators.parquet", others, ANNOTATORS)
    write_rows(place / "notes.parquet", notes, NOTES)
    write_rows(place / "outside.parquet", outside, OUTSIDE)
    write_rows(tracks_path(card["name"], folder), tracks, schema, card=card)


def read_tracks(name: str, folder: Path = layout.CORPORA) -> list[Track]:
    """Return the usable tracks, in order of id. `folder` holds one folder for each corpus."""
    return [track_from_row(row) for row in read_rows(tracks_path(name, folder))]


def read_notes(name: str, folder: Path = layout.CORPORA) -> list[Note]:
    return [Note(**row) for row in read_rows(folder / name / "notes.parquet")]


def read_outside(name: str, folder: Path = layout.CORPORA) -> list[OutsidePrediction]:
    type_of = cache(label_type_of)
    return [
        OutsidePrediction(
            row["system"],
            row["task"],
            row["track"],
            Prediction.from_row(row, type_of(row["task"])),
            row["benchmark"],
        )
        for row in read_rows(folder / name / "outside.parquet")
    ]


def read_annotator_labels(
    corpus: str, folder: Path = layout.CORPORA
) -> dict[str, dict[str, dict[str, Any]]]:
    """Return the annotators' labels, by annotator, track id and task."""
    path, type_of = folder / corpus / "annotators.parquet", cache(label_type_of)
    found: dict[str, dict[str, dict[str, Any]]] = {}
    for row in read_rows(path) if path.exists() else ():
        labels = found.setdefault(row["annotator"], {}).setdefault(row["track"], {})
        labels[row["task"]] = label_from_json(row["label"], type_of(row["task"]))
    return found


def write_originals(name: str, originals: Contents, changed: list[str]) -> None:
    """Write a built-in corpus's own form of the tracks that the user has `changed`."""
    write_corpus(originals, {"name": _ORIGINALS, "changed": changed}, layout.CORPORA / name)


def read_built_in(name: str) -> Contents:
    """Return a built-in corpus's tracks and annotators, without the user's changes."""
    tracks, annotators = read_tracks(name), read_annotator_labels(name)
    if tracks_path(_ORIGINALS, folder := layout.CORPORA / name).exists():
        changed = set(read_card(_ORIGINALS, folder)["changed"])
        tracks = [*(t for t in tracks if t.id not in changed), *read_tracks(_ORIGINALS, folder)]
        theirs = read_annotator_labels(_ORIGINALS, folder)
        annotators = {
            who: {t: x for t, x in annotators.get(who, {}).items() if t not in changed}
            | theirs.get(who, {})
            for who in annotators | theirs
        }
    tracks.sort(key=lambda track: track.id)
    return Contents([track for track in tracks if not track.batch], annotators=annotators)


def read_card(name: str, folder: Path = layout.CORPORA) -> dict[str, Any]:
    """Return a corpus's card: its name, versions, summary, homepage, licence and citation.

    The card also holds the flags `synthetic`, `rendered` and `verified`.
    """
    card: dict[str, Any] = read_metadata(tracks_path(name, folder))["card"]
    return card


def track_from_row(row: dict[str, Any]) -> Track:
    details = {name: row.pop(name) for name in _DETAILS if name in row}
    return Track(**details, labels={task: _label(cell) for task, cell in row.items()})


def _label(cell: Any) -> Any:
    if not isinstance(cell, list):
        return cell
    if cell and isinstance(cell[0], dict):
        return Intervals(tuple(tuple(each.values()) for each in cell))
    return tuple(cell) or None


def _track_row(track: Track) -> dict[str, Any]:
    labels = {task: list(x) if isinstance(x, Intervals) else x for task, x in track.labels.items()}
    return vars(track) | labels


def _outside_row(answer: OutsidePrediction) -> dict[str, Any]:
    return {**vars(answer), **answer.prediction.to_row()}
