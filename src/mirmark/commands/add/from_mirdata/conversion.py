"""Converting a mirdata dataset into audio files and labels for `mirmark add`.

A loader is other people's code and may raise anything. An exception loses only the label or track
that was being read, and leaves a note.
"""

import os
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

from mirmark.commands.add.from_mirdata import details
from mirmark.commands.add.from_mirdata.datasets import CHECKED, Source, rules_for
from mirmark.commands.add.from_mirdata.labels import (
    describe_source,
    find_source,
    other_sources,
    read_label,
)
from mirmark.commands.add.from_mirdata.loader import Request, cause, logged, open_dataset
from mirmark.commands.add.imports import Import, Published
from mirmark.core.errors import UserError
from mirmark.dataset.contents import Origin
from mirmark.formats.text import counted, listed, one_line
from mirmark.tasks.registry import TASKS, all_tasks, find_task

_Sources = dict[str, Source]  # by task or detail
_NOTES_SHOWN = 3  # for each task; the dataset card has them all


@dataclass
class _Tracks:
    """The tracks of a copy that have audio, and why the others are left out."""

    loaded: dict[str, Any] = field(default_factory=dict)
    listed: dict[str, dict[str, Any]] = field(default_factory=dict)  # audio files, by attribute
    failures: dict[str, str] = field(default_factory=dict)
    attribute: str = ""  # the track attribute that holds the audio path
    audio: dict[str, Path] = field(default_factory=dict)


def read_dataset(request: Request) -> Published:
    """Return a mirdata dataset's audio files with their labels, its credits and remarks."""
    with logged():
        dataset = open_dataset(request)
        tracks = _load_tracks(dataset)
        if not tracks.audio and request.folder and (request.folder / request.name).is_dir():
            return read_dataset(replace(request, folder=request.folder / request.name))
        _require_audio(dataset, tracks)
        sources = _sources(dataset, tracks.loaded[next(iter(tracks.audio))])
        imports = [_import(dataset, name, tracks, sources) for name in tracks.audio]
        notes, remarks = _summary(imports), _remarks(dataset, tracks, sources, imports)
    if not any(key in TASKS for imported in imports for key in imported.values):
        lack = f"mirdata gives no label of {dataset.name} for any task ({', '.join(TASKS)})."
        advice = "To label its audio yourself, give its folder to `mirmark add` without --mirdata."
        raise UserError("\n".join(filter(None, [lack, rules_for(dataset).caveat, *notes, advice])))
    origin = Origin(
        dataset.name,
        summary=f"{dataset.name} {dataset.version}, read by mirdata {version('mirdata')}.",
        homepage=dataset.readme,
        licence=one_line(dataset._license_info),
        citation=one_line(dataset.bibtex),
        remarks=remarks,
    )
    return Published(
        origin, imports, [*remarks, *notes, f"Licence: {origin.licence or 'not given'}"]
    )


def _load_tracks(dataset: Any) -> _Tracks:
    tracks = _Tracks()
    for name in dataset.track_ids:
        try:
            track = dataset.track(name)
            tracks.listed[name] = {each: getattr(track, each, None) for each in details.AUDIO}
            tracks.loaded[name] = track
        except Exception as error:
            tracks.failures[name] = _relative(cause(error), dataset)
    for attribute in details.AUDIO:
        for name, paths in tracks.listed.items():
            if path := details.find_audio(paths[attribute]):
                tracks.attribute, tracks.audio[name] = attribute, path
        if tracks.audio:
            break
    return tracks


def _require_audio(dataset: Any, tracks: _Tracks) -> None:
    """Raise an error that explains why, if no track has an audio file."""
    if tracks.audio:
        return
    if tracks.failures and not tracks.loaded:
        name, why = next(iter(tracks.failures.items()))
        raise UserError(f"mirdata cannot load any track of {dataset.name}. For {name}: {why}")
    paths = (path for each in tracks.listed.values() for path in each.values())
    if (example := next(filter(None, paths), None)) is None:
        raise UserError(f"mirdata lists no audio for {dataset.name}, and methods need audio.")
    hint = one_line((dataset._download_info or "").replace("{}", str(dataset.data_home)))
    raise UserError(
        f"{dataset.data_home} holds no audio of {dataset.name}. mirdata looks for files such as "
        f"{example}. Put them there, or give another folder with --from."
        + (f"\nmirdata says: {hint}" if hint else "")
    )


def _sources(dataset: Any, track: Any) -> _Sources:
    """Choose each label's source once for all tracks, so that two editions are never mixed."""
    options = {name: task.mirdata_attributes or (name,) for name, task in all_tasks().items()}
    guessed = {key: find_source(track, names) for key, names in (options | details.DETAILS).items()}
    return {key: found for key, found in {**guessed, **rules_for(dataset).sources}.items() if found}


def _import(dataset: Any, name: str, tracks: _Tracks, sources: _Sources) -> Import:
    track, path = tracks.loaded[name], tracks.audio[name]
    imported = Import(path, path.parent, ids=(name, f"{dataset.name}/{name}"))
    if path != Path(tracks.listed[name][tracks.attribute]):
        imported.notes.append(f"audio: took a {path.suffix} file, where mirdata lists another kind")
    for key, source in sources.items():
        value, notes = _read(key, source, track)
        if value is not None:
            imported.values[key] = value
        others: _Sources = {}
        with logged(), suppress(Exception):  # the note on the reference has the cause
            others = other_sources(source, track) if key in TASKS else {}
        for annotator, theirs in others.items():
            value, more = _read(key, theirs, track)
            notes += [f"{annotator}: {note}" for note in more]
            if value is not None:
                imported.annotators.setdefault(annotator, {})[key] = value
        imported.notes += [f"{key}: {_relative(note, dataset)}" for note in notes]
    return imported


def _read(key: str, source: Source, track: Any) -> tuple[Any, list[str]]:
    """Return a label or a detail, or None, and the notes on it."""
    with logged() as warnings:
        try:
            if key in TASKS:
                value, notes = read_label(find_task(key), source, track)
            else:
                value, notes = details.read_detail(key, source, track)
        except Exception as error:
            why = error if isinstance(error, UserError) else cause(error)
            value, notes = None, [f"left out: {one_line(why)}"]
    notes += [f"mirdata warns: {one_line(each.getMessage())}" for each in warnings]
    if value is None and key in TASKS and not notes:
        notes = ["left out: mirdata has none."]
    return value, notes


def _remarks(
    dataset: Any, tracks: _Tracks, sources: _Sources, imports: Sequence[Import]
) -> list[str]:
    """Return remarks on the whole dataset: its sources, its missing tracks and its caveats."""
    taken = [
        f"{key} ({number}) from {describe_source(source)}"
        for key, source in sources.items()
        if (number := sum(key in imported.values for imported in imports))
    ]
    remarks = [f"Took audio ({len(imports)}) from `{tracks.attribute}`; {'; '.join(taken)}."]
    if dataset.name not in CHECKED:
        remarks.append(
            f"{dataset.name} is unchecked: mirmark has not been tested on its files, so these "
            "attributes may not mean what their names say. Look at a few with `mirmark explore`."
        )
    if dataset.version == "sample":
        remarks.append("The index is mirdata's test index, which lists only a few of the tracks.")
    if absent := [name for name in tracks.loaded if name not in tracks.audio]:
        count = counted(len(absent), "track")
        remarks.append(f"The copy has no audio for {count}, left out: {listed(absent, 5)}.")
    if failed := list(tracks.failures):
        remarks.append(
            f"mirdata cannot load {counted(len(failed), 'track')}, left out: {listed(failed, 5)}. "
            f"For {failed[0]}: {tracks.failures[failed[0]]}"
        )
    with suppress(Exception):  # a file that cannot be read is reported where it is needed
        _, invalid = dataset.validate(verbose=False)
        if files := {file for part in invalid.values() for each in part.values() for file in each}:
            count = counted(len(files), "file")
            remarks.append(f"This copy is unverified: mirdata's checksum differs for {count}.")
    if not any("artist" in imported.values for imported in imports):
        remarks.append("mirdata names no artists, so one artist's tracks can be in two splits.")
    if caveat := rules_for(dataset).caveat:
        remarks.append(caveat)
    return remarks


def _summary(imports: Sequence[Import]) -> list[str]:
    """Return the commonest notes on each label, with the tracks that have them."""
    by_key: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for imported in imports:
        for note in imported.notes:
            by_key[note.partition(":")[0]][note].append(imported.ids[0])
    lines = []
    for key, notes in by_key.items():
        ranked = sorted(notes, key=lambda note: -len(notes[note]))
        lines += [f"{note} ({listed(notes[note], 3)})" for note in ranked[:_NOTES_SHOWN]]
        if rest := len(ranked[_NOTES_SHOWN:]):
            lines.append(f"{key}: {counted(rest, 'more note')}, kept with the tracks")
    return lines


def _relative(text: str, dataset: Any) -> str:
    """Strip the dataset's folder from the paths in a note, since notes get published."""
    return text.replace(os.path.join(dataset.data_home, ""), "")
