"""JAMS files, which are plain JSON."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mirmark.core.errors import UserError
from mirmark.core.files import write_json
from mirmark.core.types import TASKS, Intervals, Label, Task, Track
from mirmark.formats.text import read_text
from mirmark.tasks.base.repair import Row

JAMS_VERSION = "0.3.4"

# JAMS has no namespace for a form or a meter, so those are open tags that name their task.
_WRITTEN_AS = {"tempo": "tempo", "chords": "chord", "segments": "segment_open"}
_READ_FROM = {
    "tempo": ("tempo",),
    "chords": ("chord", "chord_harte"),
    "segments": (
        *("segment_open", "segment_salami_upper", "segment_salami_function", "segment_tut"),
        "segment_salami_lower",
    ),
    "genre": ("tag_gtzan", "tag_msd_tagtraum_cd1", "tag_msd_tagtraum_cd2", "tag_fma_genre"),
}


class NoAnnotationError(UserError):
    """A sound JAMS file that says nothing about the task."""


def is_jams(text: str) -> bool:
    return text.lstrip().startswith("{")


def read_jams_rows(path: Path, task: Task) -> tuple[list[Row], list[str]]:
    """The rows of a task's first annotation, and a remark if there are more annotations."""
    observations, count = _observations(path, task)
    try:
        rows = [
            (float(o["time"]), float(o["time"]) + float(o["duration"]), str(o["value"] or ""))
            for o in observations
        ]
    except (KeyError, TypeError, ValueError):
        raise UserError(f"{path}: an observation lacks a time, duration or value.") from None
    return rows, [f"read the first of {count} annotations of {task}"] * (count > 1)


def read_jams_value(path: Path, task: Task) -> object:
    """The most confident value of a task that has one value a track, or None."""
    observations = _observations(path, task)[0]
    try:
        best = max(observations, key=lambda o: float(o.get("confidence") or 0), default=None)
        value = best and best["value"]
        return value["num_beats"] if isinstance(value, dict) else value
    except (AttributeError, KeyError, TypeError, ValueError):
        raise UserError(f"{path}: an observation of {task} has no usable value.") from None


def write_jams(path: Path, track: Track, source: Mapping[str, str]) -> None:
    """Write a track's labels. `source` holds JAMS's annotation metadata, such as `corpus`."""
    labels = {task: label for task in TASKS if (label := track.label(task)) is not None}
    ends = (label.end for label in labels.values() if isinstance(label, Intervals))
    duration = max([track.duration, *ends])
    document = {
        "file_metadata": {
            "title": track.title,
            "artist": track.artist,
            "release": track.album,
            "duration": duration,
            "identifiers": {"mirmark": track.key},
            "jams_version": JAMS_VERSION,
        },
        "annotations": [_annotation(task, labels[task], duration, source) for task in labels],
        "sandbox": {},
    }
    write_json(path, document)


def _annotation(
    task: Task, label: Label, duration: float, source: Mapping[str, str]
) -> dict[str, Any]:
    whole = [(0.0, duration, label if task == "tempo" else str(label))]
    return {
        "namespace": _WRITTEN_AS.get(task, "tag_open"),
        "time": 0.0,
        "duration": duration,
        "annotation_metadata": dict(source),
        "sandbox": {"task": task},
        "data": [
            {"time": start, "duration": end - start, "value": value, "confidence": 1.0}
            for start, end, value in (label if isinstance(label, Intervals) else whole)
        ],
    }


def _observations(path: Path, task: Task) -> tuple[list[dict[str, Any]], int]:
    try:
        annotations = json.loads(read_text(path))["annotations"]
        found = [a for a in annotations if (a.get("sandbox") or {}).get("task") == task] or [
            a
            for namespace in _READ_FROM.get(task, ("beat_position",) * (task == "meter"))
            for a in annotations
            if a["namespace"].strip() == namespace
        ]
        if not found:
            raise NoAnnotationError(f"{path}: it holds no annotation of {task}.")
        data = found[0]["data"]
        if isinstance(data, dict):  # the dense form: one list for each field
            data = [dict(zip(data, row, strict=True)) for row in zip(*data.values(), strict=True)]
        return list(data), len(found)
    except json.JSONDecodeError as error:
        raise UserError(f"{path}, line {error.lineno}: not valid JSON: {error.msg}.") from None
    except (AttributeError, KeyError, TypeError, ValueError, RecursionError):
        raise UserError(f"{path}: this JSON is not JAMS. It needs `annotations`.") from None
