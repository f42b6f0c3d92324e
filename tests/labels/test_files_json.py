"""JSON is read by the names of its keys, and Label Studio's exports by their controls."""

import json

import pytest

from mirmark.core.errors import UserError
from mirmark.core.types import Intervals
from mirmark.labels.files import read_annotations, read_label_table
from mirmark.labels.options import ReadOptions
from mirmark.labels.reading import Reading
from mirmark.tasks.registry import find_task

BEATS = tuple(0.4 + n / 2 for n in range(16))
PARTS = Intervals.of([(0, 8.5, "intro"), (8.5, 31, "verse"), (31, 52, "chorus")])
OTHER_PARTS = Intervals.of([(0, 20, "A"), (20, 52, "B")])
SUITE = {
    "tuning": 441.3,
    "title": "Tune",
    "duration": 17.0,
    "parts": [{"name": "Head", "beats": BEATS[:8]}, {"name": "Solo", "beats": BEATS[8:]}],
}


@pytest.fixture
def read(tmp_path):
    def read(task, value, *columns, annotation=""):
        """The labels by track. The notes are left in `read.notes`."""
        (path := tmp_path / "x.json").write_text(json.dumps(value))
        reading = Reading(ReadOptions.parse(columns, annotation=annotation))
        if task:
            found = read_annotations(path, find_task(task), reading)
        else:
            found = read_label_table(path, reading)
        reading.check()
        read.notes = "\n".join(reading.remarks)
        if task:
            return {each.name: each.values[task] for each in found}
        return {(each.name, key): x for each in found for key, x in each.values.items()}

    return read


@pytest.mark.parametrize(
    ("task", "value"),
    [
        ("beats", SUITE),
        ("beats", [SUITE]),
        ("beats", SUITE | {"file": "a.wav"}),
        ("beats", SUITE | {"start": 0.4}),
        ("beats", {"a.wav": SUITE}),
        ("segments", SUITE),
        ("beats", {"tuning": 441.3, "duration": 17.0}),
        ("beats", {"tuning": 441.3, "gain": 0.5}),
        ("beats", {"beats": 32, "title": "Tune"}),
        ("beats", {"loudness": [1.5, 2.5, 3.75], "duration": 17.0}),
        ("beats", [{"tuning": 441.3, "title": "One"}, {"tuning": 442.5, "title": "Two"}]),
        ("beats", [{"file": "a.wav", "beats": 32}, {"file": "b.wav", "beats": 64}]),
        ("genre", {"artist": "A Trio", "title": "Tune"}),
        ("genre", {"artist": "A Trio", "label": "A Record Company"}),
        ("tempo", {"config": {"tempo": 120}, "version": "2"}),
        ("tempo", {"min_bpm": 60, "duration": 17.0}),
        ("tempo", {"file": "a.wav", "speed": 120}),
        ("tempo", [{"id": name, "prior": {"bpm": 120}} for name in "ab"]),
        ("tempo", {"tempo": 120, "predicted": {"tempo": 90}}),
        ("key", {"api": {"key": "A"}, "duration": 17.0}),
    ],
)
def test_an_unknown_layout_is_not_searched(read, task, value):
    with pytest.raises(UserError, match=r"x\.json"):
        read(task, value)


@pytest.mark.parametrize(
    ("task", "value", "key", "label"),
    [
        ("beats", SUITE, "parts.beats", BEATS),
        ("beats", {"pulse": BEATS, "version": 2}, "pulse", BEATS),
        ("tempo", {"result": {"bpm": 120}, "version": 2}, "result.bpm", 120),
        ("tempo", {"speed": 120}, "speed", 120),
        ("key", {"found": {"key": "A", "scale": "minor"}, "take": 2}, "found.key", "A minor"),
        ("segments", {"annotations": {"x": 1}, "form_parts": list(PARTS)}, "form_parts", PARTS),
    ],
)
def test_a_refusal_names_the_key_that_reads_the_file(read, task, value, key, label):
    with pytest.raises(UserError, match=rf"--annotation {key}\."):
        read(task, value)
    assert read(task, value, annotation=key) == {"": label}
    for tracks in ({"a.wav": value}, [value | {"file": "a.wav"}]):
        assert read(task, tracks, annotation=key) == {"a.wav": label}


def test_a_chosen_key_takes_the_place_of_the_tasks_own(read):
    assert read("tempo", {"tempo": 60, "mine": 120}, annotation="mine") == {"": 120}
    assert read("tempo", {"tempo": 60, "bpm": 120}, annotation="bpm") == {"": 120}
    assert read("tempo", {"tempo": 60, "mine": {"bpm": 120}}, annotation="mine") == {"": 120}


def test_what_stands_beside_the_tasks_key_is_no_label(read):
    pulse = {"tuning": 441.3, "bars": 4, "beats": BEATS, "beat_positions": [1, 2, 3, 4] * 4}
    assert (read("beats", pulse), read("downbeats", pulse)) == ({"": BEATS}, {"": BEATS[::4]})
    assert read("tempo", {"tempo": [{"time": 0, "bpm": 120}]}) == {"": 120}


def test_records_may_name_their_tracks_by_id(read):
    assert read("tempo", [{"id": "a", "bpm": 90}, {"id": "b", "bpm": 60}]) == {"a": 90, "b": 60}


def test_two_doubts_get_their_options_together(read):
    rows = [{"x": round(1000 * time), "note": "ok"} for time in BEATS]
    with pytest.raises(UserError, match="--column start=x --time-unit ms"):
        read("beats", rows)


# Label Studio. An annotation is its id and its values by control.

AUDIO = {
    "/data/upload/3/0a1b2c3d-one.wav": [
        (9, {"label": OTHER_PARTS, "genre": "jazz"}),
        (5, {"label": PARTS, "genre": "rock"}),
    ],
    "/data/local-files/?d=music/caf%C3%A9.mp3": [(6, {"label": OTHER_PARTS, "genre": "pop"})],
    "https://example.org/three.wav?token=1": [],
}


def regions(label):
    return [{"start": a, "end": b, "channel": 0, "labels": [x]} for a, b, x in list(label)[::-1]]


def whole(audio):
    def results(controls):
        for name, label in controls.items():
            for value in [{"choices": [label]}] if isinstance(label, str) else regions(label):
                yield {"value": value, "from_name": name, "to_name": "audio"}

    skipped = {"id": 1, "was_cancelled": True, "result": list(results({"genre": "blues"}))}
    return [
        {
            "id": number,
            "data": {"audio": address},
            "annotations": [skipped, *({"id": n, "result": list(results(x))} for n, x in made)],
            "predictions": [],
        }
        for number, (address, made) in enumerate(audio.items())
    ]


def minimal(audio):
    return [
        {"audio": address, "id": number}
        | {name: x if isinstance(x, str) else regions(x) for name, x in controls.items()}
        | {"annotator": 1, "annotation_id": n, "created_at": None, "lead_time": 12.5}
        for number, (address, made) in enumerate(audio.items())
        for n, controls in made or [(None, {})]
    ]


exports = pytest.mark.parametrize("export", [whole, minimal])


@exports
def test_label_studio_gives_each_recordings_first_annotation(read, export):
    assert read("genre", export(AUDIO)) == {"one.wav": "rock", "music/café.mp3": "pop"}
    assert read("segments", export(AUDIO)) == {"one.wav": PARTS, "music/café.mp3": OTHER_PARTS}
    assert "--annotation 2 reads the second" in read.notes and "three.wav" in read.notes
    assert read("segments", export(AUDIO), annotation="2") == {"one.wav": OTHER_PARTS}
    with pytest.raises(UserError, match="Label Studio, no one control is named tempo"):
        read("tempo", export(AUDIO))


@exports
def test_of_two_controls_with_regions_one_must_be_chosen(read, export):
    value = export({"a.wav": [(1, {"coarse": OTHER_PARTS, "fine": PARTS})]})
    with pytest.raises(UserError, match="--annotation coarse or --annotation fine"):
        read("segments", value)
    assert read("segments", value, annotation="fine") == {"a.wav": PARTS}


@exports
def test_an_export_serves_as_a_label_table(read, export):
    value = export({"a.wav": [(1, {"label": PARTS, "genre": "rock"})]})
    assert read("", value) == {("a.wav", "genre"): "rock"}
    assert read("", value, "segments=label")["a.wav", "segments"] == PARTS


def test_a_ground_truth_comes_before_older_annotations(read):
    value = whole(AUDIO)
    value[0]["annotations"][1]["ground_truth"] = True
    assert read("genre", value)["one.wav"] == "jazz"
