"""Writing a corpus's labels in the formats that other tools read."""

from collections.abc import Sequence
from pathlib import Path

from mirmark.annotations.names import parts_of
from mirmark.core.errors import UserError, unknown
from mirmark.core.types import INTERVAL_TASKS, TASKS, Intervals, Track
from mirmark.corpora.base import find_corpus, is_built_in
from mirmark.corpora.storage.own import DETAILS
from mirmark.formats.labels.jams import write_jams
from mirmark.formats.labels.lab import write_lab
from mirmark.formats.tables.spreadsheets import write_csv
from mirmark.workspace.shared.own_store import check_name, current_tracks

_COLUMNS = (*(task for task in TASKS if task not in INTERVAL_TASKS), *DETAILS)


def export_corpus(corpus: str, kind: str, folder: Path) -> list[str]:
    """Write the labels as they stand, with the user's changes. Returns what to tell the user."""
    writers = {"jams": _write_jams, "lab": _write_labs, "csv": _write_tables}
    if kind.lower() not in writers:
        raise unknown("format", kind, writers)
    check_name("corpus", corpus)
    tracks = sorted(current_tracks(corpus), key=lambda track: track.id)
    count = writers[kind.lower()](tracks, folder)
    if not count:
        raise UserError(f"{corpus} has nothing that {kind} files hold. Try --format csv.")
    lines = [f"Wrote {count} files to {folder}."]
    if is_built_in(corpus):
        card = find_corpus(corpus)
        lines += [f"Licence: {card.licence}", f"Credit: {card.citation}"]
    return lines


def _write_jams(tracks: Sequence[Track], folder: Path) -> int:
    credit = ""
    if tracks and is_built_in(tracks[0].corpus):
        credit = find_corpus(tracks[0].corpus).citation
    for track in tracks:
        source = {"corpus": track.corpus, "data_source": "" if track.batch else credit}
        write_jams(_path(folder, track, ".jams"), track, source)
    return len(tracks)


def _write_labs(tracks: Sequence[Track], folder: Path) -> int:
    count = 0
    for task in INTERVAL_TASKS:
        for track in tracks:
            if isinstance(label := track.label(task), Intervals):
                write_lab(_path(folder / task, track, ".lab"), label)
                count += 1
    return count


def _write_tables(tracks: Sequence[Track], folder: Path) -> int:
    """tracks.csv with a row for each track, and for chords and segments a row for each interval."""
    cells = [[track.id, *(getattr(track, name) for name in _COLUMNS)] for track in tracks]
    tables = {"tracks": [["track", *_COLUMNS], *cells]}
    for task in INTERVAL_TASKS:
        if rows := [[t.id, *row] for t in tracks for row in getattr(t, task) or ()]:
            tables[task] = [["track", "start", "end", "label"], *rows]
    for name, table in tables.items():
        write_csv(folder / f"{name}.csv", table)
    return len(tables)


def _path(folder: Path, track: Track, suffix: str) -> Path:
    """An id's slashes make subfolders, but never lead out of the folder."""
    return folder.joinpath(*("_" if p == ".." else p for p in parts_of(track.id + suffix)))
