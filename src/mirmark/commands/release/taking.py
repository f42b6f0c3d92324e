"""The steps of `mirmark add --release`: check the release, find its audio, and state it.

A later version is merged like a colleague's work. What the user has changed since the last one
stays, and where the release has changed it too, the two are a conflict.
"""

import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from mirmark.commands.add.benchmarks import enter_benchmarks
from mirmark.commands.add.imports import Import, measure
from mirmark.commands.add.summary import describe_change
from mirmark.commands.datasets import changing, check_name, open_dataset
from mirmark.commands.release.copies import find_copies
from mirmark.commands.release.format import FINGERPRINTS, Details, Release, Row, held_in
from mirmark.commands.release.reading import Folder, open_release, read_release
from mirmark.core import layout
from mirmark.core import statements as fields
from mirmark.core.errors import UserError
from mirmark.core.hashing import file_digest
from mirmark.core.statements import ADDED, AUDIO, CORPUS, RELEASE, REMOVED, TAKEN, Statement
from mirmark.corpora.registry import CORPORA
from mirmark.curation.versions import dataset_version, task_versions
from mirmark.dataset.releases import merged_with
from mirmark.dataset.state import Dataset, content_of, readable
from mirmark.dataset.store import append, preview
from mirmark.formats.limits import MAX_AUDIO_BYTES, check_size
from mirmark.formats.text import counted, listed, quoted
from mirmark.tasks.registry import TASKS

_TEXTS = (*fields.DETAILS, fields.LEAD_ARTIST, fields.LICENCE, fields.URL, fields.ORIGIN)
_STANDS_FOR = "stands_for"  # in a value of AUDIO, the hash of the audio that the release has

Audio = dict[str, dict[str, Any]]  # a value of AUDIO for each track


def add_release(corpus: str, place: str, copies: Path | None = None) -> list[str]:
    """Take a release, all of it or nothing, and return the lines to print.

    `copies` is the reader's own audio, for a release that has none.
    """
    check_name("corpus", corpus)
    if corpus in CORPORA:
        raise UserError(f"{corpus} is a built-in corpus. Add the release under a new name.")
    dataset = open_dataset(corpus, must_exist=False)
    layout.cache_folder().mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=layout.cache_folder()) as scratch:
        folder = open_release(place, Path(scratch))
        release, details = read_release(folder)
        manifest = release.manifest
        _check_follows(dataset, release)
        audio, files = _find_audio(dataset, release, details, folder, copies, Path(scratch))
        missing = sorted(each.id for each in details if each.id not in audio)
        taken = manifest.model_dump(include={"name", "version"})
        taken |= {"tracks": len(details), "missing": len(missing)}
        said = [Statement(CORPUS, TAKEN, taken), *_statements(release, details, audio)]
        theirs = preview(Dataset(corpus), said, files)
        with changing(corpus, must_exist=False) as dataset:
            _check_follows(dataset, release)
            before = dataset.tracks
            statements, rivals, kept = merged_with(dataset, theirs)
            stated = append(dataset, statements, files, beside=rivals)
            after = readable(dataset.tracks.values())
            tasks = [task for task in TASKS if any(task in track.labels for track in after)]
            entered = enter_benchmarks(corpus, readable(before.values()), after, tasks)

    tracks = list(theirs.tracks.values())
    versions = dataset_version(tracks), task_versions(tracks)
    is_same = versions == (manifest.dataset_version, manifest.task_versions)
    others = sorted(name for name, value in audio.items() if _STANDS_FOR in value)
    gone = sorted(s.track for s in stated if s.field == REMOVED and s.value)
    unknown = [quoted(task) for task in manifest.tasks if task not in TASKS]
    lines = {
        f"{corpus}: removed {len(gone)}: {listed(gone)}": gone,
        f"Found no audio for {len(missing)} of {len(details)} tracks: {listed(missing)}. "
        "Add the release again when you have it.": missing,
        f"Found by sound, in other files than the authors had ({len(others)}): {listed(others)}. "
        "Scores on them may differ a little.": others,
        f"Left out the labels for {listed(unknown)}, which is no task here.": unknown,
        f"Kept your own changes of {counted(len(kept), 'track')}: {listed(kept)}.": kept,
        f"It has the release's dataset version, {versions[0]}.": is_same and not (kept or rivals),
    }
    return [
        f"{corpus} now follows {manifest.name} {manifest.version}.",
        *describe_change(dataset, before, stated),
        *(line for line, applies in lines.items() if applies),
        *entered,
    ]


def _check_follows(dataset: Dataset, release: Release) -> None:
    """Refuse to lay a release over anything but another version of itself."""
    corpus, manifest = dataset.corpus, release.manifest
    taken = dataset.value(CORPUS, TAKEN)
    if dataset.batches and (not taken or taken["name"] != manifest.name):
        raise UserError(f"{corpus} is not a release of {manifest.name}. Add it under a new name.")
    record = dataset.value(CORPUS, RELEASE + manifest.version)
    if record and record["content"] != manifest.content:
        raise UserError(f"{corpus} had a {manifest.version} with other content. Use a new name.")


def _find_audio(
    dataset: Dataset,
    release: Release,
    details: Sequence[Details],
    folder: Folder,
    copies: Path | None,
    scratch: Path,
) -> tuple[Audio, dict[str, Path]]:
    """Return the audio of each track that has any, and the files to store, by their new names."""
    known = {}
    for value in (dataset.value(track, AUDIO) for track in dataset.latest):
        if value and Path(dataset.recordings.path(value["file"])).exists():
            known[content_of(value)] = {key: value[key] for key in ("file", "duration")}
            if _STANDS_FOR in value and not release.manifest.audio:
                known.setdefault(value[_STANDS_FOR], value)
    audio = {row.id: known[row.audio_hash] for row in details if row.audio_hash in known}
    wanted = {row.id: row for row in details if row.id not in audio}
    if release.manifest.audio:
        if copies:
            raise UserError("this release has its own audio. Leave out --from.")
        names = {row.id: row.original or f"{row.split}/{row.file_name}" for row in wanted.values()}
        paths = {track: folder.path(name) for track, name in names.items()}
    elif copies or not wanted:
        rows, prints = list(wanted.values()), folder.path(FINGERPRINTS)
        paths = find_copies(rows, prints, copies, scratch) if copies and rows else {}
        if not (paths or audio):
            raise UserError(f"{copies} holds none of the release's recordings.")
    else:
        raise UserError(
            f"this release has no audio, and you lack that of {counted(len(wanted), 'track')}. "
            "Give the folder with your copies of the recordings: --from AUDIO."
        )
    for path in paths.values():
        check_size(path, MAX_AUDIO_BYTES)
    measure(imports := [Import(p, p.parent, file_digest(p), name) for name, p in paths.items()])
    for each in imports:
        if each.problem:
            raise UserError(f"the audio of {quoted(each.id)} cannot be read: {each.problem}")
        audio[each.id] = {"file": each.stored_name, "duration": each.duration}
        if each.content != wanted[each.id].audio_hash:
            audio[each.id][_STANDS_FOR] = wanted[each.id].audio_hash
    return audio, {each.stored_name: each.path for each in imports}


def _statements(release: Release, details: Sequence[Details], audio: Audio) -> Iterator[Statement]:
    """Yield all that a release says, of the tracks that have `audio`."""
    manifest = release.manifest
    record = manifest.model_dump(include={"content", "changes", "findings"})
    yield Statement(CORPUS, RELEASE + manifest.version, record)
    yield Statement(CORPUS, fields.SHARES, manifest.shares or None)
    yield from manifest.about.statements()
    yield from (Statement(CORPUS, fields.CREDITS + o.name, asdict(o)) for o in manifest.origins)
    tasks = [task for task in manifest.tasks if task in TASKS]
    for row, own in zip(release.rows, details, strict=True):
        if own.id in audio:
            values = {ADDED: True, AUDIO: audio[own.id]} | {f: getattr(own, f) for f in _TEXTS}
            values |= {fields.KEPT + k: str(row.get(f) or "") for k, f in manifest.kept.items()}
            if own.source:
                times = {"start": own.start, "end": own.end}
                values[fields.EXCERPT] = {"source": own.source, "content": own.source_hash} | times
            yield from (Statement(own.id, field, value) for field, value in values.items() if value)
            yield from _labels(row, tasks)
    for row in release.annotations:
        check_name("annotator", name := str(row.get("annotator", "")))
        yield from (
            _labels(row, tasks, name)
            if isinstance(row.get("id"), str) and row["id"] in audio
            else ()
        )


def _labels(row: Row, tasks: Sequence[str], annotator: str = "") -> Iterator[Statement]:
    for task, (label, method, check) in held_in(row, tasks).items():
        yield Statement(row["id"], task, label, annotator, method, check)
