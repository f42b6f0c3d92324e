"""Matching the labels in options, tables, files and folder names to their tracks."""

import copy
import os
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from mirmark.commands.add.beside import files_of
from mirmark.commands.add.imports import Import
from mirmark.core.errors import UserError
from mirmark.core.types import Track
from mirmark.formats.text import listed, quoted
from mirmark.formats.values import class_key
from mirmark.labels.files import read_annotations
from mirmark.labels.names import NameIndex, track_index
from mirmark.labels.provenance import UNKNOWN, check_of, model_of
from mirmark.labels.reading import Annotation, Reading
from mirmark.labels.rounding import is_rounding, unrounded
from mirmark.labels.rows import is_small_part
from mirmark.labels.units import differ_in_length, far_exceed_duration
from mirmark.labels.values import parse_cell
from mirmark.tasks.base.task import Task, UnusableLabel
from mirmark.tasks.registry import TASKS, all_tasks, find_task

_LATE_SECONDS = 2.0  # labels that outlast the audio by more are worth a look
_NO_TRACK = "it is for no track. Name the files or tracks that it labels."


def spellings(tracks: Sequence[Track], task: str, new: Sequence[str] = ()) -> dict[str, str]:
    """Map each class's key to the corpus's spelling of it, or else the commonest one in `new`."""
    old = [str(track.label(task)) for track in tracks if track.label(task) is not None]
    ranked = [name for names in (old, new) for name, _ in Counter(names).most_common()]
    return {class_key(name): name for name in reversed(ranked)}


@dataclass
class Labelling:
    """The labels gathered so far, by track id. Faults go to `reading`, to be shown together."""

    corpus: str
    tracks: Sequence[Track]
    imports: Sequence[Import]
    durations: Mapping[str, float]  # of the tracks that the command names
    reading: Reading
    # By track and task, the method that made a label. It is "" for a label that the user typed.
    models: dict[str, dict[str, str]] = field(default_factory=lambda: defaultdict(dict))
    # By track and task, the record that a person checked a label.
    checks: dict[str, dict[str, Any]] = field(default_factory=lambda: defaultdict(dict))
    annotator: str = ""  # whose labels these are, if not the reference
    # The annotations of the files' other annotators, by annotator. Each is named for its track.
    others: dict[str, list[Annotation]] = field(default_factory=lambda: defaultdict(list))
    _known: dict[str, dict[str, tuple[Any, str]]] = field(default_factory=lambda: defaultdict(dict))

    def __post_init__(self) -> None:
        self._old = track_index(self.corpus, self.tracks)
        self._stored = {track.id: track for track in self.tracks}
        self._published = {imported.id for imported in self.imports if imported.ids}
        self._new: NameIndex[str] = NameIndex()
        self._by_path = {imported.path.resolve(): imported.id for imported in self.imports}
        for imported in self.imports:
            self._new.add(imported.id, imported.name, imported.root.resolve().as_posix())

    def from_annotations(self, annotations: Sequence[Annotation], folder: Path | None) -> None:
        self.from_rows(self.with_tracks(annotations, folder))

    def from_rows(self, rows: Sequence[tuple[str, Annotation]]) -> None:
        for track, annotation in rows:
            try:
                self._enter(track, annotation)
            except UserError as error:
                self.reading.faults.append(f"{annotation.place}: {error}")

    def with_tracks(
        self, annotations: Sequence[Annotation], folder: Path | None
    ) -> list[tuple[str, Annotation]]:
        """Find each annotation's track, by a path from `folder`, an imported file or a track id."""
        found, elsewhere = [], []
        for annotation in annotations:
            path = existing_file(folder, annotation.name)
            try:
                track = self._by_path.get(path.resolve()) if path else None
                if path and not track and self.imports:
                    elsewhere.append(annotation.name)
                    continue
                track = track or self._new.find(annotation.name) or self._old.find(annotation.name)
                if track is None:
                    raise UserError(
                        f"{quoted(annotation.name)} is none of the audio files given and no track "
                        f"of {self.corpus}. Correct the name, or take it out."
                    )
                found.append((track, annotation))
            except UserError as error:
                self.reading.faults.append(f"{annotation.place}: {error}")
        if elsewhere:
            self.reading.remarks.append(f"passed over the rows of other files: {listed(elsewhere)}")
        return found

    def from_dataset(self, name: str) -> None:
        for imported in self.imports:
            place = f"{name} {imported.id}"
            others = tuple(
                (who, Annotation(imported.id, f"{place}, annotator {who}", values))
                for who, values in imported.annotators.items()
            )
            self._enter(imported.id, Annotation(imported.id, place, imported.values, others=others))

    def of_other(self, name: str, tracks: Sequence[Track]) -> "Labelling":
        """Gather the labels of annotator `name` in `others`. `tracks` carry their stored labels.

        The user did not ask for these labels, so one that does not fit is left out with a remark.
        """
        theirs = Labelling(self.corpus, tracks, self.imports, self.durations, self.reading)
        for annotation in self.others[name]:
            track, trial = annotation.name, Reading(self.reading.options)
            alone = Labelling(self.corpus, [], [], {track: self._length(track)}, trial)
            alone._published = self._published
            alone._enter(track, annotation)
            alone.labels()
            self.reading.remarks += [f"left out: {fault}" for fault in trial.faults]
            if not trial.faults:
                theirs._enter(track, annotation)
        return theirs

    def from_option(self, key: str, text: str | Path) -> None:
        """Gather an option: one value for every named track, or the path of label files."""
        try:
            if isinstance(text, Path) or (key in TASKS and find_task(key).timed):
                return self._from_path(find_task(key), Path(text))
            if not self.durations:
                raise UserError(_NO_TRACK)
            if (value := parse_cell(key, text.strip())) is None:
                raise UserError("it is empty. Give a value.")
            for track in self.durations:
                self._enter(track, Annotation(track, f"--{key}", {key: value}))
                self.models[track].setdefault(key, "")
        except UserError as error:
            self.reading.faults.append(f"--{key}: {error}")
        return None

    def from_folders(self, task: str) -> None:
        for imported in self.imports:
            folder = class_folder(imported)
            try:
                annotation = Annotation(
                    imported.name, str(folder), {task: parse_cell(task, folder.name)}
                )
                self._enter(imported.id, annotation)
            except UserError as error:
                self.reading.faults.append(f"{folder}: {error}")

    def labels(self) -> dict[str, dict[str, Any]]:
        """Return the gathered values, with one spelling for each class. Check that times fit."""
        found = {track: {k: v[0] for k, v in known.items()} for track, known in self._known.items()}
        for task in (name for name, task in all_tasks().items() if task.has_named_classes):
            holders = [v for t, v in found.items() if task in v and v[task] != self._has(t, task)]
            names = spellings(self.tracks, task, [values[task] for values in holders])
            for values in holders:
                values[task] = names[class_key(values[task])]
        for track, known in self._known.items():
            for key, (label, place) in known.items():
                if key in TASKS and find_task(key).timed and label != self._has(track, key):
                    self._check_fit(track, find_task(key), label, place)
        return found

    def track_of(self, file: Path) -> str | None:
        """Return the track that a label file is named for, if there is one."""
        name = file.resolve().with_suffix("").as_posix()
        with suppress(UserError):
            return self._new.find(name) or self._old.find(name)
        return None

    def _has(self, track: str, key: str) -> Any:
        """Return the label or the detail that a track has now."""
        return stored_value(self._stored[track], key) if track in self._stored else None

    def _enter(self, track: str, annotation: Annotation) -> None:
        for name, other in annotation.others:
            if name == self.annotator:  # the file has this annotator's own labels
                rest = {k: v for k, v in annotation.values.items() if not _is_among(k, other)}
                annotation = replace(annotation, values=rest)
                self._enter(track, replace(other, name=track))
            else:
                self.others[name].append(replace(other, name=track))
        values = {k: _as_stored(k, v, self._has(track, k)) for k, v in annotation.values.items()}
        self.reading.merge(self._known[track], replace(annotation, values=values))
        for task in (key for key in values if key in TASKS and values[key] is not None):
            method = _model(annotation, task)
            if method and self.models[track].get(task, "") in ("", UNKNOWN):
                self.models[track][task] = method
            if check := annotation.checks.get(task) or (
                annotation.file and check_of(annotation.file)
            ):
                self.checks[track].setdefault(task, check)

    def _from_path(self, task: Task, path: Path) -> None:
        """Gather a task's label files. In a folder of audio, pick them out from other tasks'."""
        files = files_of(task, path, self.track_of) if path.is_dir() else []
        if not files:
            return self._from_files(task, path)
        for file in files:
            try:
                if (track := self.track_of(file)) is None:
                    name = file.relative_to(path).as_posix()
                    self.from_annotations([Annotation(name, str(file), {})], None)
                    continue
                alone = copy.copy(self)  # a shallow copy, so its labels are gathered here too
                alone.durations = {track: self._length(track)}
                alone._from_files(task, file)
            except UnusableLabel as error:
                self.reading.refuse(file.name, error)
                self.reading.files.add(file)
            except UserError as error:
                self.reading.faults.append(str(error))
        return None

    def _length(self, track: str) -> float:
        stored = self._stored.get(track)
        return self.durations.get(track) or (stored.duration if stored else 0.0)

    def _from_files(self, task: Task, path: Path) -> None:
        self.reading.end_of = self._duration_of
        self.reading.related = True
        found = read_annotations(path, task, self.reading)
        if all(each.name for each in found):
            return self.from_annotations(found, path.parent if path.is_file() else None)
        if not self.durations:
            raise UserError(_NO_TRACK)
        if len(self.durations) > 1:
            raise UserError(
                f"{path} is about one track, and you named {len(self.durations)}. "
                "Give a folder with a file for each."
            )
        (track,) = self.durations
        return self._enter(track, replace(found[0], name=track))

    def _duration_of(self, name: str) -> float | None:
        with suppress(UserError):  # a name that fits two tracks is reported later
            only = min(self.durations, default="")
            track = self._new.find(name) or self._old.find(name) if name else only
            return self._length(track or "") or None
        return None

    def _check_fit(self, track: str, task: Task, label: Any, place: str) -> None:
        if not label:
            return self.reading.faults.append(f"{place}: it holds no {task.name}. Check the file.")
        if seconds := self._length(track):
            check_fit(task, label, seconds, place, self.reading, may_cut=track in self._published)
        return None


def stored_value(track: Track, key: str) -> Any:
    """Return a track's label for a task, or one of its details."""
    return track.label(key) if key in TASKS else getattr(track, key, None)


def _as_stored(key: str, value: Any, stored: Any) -> Any:
    """Return `value` with any rounding undone that exporting the stored value would cause."""
    if value is None or stored is None:
        return value
    with suppress(UserError):
        tidied = find_task(key).check(stored)[0] if key in TASKS else parse_cell(key, stored)
        if any(is_rounding(value, each) for each in (stored, tidied)):
            return stored
    return unrounded(value, stored)


def _is_among(key: str, annotation: Annotation) -> bool:
    """Tell whether an annotation has a value for `key`, or for the task that `key` is found in."""
    return key in annotation.values or (
        key in TASKS and find_task(key).found_in in annotation.values
    )


def _model(annotation: Annotation, task: str) -> str:
    """Return the method that made an annotation's label, or "" if it names none."""
    if annotation.file or task in annotation.models:
        return annotation.models.get(task) or (
            model_of(annotation.file, task) if annotation.file else ""
        )
    source, label = find_task(task).found_in, annotation.values[task]
    came_along = source and set(label) <= set(annotation.values.get(source) or ())
    return annotation.models.get(source, "") if came_along else ""


def check_fit(
    task: Task, label: Any, seconds: float, place: str, reading: Reading, *, may_cut: bool = False
) -> None:
    """Add a fault or a remark to `reading` if a timed label does not fit `seconds` of audio.

    With `may_cut`, labels past the end are no fault, as a dataset's are known to be of its audio.
    """
    starts, end = task.starts(label), task.end(label, seconds)
    kept, repairs = task.within(label, seconds)
    if far_exceed_duration(starts, seconds) and not reading.options.time_unit:
        reading.faults.append(
            f"{place}: its times run to {max(starts):g} and the audio lasts {seconds:.1f} s, so "
            f"they do not look like seconds. {reading.unit_advice}"
        )
    elif (
        not is_small_part(late := len(starts) - len(task.starts(kept)), len(starts)) and not may_cut
    ):
        reading.faults.append(
            f"{place}: {late} of its {len(starts)} {task.name} lie past the end of the audio, at "
            f"{seconds:.1f} s. Check that they are of this recording, and cut them to it."
        )
    elif repairs:
        reading.remarks += [f"{place}: {text}" for text in repairs]
    elif label and (end > seconds + _LATE_SECONDS or differ_in_length((end, seconds))):
        reading.remarks.append(
            f"{place}: the {task.name} last {end:.1f} s and the audio {seconds:.1f} s. "
            "Check them with `mirmark show`"
        )


def existing_file(folder: Path | None, name: str) -> Path | None:
    """Return the file that a table's row names, relative to `folder`, or None if it is absent."""
    if folder is None:
        return None
    for form in ("NFC", "NFD"):
        path = folder / unicodedata.normalize(form, name.replace("\\", "/"))
        if os.path.isfile(path):
            return path
    return None


def class_folder(imported: Import) -> Path:
    """Return the folder that gives a file's class: the first below the root, or else the root."""
    first, slash, _ = imported.name.partition("/")
    return imported.root / first if slash else imported.root.resolve()


def folder_task(imports: Sequence[Import]) -> str | None:
    """Guess the task whose classes the subfolders are named for, or return None."""
    names = {class_folder(imported).name for imported in imports}
    if len(names) < 2 or not all("/" in imported.name for imported in imports):
        return None
    # Classes that have a syntax are tried before those that take any name.
    tasks = [task for task in all_tasks().values() if task.is_classification]
    for task in sorted(tasks, key=lambda task: task.has_named_classes):
        with suppress(UserError):
            for name in names:
                task.check(name)
            return task.name
    return None
