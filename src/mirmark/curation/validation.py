"""Checks that every stored track passes, whichever corpus it comes from."""

from collections import Counter
from dataclasses import replace
from typing import Any

from mirmark.core.errors import UserError
from mirmark.core.types import Track
from mirmark.corpora.base import Contents
from mirmark.formats.values import class_key
from mirmark.labels.evaluation import check_label
from mirmark.tasks.registry import find_task

SPLITS = ("train", "validation", "test")


def validated(contents: Contents) -> Contents:
    """Return the tracks in order of id, with bad labels repaired or dropped, and a note of each.

    Intervals that run past the audio stay as they are, for the audit to report.
    """
    result = Contents(notes=list(contents.notes), origins=contents.origins)
    counts = Counter(track.id for track in contents.tracks)
    spellings: dict[tuple[str, str], str] = {}
    # Oldest first, so that an added track cannot change how a class is spelled.
    for track in sorted(contents.tracks, key=lambda track: (track.batch, track.id)):
        with result.reading(track.id):
            if counts[track.id] > 1:
                raise UserError(f"{counts[track.id]} tracks have this id. Keep one.")
            if track.split not in ("", *SPLITS):
                raise UserError(f"its split is '{track.split}'. Give one of {', '.join(SPLITS)}.")
            labels = {task: _checked(track, task, spellings, result) for task in track.labels}
            result.tracks.append(track.with_labels(labels))
    result.tracks.sort(key=lambda track: track.id)
    result.outside = contents.outside
    for name, labelled in sorted(contents.annotators.items()):
        remarks = Contents()
        for track in (replace(t, labels=labelled[t.id]) for t in result.tracks if t.id in labelled):
            labels = {task: _checked(track, task, spellings, remarks) for task in track.labels}
            if sound := track.with_labels(labels).labels:
                result.annotators.setdefault(name, {})[track.id] = dict(sound)
        result.notes += [replace(n, text=f"annotator {name}: {n.text}") for n in remarks.notes]
    return result


def _checked(
    track: Track, name: str, spellings: dict[tuple[str, str], str], notes: Contents
) -> Any:
    try:
        task = find_task(name)
        label, repairs = check_label(track.labels[name], task)
        notes.repaired(track.id, [f"{name}: {text}" for text in repairs])
        if track.content:
            label, repairs = task.within(label, track.duration)
            notes.repaired(track.id, repairs)
        if task.timed and not label:
            raise UserError(f"it has no {name}.")
    except UserError as error:
        notes.remark(f"its {name} label is not used: {error}", track.id)
        return None
    return (
        spellings.setdefault((name, class_key(label)), label) if isinstance(label, str) else label
    )
