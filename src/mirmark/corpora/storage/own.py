"""The user's own part of a corpus: added tracks, corrections, removals and submitted predictions.

data/own/<corpus>/ holds tracks.jsonl, audio/ and submissions/<benchmark>/<system>.jsonl. All of a
corpus's labels are in one file, so that one rename makes a whole change or none of it.
"""

import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from mirmark.core import layout
from mirmark.core.errors import UserError, unknown
from mirmark.core.files import write_text
from mirmark.core.types import INTERVAL_TASKS, TASKS, Intervals, Note, Prediction, Task, Track
from mirmark.corpora.base import Contents, OutsidePrediction
from mirmark.formats.labels.intervals import tidy
from mirmark.formats.text import read_text
from mirmark.formats.values import parse_value

FORMAT = 1
DETAILS = ("artist", "title", "work", "album", "split")

# One line of tracks.jsonl: `id`, and any of _KEYS. With a `batch` it is a track the user added.
# Without, it corrects a built-in track, or takes it out if it says `removed`.
Entry = dict[str, Any]
_KEYS = ("id", "batch", "audio", "duration", "removed", *DETAILS, *TASKS)


def labels_path(corpus: str) -> Path:
    return layout.OWN / corpus / "tracks.jsonl"


def audio_folder(corpus: str) -> Path:
    return layout.OWN / corpus / "audio"


def submission_path(corpus: str, benchmark: str, system: str) -> Path:
    return layout.OWN / corpus / "submissions" / benchmark / f"{system}.jsonl"


def apply_own(name: str, contents: Contents) -> Contents:
    """A corpus as the user has changed it."""
    changed = apply_entries(name, contents.tracks, read_entries(name))
    outside = [*contents.outside, *_submissions(name)]
    return Contents(changed.tracks, [*contents.notes, *changed.notes], outside)


def apply_entries(name: str, built_in: Iterable[Track], entries: Mapping[str, Entry]) -> Contents:
    tracks = {track.id: track for track in built_in}
    notes = []
    for track_id, entry in entries.items():
        fields = {key: entry[key] for key in (*DETAILS, *TASKS) if key in entry}
        if entry.get("removed"):
            if tracks.pop(track_id, None):
                notes.append(Note(track_id, "remark", "taken out with `mirmark remove`"))
        elif "batch" in entry:
            if track_id in tracks:
                notes.append(Note(track_id, "remark", "your track replaces the built-in one"))
            path = (audio_folder(name) / entry["audio"]).as_posix()
            tracks[track_id] = Track(track_id, path, batch=entry["batch"], **fields)
        elif track_id in tracks:
            tracks[track_id] = replace(tracks[track_id], **fields)
            notes.append(Note(track_id, "remark", f"corrected by you: {', '.join(fields)}"))
        else:
            notes.append(Note(track_id, "remark", "your correction names no track of the corpus"))
    return Contents(list(tracks.values()), notes)


def read_entries(corpus: str) -> dict[str, Entry]:
    """The lines of tracks.jsonl, by track id."""
    path = labels_path(corpus)
    return _read_lines(path) if path.exists() else {}


def write_entries(path: Path, entries: Mapping[str, Entry]) -> None:
    """One line a track, in order, so that git shows which tracks changed."""
    rows = [{key: e[key] for key in _KEYS if key in e} for _, e in sorted(entries.items())]
    lines = [
        json.dumps(row, ensure_ascii=False, default=list) for row in [{"format": FORMAT}, *rows]
    ]
    write_text(path, "\n".join(lines) + "\n")


def _submissions(corpus: str) -> Iterator[OutsidePrediction]:
    for path in sorted((layout.OWN / corpus / "submissions").glob("*/[!.]*.jsonl")):
        for track_id, entry in _read_lines(path).items():
            for task in TASKS:
                if task in entry:
                    answer = Prediction(entry[task])
                    yield OutsidePrediction(path.stem, task, track_id, answer, path.parent.name)


def _read_lines(path: Path) -> dict[str, Entry]:
    """People edit and merge these files, so they are checked like any other input."""
    entries: dict[str, Entry] = {}
    for number, line in enumerate(read_text(path).split("\n"), 1):
        try:
            row: Entry = json.loads(line) if line.strip() else {"format": FORMAT}
            if "format" in row:
                if row["format"] > FORMAT:
                    raise UserError("written by a newer mirmark. Upgrade mirmark to read it.")
            elif row["id"] in entries:
                raise UserError(f"'{row['id']}' is listed twice. Keep one of its lines.")
            else:
                entries[row["id"]] = {key: _checked(key, value) for key, value in row.items()}
                if ("batch" in row) != ("audio" in row):
                    raise UserError("an added track needs both `batch` and `audio`.")
        except UserError as error:
            raise UserError(f"{path}, line {number}: {error}") from None
        except (KeyError, TypeError, ValueError, AttributeError):
            raise UserError(
                f"{path}, line {number}: not a track's line. Correct it, or restore it from git."
            ) from None
    return entries


def _checked(key: Any, value: Any) -> Any:
    if key not in _KEYS:
        raise unknown("key", key, _KEYS)
    if key in TASKS and value is not None:
        return _label(key, value)
    kinds: dict[str, Any] = {"batch": int, "duration": int | float, "removed": bool}
    if key not in TASKS and not isinstance(value, kinds.get(key, str)):
        raise TypeError
    return value


def _label(task: Task, value: Any) -> float | int | str | Intervals:
    return tidy(value, task)[0] if task in INTERVAL_TASKS else parse_value(task, value)
