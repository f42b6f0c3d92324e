"""Label files that lie beside the audio: which task each is for, and which option takes it."""

import os
import re
import shlex
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from mirmark.commands.paths import not_audio
from mirmark.core.errors import UserError
from mirmark.core.types import Intervals
from mirmark.formats.audio.listing import audio_files, is_audio, visible_files
from mirmark.formats.text import listed, read_label_text
from mirmark.labels.files import read_annotations, read_label_table
from mirmark.labels.names import is_label_suffix, without_suffixes
from mirmark.labels.provenance import MARK
from mirmark.labels.reading import Annotation, Reading
from mirmark.tasks.base.task import Task
from mirmark.tasks.registry import all_tasks

TrackOf = Callable[[Path], str | None]  # the track that a label file is named for

_TRIED = 5  # files of one kind that are read to judge them all
_WORD = re.compile(r"(?<!\d)[^\W\d]")  # a letter that is not a number's exponent


def names_files(task: Task, text: str, path: Path) -> bool:
    """Tell whether a task option's text is a path rather than a label. `path` is its target.

    `--genre rock` is a genre even if the audio lies in `rock`, and `--genre rock/` is the folder.
    """
    if task.timed or not text or not os.path.exists(path):
        return task.timed
    if not _takes_any_text(task):
        return not _is_label(task, text)
    if path.is_file():
        return bool(path.suffix) and not is_audio(path)
    return "/" in text or (
        not audio_files(path) and any(is_label_suffix(f.suffix) for f in visible_files(path))
    )


def files_of(task: Task, folder: Path, track_of: TrackOf) -> list[Path]:
    """Return a task's label files in a folder that also holds audio. Other folders give none."""
    files = visible_files(folder)
    others = [file for file in files if not is_audio(file)]
    found = _by_task(others, track_of) if len(others) < len(files) else {}
    return found.get(task.name) or found.get(task.found_in, [])


def advice(files: Sequence[Path], folders: Sequence[Path], track_of: TrackOf) -> list[str]:
    """Return remarks that name the option which would read each unread file in `folders`."""
    options: dict[str, list[Path]] = defaultdict(list)
    for folder in folders:
        inside = [file for file in files if file.is_relative_to(folder)]
        for name, found in _by_task(inside, track_of).items():
            slash = "/" * _takes_any_text(all_tasks()[name])
            options[f"--{name} {shlex.quote(f'{folder}{slash}')}"] += found
    taken = {file for found in options.values() for file in found}
    for file in (file for file in files if file not in taken and is_label_suffix(file.suffix)):
        if option := _table_option(file):
            options[f"--{option} {shlex.quote(str(file))}"].append(file)
            taken.add(file)
    lines = [
        f"passed over {listed([file.name for file in found], 3)}. "
        f"To take the labels, add again with {option}"
        for option, found in options.items()
    ]
    return lines + not_audio(file for file in files if file not in taken)


def _by_task(files: Iterable[Path], track_of: TrackOf) -> dict[str, list[Path]]:
    """Group label files by task. Files with the same ending and task folder are judged together."""
    kinds: dict[tuple[str, str], list[Path]] = defaultdict(list)
    for file in files:
        # A draft's JSON repeats the other drafts, which are the ones that get edited.
        if not file.name.startswith(".") and not file.name.endswith(f".{MARK}.json"):
            stem = without_suffixes((file.stem,))[0]
            place = file.parent.name if file.parent.name in all_tasks() else ""
            kinds[place, file.name.lower()[len(stem) :]].append(file)
    found: dict[str, list[Path]] = defaultdict(list)
    for (place, ending), alike in kinds.items():
        named = [file for file in alike if track_of(file)]
        for task in _tasks_of(named[:_TRIED], [*ending.split("."), place]) if named else ():
            # A file that names no track is kept, so that it is reported.
            found[task.name] += [f for f in alike if f in named or _has_label(task, f)]
    return found


def _tasks_of(files: Sequence[Path], words: Sequence[str]) -> list[Task]:
    """Return the task that `words` name or, failing that, the tasks that can read the files."""
    tasks = list(all_tasks().values())
    if named := [task for word in words for task in tasks if word in (task.name, *task.headings)]:
        return named[:1]
    try:
        text = read_label_text(files[0])
    except (OSError, UserError):
        return []
    lines = [line for line in text.splitlines() if line.strip() and not line.startswith("#")]
    if text.lstrip().startswith("{"):
        return [task for task in tasks if any(_has_label(task, file) for file in files)]
    kind = Intervals if _WORD.search(" ".join(lines[1:] or lines)) else tuple
    values = [task for task in tasks if not task.timed and len(lines) == 1]
    for task in [*values, *(task for task in tasks if task.label_type is kind)]:
        if not _takes_any_text(task) and 2 * sum(_has_label(task, f) for f in files) > len(files):
            return [task]
    return []


def _takes_any_text(task: Task) -> bool:
    return _is_label(task, "any text")


def _is_label(task: Task, text: str) -> bool:
    with suppress(UserError):
        return task.check(text)[0] is not None
    return False


def _has_label(task: Task, file: Path) -> bool:
    """Tell whether a file holds a task's label for a single, unnamed track."""
    return any(each.values.get(task.name) and not each.name for each in _read(task, file))


def _read(task: Task, file: Path) -> list[Annotation]:
    with suppress(OSError, UserError):
        return read_annotations(file, task, Reading())
    return []


def _table_option(file: Path) -> str:
    """Return the option that reads a table of several tracks, or "" for any other file."""
    tasks = [task for task in all_tasks().values() if task.timed]
    tasks.sort(key=lambda task: (task.name != file.stem.lower(), task.label_type is tuple))
    with suppress(OSError, UserError):
        rows = read_label_table(file, reading := Reading())
        if not reading.faults or len({row.name for row in rows}) == len(rows):
            return "labels"
    return next((t.name for t in tasks if any(each.name for each in _read(t, file))), "")
