"""Checks that every stored track passes, whichever corpus it comes from."""

import math
from collections import Counter
from dataclasses import replace

from mirmark.core.errors import UserError
from mirmark.core.types import INTERVAL_TASKS, TASKS, Intervals, Label, Task, Track
from mirmark.corpora.base import Contents
from mirmark.formats.labels.intervals import tidy
from mirmark.formats.values import class_key, parse_value

SPLITS = ("train", "validation", "test")

_BEAT_SLACK = 0.5  # seconds by which a last beat may lie past the audio without a note


def validated(contents: Contents) -> Contents:
    """The tracks in order of id, with sound labels. Each change leaves a note.

    Intervals that run past the audio stay as they are, for the audit to report.
    """
    result = Contents(notes=list(contents.notes))
    counts = Counter(track.id for track in contents.tracks)
    spellings: dict[tuple[Task, str], str] = {}
    # Oldest first, so that an added track cannot change how a class is spelled.
    for track in sorted(contents.tracks, key=lambda track: (track.batch, track.id)):
        with result.reading(track.id):
            if counts[track.id] > 1:
                raise UserError(f"{counts[track.id]} tracks have this id. Keep one.")
            if track.split not in ("", *SPLITS):
                raise UserError(f"its split is '{track.split}'. Give one of {', '.join(SPLITS)}.")
            labels = {task: _checked(track, task, spellings, result) for task in TASKS}
            checked = replace(track, beats=_beats(track, result), **labels)  # type: ignore[arg-type]
            result.tracks.append(checked)
    result.tracks.sort(key=lambda track: track.id)
    result.outside = contents.outside
    return result


def _checked(
    track: Track, task: Task, spellings: dict[tuple[Task, str], str], notes: Contents
) -> Label | None:
    label = track.label(task)
    if label is None:
        return None
    try:
        if task in INTERVAL_TASKS:
            if not isinstance(label, Intervals) or not len(label):
                raise UserError("it has no intervals.")
            intervals, repairs = tidy(label, task)
            notes.repaired(track.id, [f"{task}: {text}" for text in repairs])
            return intervals or None
        value = parse_value(task, label)
    except UserError as error:
        notes.remark(f"its {task} label is not used: {error}", track.id)
        return None
    return (
        spellings.setdefault((task, class_key(value)), value) if isinstance(value, str) else value
    )


def _beats(track: Track, notes: Contents) -> tuple[float, ...]:
    end = track.duration if track.content else math.inf
    beats = tuple(sorted({float(time) for time in track.beats if 0 <= time <= end}))
    if late := sum(time > end + _BEAT_SLACK for time in track.beats):
        text = f"dropped {late} beats that lie past the end of the audio at {end:.1f} s"
        notes.repaired(track.id, [text])
    return beats
