"""Every file that mirmark writes for a label reads back as that label."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mirmark.core.types import Intervals
from mirmark.labels.files import read_annotations
from mirmark.labels.reading import Reading
from mirmark.labels.writing import writers_of
from mirmark.tasks.key import KEYS
from mirmark.tasks.registry import TASKS, find_task

NAMES = st.sampled_from(["rock", "Thème varié", "A, a", "hip-hop", "it's", "2 step", "R&B", "7"])
CHORDS = st.sampled_from(["C:maj", "F#:min7/b3", "N", "Bb:maj(9,11)", "A:7", "E"])


def edges(least, most):
    """Milliseconds, so that every unit writes them exactly."""
    steps = st.lists(st.integers(least, most), min_size=3, max_size=14)
    return steps.map(lambda gaps: [sum(gaps[:n]) / 1000 for n in range(len(gaps) + 1)])


def intervals(names):
    rows = st.tuples(edges(300, 40_000), st.lists(names, min_size=14, max_size=14))
    return rows.map(lambda row: Intervals.of(zip(row[0], row[0][1:], row[1], strict=False)))


LABELS = {
    "tempo": st.integers(300, 3000).map(lambda tenths: tenths / 10),
    "meter": st.integers(2, 12),
    "written_meter": st.sampled_from(["3/4", "12/8", "2/2"]),
    "genre": NAMES,
    "form": NAMES,
    "key": st.sampled_from(KEYS),
    "chords": intervals(CHORDS),
    "segments": intervals(NAMES),
    "beats": edges(250, 1200).map(tuple),
    "downbeats": edges(1200, 4000).map(tuple),
}


def read(path, task, label):
    end = task.end(label, 0.0) if task.timed else None
    reading = Reading(estimates=True, end_of=lambda name: end)
    annotations = read_annotations(path, task, reading)
    reading.check()
    (annotation,) = annotations
    return annotation.values[task.name]


def rounded(label):
    if isinstance(label, Intervals):
        return [(round(a, 6), round(b, 6), name) for a, b, name in label]
    return [round(time, 6) for time in label] if isinstance(label, tuple) else label


@pytest.mark.parametrize("name", list(TASKS))
@given(data=st.data(), indent=st.sampled_from([None, 2]))
def test_our_own_files_read_back(tmp_path_factory, name, data, indent):
    task, path = find_task(name), tmp_path_factory.getbasetemp() / "labels.txt"
    label = data.draw(LABELS[name])
    rows = [{"time": a, "duration": b - a, "value": x} for a, b, x in task.observations(label, 9)]
    annotation = {"namespace": task.jams_namespace, "sandbox": {"task": name}, "data": rows}
    path.write_text(json.dumps({"annotations": [annotation]}, indent=indent))
    assert rounded(read(path, task, label)) == rounded(label)
    for writer in writers_of(task).values():
        writer(path, label)
        assert rounded(read(path, task, label)) == rounded(label)
