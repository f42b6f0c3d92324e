"""Writing a corpus's labels in the formats that other tools read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mirmark.commands.datasets import open_dataset
from mirmark.core.errors import UserError, unknown
from mirmark.core.statements import DETAILS, LICENCE, REFERENCE, URL
from mirmark.core.types import Track
from mirmark.corpora.registry import CORPORA
from mirmark.dataset.conflicts import check_settled
from mirmark.dataset.state import Dataset, Held
from mirmark.formats.tables.spreadsheets import write_csv
from mirmark.formats.text import counted
from mirmark.labels.names import parts_of
from mirmark.labels.provenance import CHECK, KEY, MARK, check_text, record_checks, record_model
from mirmark.labels.roles.recordings import EXPORTED
from mirmark.labels.table import KEPT_SUFFIX
from mirmark.labels.writing import jams_annotation, write_jams, writers_of
from mirmark.tasks.registry import all_tasks, find_task


@dataclass(frozen=True)
class _Labels:
    """The reference or one annotator's labels, with the records of who made them."""

    dataset: Dataset
    tracks: Sequence[Track]
    annotator: str

    def models(self, track: str) -> dict[str, str]:
        said = self.dataset.statements(track, self.annotator)
        return {each.field: each.model_labelled for each in said if each.model_labelled}

    def checks(self, track: str) -> dict[str, dict[str, Any]]:
        said = self.dataset.statements(track, self.annotator)
        return {each.field: each.checked for each in said if each.checked}

    def cells(self, track: str) -> dict[tuple[str, str], str]:
        """Return a track's methods and checks as table cells, by task and heading."""
        checks = {(task, CHECK): check_text(check) for task, check in self.checks(track).items()}
        return {(task, KEY): method for task, method in self.models(track).items()} | checks


def export_corpus(corpus: str, kind: str, folder: Path) -> list[str]:
    """Write the current labels, with the user's changes, and return the lines to print."""
    writers = {"lab": _write_labs, "csv": _write_tables}
    if kind.lower() not in ("jams", *writers):
        raise unknown("format", kind, ("jams", *writers))
    check_settled(dataset := open_dataset(corpus))
    sets = []
    for name in (REFERENCE, *dataset.annotators()):
        tracks = (track for track in dataset.labelled_by(name) if track.labels or not name)
        sets.append(_Labels(dataset, sorted(tracks, key=lambda track: track.id), name))
    if write := writers.get(kind.lower()):
        places = [folder, *(folder / "annotators" / each.annotator for each in sets[1:])]
        count = sum(map(write, sets, places))
    else:
        count = _write_jams(dataset, folder)
    if not count:
        raise UserError(f"{corpus} has nothing that {kind} files hold. Try --format csv.")
    lines = [f"Wrote {counted(count, 'file')} to {folder}."]
    if corpus in CORPORA:
        card = CORPORA[corpus]
        lines += [f"Licence: {card.licence}", f"Credit: {card.citation}"]
    return lines


def write_track_jams(
    path: Path,
    track: Track,
    labels: Mapping[str, Mapping[str, Held]],
    credits: Mapping[str, str] | None = None,
    details: Mapping[str, Any] | None = None,
) -> None:
    """Write a JAMS file with a track's `labels`, which are by annotator and task.

    `credits` names where an annotator's labels were published. `details` go into the sandbox.
    """
    said = [
        (who, find_task(name), held) for who, own in labels.items() for name, held in own.items()
    ]
    duration = max([track.duration, *(task.end(held.label, 0.0) for _, task, held in said)])
    annotations = [
        jams_annotation(
            task.name,
            task.jams_namespace,
            task.observations(held.label, duration),
            duration,
            {"corpus": track.corpus, "data_source": (credits or {}).get(who, "")},
            held.method,
            held.check,
            who,
        )
        for who, task, held in said
    ]
    write_jams(path, track, duration, annotations, details or {})


def _write_jams(dataset: Dataset, folder: Path) -> int:
    names = (REFERENCE, *dataset.annotators())
    for track in dataset.tracks.values():
        labels = {
            who: {task: dataset.held(track.id, task, who) for task in dataset.labels(track.id, who)}
            for who in names
        }
        credits = {
            who: CORPORA[track.corpus].citation
            for who in (names if track.corpus in CORPORA and not track.batch else ())
            if not (who and dataset.statements(track.id, who))
        }
        write_track_jams(_path(folder, track, ".jams"), track, labels, credits)
    return len(dataset.tracks)


def _write_labs(labels: _Labels, folder: Path) -> int:
    checks = {}
    for name, task in all_tasks().items():
        for suffix, write in list(writers_of(task).items())[:1]:
            for track in (track for track in labels.tracks if name in track.labels):
                plain, marked = (
                    _path(folder / name, track, f"{m}.{suffix}") for m in ("", f".{MARK}")
                )
                method = labels.models(track.id).get(name)
                write(marked if method else plain, track.labels[name])
                (plain if method else marked).unlink(missing_ok=True)  # from an earlier export
                if method:  # Audacity reads the lab files, and takes no comments
                    record_model(marked, method, comment=task.timed and suffix != "lab")
                checks[plain] = labels.checks(track.id).get(name)
    record_checks(checks)
    return len(checks)


def _write_tables(labels: _Labels, folder: Path) -> int:
    """Write tracks.csv and a table for each timed task, and return the number of files."""
    tasks, tracks = all_tasks(), labels.tracks
    plain = [name for name, task in tasks.items() if not task.timed]
    records = {track.id: labels.cells(track.id) for track in tracks}
    marked = {column for cells in records.values() for column in cells}
    extra = [(name, key) for key in (KEY, CHECK) for name in plain if (name, key) in marked]
    kept = {} if labels.annotator else labels.dataset.columns()
    about = _about(labels)
    cells = [
        [
            t.id,
            *map(t.label, plain),
            *(getattr(t, key) for key in DETAILS),
            *(column[t.id] for column in about.values()),
            *map(records[t.id].get, extra),
            *(cells.get(t.id) for cells in kept.values()),
        ]
        for t in tracks
    ]
    header = ["track", *plain, *DETAILS, *about, *(f"{name}_{key}" for name, key in extra)]
    header += [name + KEPT_SUFFIX for name in kept]
    tables = {"tracks": [header, *cells]}
    for name, task in tasks.items():
        labelled = [track for track in tracks if task.timed and name in track.labels]
        if rows := [[t.id, *row] for t in labelled for row in task.rows(t.labels[name])]:
            keys = [key for key in (KEY, CHECK) if (name, key) in marked]
            rows = [[*row, *(records[row[0]].get((name, key)) for key in keys)] for row in rows]
            tables[name] = [["track", *task.row_header, *keys], *rows]
    for name, table in tables.items():
        write_csv(folder / f"{name}.csv", table)
    return len(tables)


def _about(labels: _Labels) -> dict[str, dict[str, Any]]:
    """Return, by heading and track, the licences, addresses and sources that the corpus has."""
    tracks = labels.tracks
    found = {f: {t.id: labels.dataset.value(t.id, f) for t in tracks} for f in (LICENCE, URL)}
    found = {field: cells for field, cells in found.items() if any(cells.values())}
    if any(track.source for track in tracks):
        for heading, field in zip(EXPORTED, ("source", "start", "end"), strict=True):
            found[heading] = {track.id: getattr(track, field) for track in tracks}
    return found


def _path(folder: Path, track: Track, suffix: str) -> Path:
    """Return a track's file. Slashes in its id make subfolders, but never leave `folder`."""
    return folder.joinpath(*("_" if p == ".." else p for p in parts_of(track.id + suffix)))
