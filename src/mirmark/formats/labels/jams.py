"""JAMS files, which are plain JSON."""

import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from mirmark.core.errors import UserError
from mirmark.core.files import write_json
from mirmark.core.types import Track
from mirmark.formats.labels.lab import Marks
from mirmark.formats.text import read_text

JAMS_VERSION = "0.3.4"


class Annotation(NamedTuple):
    """Which annotation is wanted: one that mirmark wrote for the task, or else by namespace."""

    task: str
    namespaces: tuple[str, ...]  # the best first


class NoAnnotationError(UserError):
    """A sound JAMS file that says nothing about the task."""


def is_jams(text: str) -> bool:
    return text.lstrip().startswith("{")


def read_jams_rows(path: Path, annotation: Annotation) -> Marks:
    """The rows of a task's first annotation, and a remark if there are more annotations."""
    observations, count, names_task = _observations(path, annotation)
    task = annotation.task
    try:
        rows = [
            (float(o["time"]), float(o["time"]) + float(o["duration"]), _text(o["value"]))
            for o in observations
        ]
    except (KeyError, TypeError, ValueError):
        raise UserError(f"{path}: an observation lacks a time, duration or value.") from None
    remarks = [f"read the first of {count} annotations of {task}"] * (count > 1)
    return Marks([*rows], list(range(1, len(rows) + 1)), remarks, "observation", names_task)


def read_jams_value(path: Path, annotation: Annotation) -> object:
    """The most confident value of a task that has one value a track, or None."""
    observations, task = _observations(path, annotation)[0], annotation.task
    try:
        best = max(observations, key=lambda o: float(o.get("confidence") or 0), default=None)
        value = best and best["value"]
        return value["num_beats"] if isinstance(value, dict) else value
    except (AttributeError, KeyError, TypeError, ValueError):
        raise UserError(f"{path}: an observation of {task} has no usable value.") from None


def write_jams(
    path: Path, track: Track, duration: float, annotations: list[dict[str, Any]]
) -> None:
    document = {
        "file_metadata": {
            "title": track.title,
            "artist": track.artist,
            "release": track.album,
            "duration": duration,
            "identifiers": {"mirmark": track.key},
            "jams_version": JAMS_VERSION,
        },
        "annotations": annotations,
        "sandbox": {},
    }
    write_json(path, document)


def jams_annotation(
    task: str,
    namespace: str,
    rows: Iterable[tuple[float, float, Any]],
    duration: float,
    source: Mapping[str, str],
) -> dict[str, Any]:
    """`source` holds JAMS's annotation metadata, such as `corpus`."""
    return {
        "namespace": namespace,
        "time": 0.0,
        "duration": duration,
        "annotation_metadata": dict(source),
        "sandbox": {"task": task},
        "data": [
            {"time": start, "duration": end - start, "value": value, "confidence": 1.0}
            for start, end, value in rows
        ],
    }


def _text(value: Any) -> str:
    """A `beat_position` stands for its place in the bar."""
    return str((value["position"] if isinstance(value, dict) else value) or "")


def _observations(path: Path, annotation: Annotation) -> tuple[list[dict[str, Any]], int, bool]:
    task, namespaces = annotation
    try:
        document = json.loads(read_text(path))
        annotations = document["annotations"]
        ours = [a for a in annotations if (a.get("sandbox") or {}).get("task") == task]
        if "mirmark" in ((document.get("file_metadata") or {}).get("identifiers") or ()):
            # Tasks share namespaces, and an export's downbeats are not its beats.
            annotations = [a for a in annotations if "task" not in (a.get("sandbox") or {})]
        found = ours or [
            a
            for namespace in namespaces
            for a in annotations
            if a["namespace"].strip() == namespace
        ]
        if not found:
            raise NoAnnotationError(f"{path}: it holds no annotation of {task}.")
        data = found[0]["data"]
        if isinstance(data, dict):  # the dense form: one list for each field
            data = [dict(zip(data, row, strict=True)) for row in zip(*data.values(), strict=True)]
        return list(data), len(found), bool(ours)
    except json.JSONDecodeError as error:
        raise UserError(f"{path}, line {error.lineno}: not valid JSON: {error.msg}.") from None
    except (AttributeError, KeyError, TypeError, ValueError, RecursionError):
        raise UserError(f"{path}: this JSON is not JAMS. It needs `annotations`.") from None
