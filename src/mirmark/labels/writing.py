"""Writing labels to files: lab, Audacity, SALAMI, plain text and JAMS."""

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from mirmark.core.files import write_json, write_text
from mirmark.core.types import Events, Intervals, Track
from mirmark.labels.provenance import CHECKED, KEY, MARK
from mirmark.tasks.base.task import Task
from mirmark.tasks.segments.salami import END, SILENCE

JAMS_VERSION = "0.3.4"


def writers_of(task: Task) -> dict[str, Callable[[Path, Any], None]]:
    """Return the functions that write a task's label, by file suffix, with the usual one first."""
    known: dict[str, Callable[[Path, Any], None]] = {"txt": write_value}
    if task.label_type is Intervals:
        # Audacity's label tracks (File > Import > Labels) are lab files with tabs.
        known = {"lab": write_lab, "audacity.txt": write_lab, "salami.txt": write_salami}
    elif task.timed:
        known = {"txt": write_events, "audacity.txt": write_audacity_points}
    return {suffix: known[suffix] for suffix in task.suffixes}


def write_value(path: Path, value: object) -> None:
    write_text(path, f"{value}\n")


def write_events(path: Path, times: Events) -> None:
    write_text(path, "".join(f"{_time(time)}\n" for time in times))


def write_audacity_points(path: Path, times: Events) -> None:
    write_text(path, "".join(f"{_time(time)}\t{_time(time)}\t\n" for time in times))


def write_lab(path: Path, intervals: Intervals) -> None:
    write_text(path, "".join(f"{_time(a)}\t{_time(b)}\t{label}\n" for a, b, label in intervals))


def write_salami(path: Path, intervals: Intervals) -> None:
    """Write SALAMI's format, which has no gaps, so that a gap becomes silence."""
    lines, reached = [], 0.0
    for start, end, label in intervals:
        if start > reached:
            lines.append((reached, SILENCE))
        lines.append((start, label))
        reached = end
    write_text(
        path, "".join(f"{_time(time)}\t{label}\n" for time, label in [*lines, (reached, END)])
    )


def _time(seconds: float) -> str:
    """Format a time with six decimals, or more if it takes more to read the same number back."""
    return np.format_float_positional(seconds, min_digits=6)


def write_jams(
    path: Path,
    track: Track,
    duration: float,
    annotations: list[dict[str, Any]],
    details: Mapping[str, Any],
) -> None:
    excerpt = {"source": track.source, "start": track.start, "end": track.end}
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
        "sandbox": {**details, **({"excerpt": excerpt} if track.source else {})},
    }
    write_json(path, document)


def jams_annotation(
    task: str,
    namespace: str,
    rows: Iterable[tuple[float, float, Any]],
    duration: float,
    source: Mapping[str, str],
    model: str = "",
    check: Mapping[str, Any] | None = None,
    annotator: str = "",
) -> dict[str, Any]:
    """Return one annotation. `source` holds JAMS's annotation metadata, such as `corpus`.

    `model` made the label, or `check` records that a person checked it. A label that is not the
    reference has an `annotator`.
    """
    signed = {"annotator": {"name": annotator}} if annotator else {}
    sandbox = {"task": task, KEY: model, CHECKED: check, "annotator": annotator}
    made = {"data_source": MARK, "annotation_tools": model}
    return {
        "namespace": namespace,
        "time": 0.0,
        "duration": duration,
        "annotation_metadata": {**source, **(made if model else {}), **signed},
        "sandbox": {key: value for key, value in sandbox.items() if value},
        "data": [
            {"time": start, "duration": end - start, "value": value, "confidence": 1.0}
            for start, end, value in rows
        ],
    }
