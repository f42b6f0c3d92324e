"""Gathering what a release of a dataset holds: its rows, and the names of its audio files."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path, PureWindowsPath
from typing import Any

import soundfile

from mirmark.commands.release.format import (
    Details,
    Manifest,
    Release,
    Row,
    label_fields,
    without_unused,
)
from mirmark.core.hashing import digest
from mirmark.core.statements import LICENCE, ORIGIN, REFERENCE, URL
from mirmark.core.types import Track
from mirmark.corpora.base import Contents
from mirmark.curation.versions import dataset_version, task_versions
from mirmark.dataset.about import About
from mirmark.dataset.contents import origins_of
from mirmark.dataset.releases import published_name
from mirmark.dataset.state import Dataset, Held
from mirmark.labels.provenance import CHECK
from mirmark.reports.document import without_folders
from mirmark.tasks.registry import TASKS

# The formats that `datasets` opens, by soundfile's names. Other audio is converted to WAV.
_SUFFIXES = {"WAVEX": ".wav", "RF64": ".wav"} | {
    name: f".{name.lower()}" for name in ("WAV", "FLAC", "MP3", "OGG", "AIFF", "AU", "CAF", "W64")
}
_LONGEST_STEM = 100  # bytes


def gather(
    dataset: Dataset,
    contents: Contents,
    groups: Mapping[str, str],
    about: About,
    keep: Sequence[str],
    version: str,
) -> Release:
    """Return the release of a dataset's usable `contents`, with the kept columns in `keep`."""
    tracks, columns = contents.tracks, dataset.columns()
    theirs = [labels for own in contents.annotators.values() for labels in own.values()]
    labelled = {task for labels in (*(t.labels for t in tracks), *theirs) for task in labels}
    tasks = [task for task in TASKS if task in labelled]
    stems, licences = _stems(t.id for t in tracks), track_licences(dataset, about)
    rows = [
        _details(dataset, track, stems[track.id], groups[track.id], licences[track.id])
        | _labels(dataset, track.id, track.labels, tasks)
        for track in tracks
    ]
    kept = _kept_fields(sorted(keep), rows[0])
    for row in rows:
        row |= {field: columns[name].get(row["id"], "") for name, field in kept.items()}
    annotations = [
        {"id": track, "annotator": name} | _labels(dataset, track, labels, tasks, name)
        for name, own in sorted(contents.annotators.items())
        for track, labels in sorted(own.items())
    ]
    checks = [f"{task}_{CHECK}" for task in tasks]
    optional = [name for name, field in Details.model_fields.items() if not field.is_required()]
    rows, annotations = without_unused(rows, optional + checks), without_unused(annotations, checks)
    origins = origins_of(dataset)
    manifest = Manifest(
        name=published_name(dataset),
        version=version,
        dataset_version=dataset_version(tracks),
        task_versions=task_versions(tracks),
        audio=True,
        about=about,
        origins=[replace(o, remarks=list(map(without_folders, o.remarks))) for o in origins],
        shares=dataset.shares,  # type: ignore[arg-type]
        tasks=tasks,
        kept=kept,
    )
    manifest.content = digest(manifest.model_dump(), rows, annotations)
    return Release(manifest, rows, annotations)


def track_licences(dataset: Dataset, about: About) -> dict[str, str]:
    """Return each track's licence: its own, that of the dataset it came from, or the corpus's."""
    of_origin = {origin.name: origin.licence for origin in origins_of(dataset)}
    return {
        name: dataset.value(name, LICENCE)
        or of_origin.get(dataset.value(name, ORIGIN))
        or about.licence
        for name in dataset.tracks
    }


def _details(dataset: Dataset, track: Track, stem: str, group: str, licence: str) -> Row:
    path = Path(str(track.path))
    try:
        suffix = _SUFFIXES.get(soundfile.info(path).format)
    except soundfile.SoundFileError:
        suffix = None
    return Details(
        **{name: value for name, value in vars(track).items() if name != "duration"},
        file_name=stem + (suffix or ".wav"),
        original="" if suffix else f"originals/{stem}{path.suffix}",
        group=group,
        duration=round(track.duration, 6),
        licence=licence,
        url=dataset.value(track.id, URL) or "",
        origin=dataset.value(track.id, ORIGIN) or "",
        audio_hash=track.content,
        source_hash=track.source_content,
    ).model_dump()


def _labels(
    dataset: Dataset,
    track: str,
    labels: Mapping[str, Any],
    tasks: Sequence[str],
    annotator: str = REFERENCE,
) -> Row:
    """Return the fields of some labels, as they are scored, with the makers that were stated."""
    held = dict.fromkeys(tasks, Held())
    for task, label in labels.items():
        _, method, check = dataset.held(track, task, annotator)
        check = check and check | {"draft": without_folders(check["draft"])}
        held[task] = Held(label, without_folders(method), check)
    return label_fields(held)


def _stems(ids: Iterable[str]) -> dict[str, str]:
    """Return a file name for each track that reads like its id, and is safe on every system."""
    found, taken = {}, set[str]()
    for name in ids:
        # `datasets` takes whatever follows a dot for a format.
        stem = re.sub(r"[^\w-]+", "_", name).encode()[-_LONGEST_STEM:].decode(errors="ignore")
        stem = stem.strip("_-") or "track"
        stem += "_" * PureWindowsPath(stem).is_reserved()
        options = (f"{stem}-{n}" if n > 1 else stem for n in count(1))
        found[name] = next(each for each in options if each.casefold() not in taken)
        taken.add(found[name].casefold())
    return found


def _kept_fields(names: Sequence[str], others: Collection[str]) -> dict[str, str]:
    """Return a field for each kept column: its name, unless that means something else in a row."""
    found: dict[str, str] = {}
    for name in names:
        field = name
        while field in (*others, *found.values(), "audio") or re.search(r"file_names?$", field):
            field += "_kept"
        found[name] = field
    return found
