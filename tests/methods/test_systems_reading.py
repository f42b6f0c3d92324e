"""What users' functions return, and what their programs print."""

import json

import numpy as np
import pandas as pd
import pytest

from mirmark.core.types import Intervals, Prediction
from mirmark.methods.call import Call
from mirmark.methods.systems.child import plain
from mirmark.methods.systems.reading import read_call
from mirmark.tasks.registry import find_task

ROWS = [(0.0, 1.5, "C:maj"), (1.5, 3.0, "A:min")]
CHORDS = Intervals.of(ROWS)
BARS = np.array([[0.5, 4], [1.0, 1], [1.5, 2], [2.0, 3], [2.5, 4], [3.0, 1]])


def returned(task, value):
    sent = json.loads(json.dumps(value, default=plain))
    return read_call(Call(sent), find_task(task), 3.0)


@pytest.mark.parametrize(
    ("task", "value", "label"),
    [
        ("tempo", np.float32(120.5), 120.5),
        ("tempo", np.array([[99.0]]), 99),
        ("tempo", np.array([[60.0, 0.3], [120.0, 0.6]]), 120),
        ("tempo", (60, 120, 0.8), 60),
        ("tempo", float("nan"), None),
        ("meter", np.int64(3), 3),
        ("meter", {"meter": "3/4", "tempo": 1}, 3),
        ("genre", np.array(["jazz"]), "jazz"),
        ("key", "Gb:min", "F# minor"),
        ("chords", (CHORDS.times, ["C:maj", "Am"]), CHORDS),
        ("chords", ROWS, CHORDS),
        ("chords", CHORDS, CHORDS),
        ("chords", np.array(ROWS, [("start", float), ("end", float), ("label", object)]), CHORDS),
        ("chords", pd.DataFrame(ROWS, columns=["start_time", "end_time", "chord"]), CHORDS),
        ("segments", ([[0, 3]], ["A"]), Intervals.of([(0, 3, "A")])),
        ("segments", (CHORDS.times, [0, 1]), Intervals.of([(0, 1.5, "0"), (1.5, 3, "1")])),
        ("beats", BARS, tuple(BARS[:, 0])),
        ("downbeats", BARS, (1, 3)),
        ("beats", (np.array([120.0]), BARS[:, 0]), tuple(BARS[:, 0])),  # librosa
        ("tempo", {"bpm": 120}, 120),
    ],
)
def test_a_value_is_read(task, value, label):
    assert returned(task, value) == Prediction(label)


@pytest.mark.parametrize(
    ("task", "value"),
    [
        ("tempo", [60, 120]),
        ("tempo", {"speed": 120}),
        ("meter", 3.99),
        ("chords", [(0, 1, "H")]),
        ("chords", ["C", "G"]),
        ("downbeats", BARS[:, 0]),
        ("beats", np.array([22, 43, 65, 86, 108])),  # librosa's frames
    ],
)
def test_what_is_unclear_is_a_miss_with_a_reason(task, value):
    answer = returned(task, value)
    assert answer.label is None and "cannot be read" in answer.error


@pytest.mark.parametrize(
    ("task", "text", "label"),
    [
        ("tempo", "120.5\n", 120.5),
        ("tempo", "60.0\t120.0\t0.25\n", 120),
        ("key", '{"key": "A minor", "tempo": 3}', "A minor"),
        ("chords", "0 1.5 C:maj\r\n1.5 3 Am\r\n", CHORDS),
        ("chords", "0 C:maj\n1.5 A:min\n", CHORDS),
        ("downbeats", "0.5\t4\n1.0\t1\n1.5\t2\n", (1,)),
    ],
)
def test_output_is_read_as_a_label_file(task, text, label):
    assert read_call(Call(output=text), find_task(task), 3.0) == Prediction(label)
