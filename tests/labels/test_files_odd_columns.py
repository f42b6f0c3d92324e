"""Typed notes, decorated output, and columns that change what the other columns mean."""

import json

import pytest

import mirmark
from mirmark.core.errors import UserError
from mirmark.core.types import Intervals
from mirmark.labels.files import read_annotations
from mirmark.labels.options import ReadOptions
from mirmark.labels.reading import Reading
from mirmark.tasks.registry import find_task

BEATS = tuple(0.25 + 0.5 * n for n in range(12))
PARTS = Intervals.of([(0, 8, "guitar solo"), (8, 15, "verse"), (15, 25, "outro"), (25, 40, "fade")])
CHORDS = Intervals.of([(0, 2.5, "A:min"), (2.5, 30, "C:maj/3"), (30, 40, "G:maj")])


def beats(line, head=""):
    rows = (line.format(t=t, ms=round(1000 * t), p=n % 4 + 1, n=n % 2) for n, t in enumerate(BEATS))
    return head + "\n".join(rows)


def parts(line, head=""):
    rows = (line.format(t=f"0:{a:02.0f}", end=b, x=x, n=n) for n, (a, b, x) in enumerate(PARTS, 1))
    return head + "\n".join(rows)


def read(folder, task, text, *columns):
    (path := folder / "labels.txt").write_text(text, encoding="utf-8")
    reading = Reading(ReadOptions.parse(columns), end_of=lambda name: 40.0)
    found = {x.name: x.values[task] for x in read_annotations(path, find_task(task), reading)}
    reading.check()
    return found.get("", found)


@pytest.mark.parametrize(
    "line",
    ["{t} - {x}", "{x}: {t}", "{x} {t}", "{x} at {t}", "- {t} {x}", "({t}) {x}", "{n}. {x} {t}"],
)
def test_signs_in_typed_notes_are_no_part_of_the_labels(tmp_path, line):
    assert read(tmp_path, "segments", parts(line)) == PARTS


@pytest.mark.parametrize(
    ("task", "text", "label"),
    [
        ("beats", beats("{ms},{p}", "time,beat\nms,count\n"), BEATS),
        ("beats", beats("{ms},ms", "time,unit\n"), BEATS),
        ("beats", beats("{t} {p}", "Song: Help!\nTempo: 120\n"), BEATS),
        ("beats", beats("{t}", "Estimated tempo: 120.0\n"), BEATS),
        ("beats", beats("| {t} | {p} |", "| time | beat |\n|---|---|\n"), BEATS),
        ("beats", beats("\x1b[32m{t}\x1b[0m", "```text\n") + "\n```", BEATS),
        ("beats", str((120.0, BEATS, 3.1, [119.0, 121.0], [0.5] * 11)), BEATS),
        ("beats", str((BEATS, 120.0)), BEATS),
        ("downbeats", beats("{t}\t{p}", "Time\tCount\n"), BEATS[::4]),
        ("segments", parts("{t}\t{x}\t{end}", "tmin\ttext\ttmax\n"), PARTS),
        ("segments", parts("{t},{end}, {x} ", "start,end,label\n-,-,\n"), PARTS),
        (
            "segments",
            parts("{n},a,{t},{x}", "id,song,time,label\n") + parts("{n},b,{t},{x}", "\n"),
            {"a": PARTS, "b": PARTS},
        ),
        ("chords", "time,chord,bass\n0,Am,A\n2.5,C,E\n30,G:maj,", CHORDS),
        ("chords", "time,root,quality,bass\n0,A,min,1\n2.5,C,maj,3\n30,G,maj,", CHORDS),
        ("tempo", "09 One.wav: 120\n10 A - B.wav: 90", {"09 One.wav": 120, "10 A - B.wav": 90}),
        (
            "key",
            "file,key,notes\na.wav,A,minor\nb.wav,C,",
            {"a.wav": "A minor", "b.wav": "C major"},
        ),
        ("genre", "a.wav - Rock\nb.wav - Hip Hop", {"a.wav": "Rock", "b.wav": "Hip Hop"}),
        ("genre", '{"Pop": 0.2, "Rock": 0.8}', "Rock"),
        ("genre", "Pop: 0.2\nRock: 0.8", "Rock"),
        ("genre", "Prediction: Rock", "Rock"),
    ],
)
def test_a_file_is_read_whole(tmp_path, task, text, label):
    assert read(tmp_path, task, text) == label


@pytest.mark.parametrize(
    ("task", "text", "column"),
    [
        ("beats", beats("{t},{n}", "time,annotator\n"), 2),
        ("beats", beats("{t},{n}", "time,is_beat\n"), 2),
        ("segments", "time,level,label\n0,0,A\n1,1,a\n8,0,B\n9,1,b", 2),
        ("chords", "time,chord,inversion\n0,Am,0\n2.5,C,1", 3),
        ("chords", "time,root,quality,seventh\n0,A,min,\n2.5,C,maj,7", 4),
        ("key", "file,key,mode,accidental\na.wav,F,minor,#\nb.wav,C,major,", 4),
        ("key", "file,key,x\na.wav,F,1\nb.wav,C,2\nc.wav,D,1", 3),
        ("key", "file,key,mode_id\na.wav,F,0\nb.wav,C,1", 3),
    ],
)
def test_a_column_that_could_change_the_label_must_be_passed_over(tmp_path, task, text, column):
    with pytest.raises(UserError, match=f"--column none={column}"):
        read(tmp_path, task, text)
    assert read(tmp_path, task, text, f"none={column}")


@pytest.mark.parametrize(
    ("task", "text", "cause"),
    [
        ("beats", beats("{t}", "120.0\n"), "far later"),
        ("beats", "beats at 0.5 1.0 and then time 2", "cannot read|not a time"),
        ("downbeats", json.dumps({"beats": BEATS, "downbeats": [0, 4, 8]}), "indices"),
        ("tempo", "file,tempo,unit\na.wav,120,bpm\nb.wav,500,ms", "another unit"),
        ("meter", "file,time_sig_num,time_sig_den\na.wav,3,4\nb.wav,4,4", "--column"),
        ("key", "file,key,mode\na.wav,F,0\nb.wav,C,1", "is_major"),
        ("key", "Am 0.88 my song.flac\nF# major b.wav", "Use tabs"),
        ("key", "F#-", "conventions differ"),
        ("genre", "file,label,label_name\na.wav,1,Rock\nb.wav,2,Pop", "--column"),
        ("genre", "[0.1, 0.9]", "probability"),
    ],
)
def test_a_refusal_names_the_cause(tmp_path, task, text, cause):
    with pytest.raises(UserError, match=cause):
        read(tmp_path, task, text)


def test_evaluate_reads_a_dict_as_a_function_returns_it():
    scores = mirmark.evaluate("key", ["F# minor"], [{"key": "F#", "scale": "minor"}])
    assert scores["accuracy"] == 1
