"""Labels against the sound and against each other, on music whose beats and chords are known."""

import json
import subprocess
import sys
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from own_tracks import run

from mirmark.commands.audit import audit_dataset
from mirmark.commands.datasets import open_dataset
from mirmark.core.clock import SR
from mirmark.core.recipe import Recipe
from mirmark.core.types import Intervals, Track
from mirmark.curation.problems import label_problems, stubs
from mirmark.features.base import compute
from mirmark.features.evidence import ChromaAndLevel, RegisterFlux
from mirmark.features.signal import Signal
from mirmark.formats.audio.files import write_wav
from mirmark.pipeline import audit
from mirmark.tasks.chords.harte import to_harte, written_notes
from mirmark.tasks.registry import find_task

BEATS = 0.3 + 0.6 * np.arange(49)
RUBATO = 0.3 + np.cumsum(0.6 + 0.2 * np.sin(np.arange(48) ** 1.3))
NOTES = {"C:maj": (48, 64, 67), "A:min": (45, 60, 64), "F:maj": (41, 57, 60), "G:maj": (43, 59, 62)}
NAMES = [list(NOTES)[n] for n in (0, 1, 2, 3, 0, 2, 1, 3, 2, 0, 3, 1)]
CHORDS = Intervals.of(zip(BEATS[:-1:4], BEATS[4::4], NAMES, strict=True))


def play(beats, seconds=30):
    """A drum and a chord on each beat, and a new chord on each fourth."""
    y, t = np.zeros((seconds + 1) * SR), np.arange(SR // 2) / SR
    drum = np.random.default_rng(0).normal(size=len(t)) * np.exp(-60 * t)
    for n, time in enumerate(beats):
        hertz = 440 * 2 ** ((np.array(NOTES[NAMES[n // 4 % 12]])[:, None] - 69) / 12)
        chord = np.sin(2 * np.pi * hertz * t).sum(axis=0) * np.exp(-4 * t) * (1 - 2 * t)
        y[round(time * SR) :][: len(t)] += 0.1 * (drum + chord)
    return y[: seconds * SR]


@cache
def evidence(name):
    t = np.arange(30 * SR) / SR
    hiss = np.random.default_rng(1).normal(size=len(t))
    y = {
        "steady": lambda: play(BEATS),
        "rubato": lambda: play(RUBATO),
        "long": lambda: play(0.3 + 0.6 * np.arange(199), 120),
        "stops": lambda: play(BEATS[:20]) + 1e-4 * hiss,
        "drone": lambda: 0.2 * np.sin(2 * np.pi * 220 * t) + 0.01 * hiss,
        "noise": lambda: 0.1 * hiss,
        "silence": lambda: 0 * t,
        "blip": lambda: hiss[:100],
    }[name]()
    signal = Signal(y)
    return audit.evidence_of(compute(RegisterFlux(), signal), compute(ChromaAndLevel(), signal))


def problems(sound=None, **labels):
    labels = {k: tuple(x.tolist()) if isinstance(x, np.ndarray) else x for k, x in labels.items()}
    return list(label_problems(Track("a", labels=labels), sound and evidence(sound)))


def test_right_labels_pass():
    labels = {"tempo": 100, "meter": 4, "written_meter": "4/4", "key": "C major", "chords": CHORDS}
    assert not problems("steady", beats=BEATS, downbeats=BEATS[::4], **labels)
    assert not problems("steady", beats=BEATS[::2] + 0.04)
    assert not problems("steady", beats=BEATS + 0.06)
    assert not problems("steady", downbeats=BEATS[::4])
    assert not problems("rubato", beats=RUBATO, tempo=108)


@pytest.mark.parametrize("sound", ["drone", "noise", "silence", "blip"])
def test_a_sound_with_no_onsets_is_no_evidence_against_beats_or_a_tempo(sound):
    assert not problems(sound, beats=BEATS) + problems(sound, tempo=77)
    assert sound == "drone" or not problems(sound, chords=CHORDS)


def test_labels_that_cover_part_of_the_music():
    (stop,), (start,) = problems("steady", beats=BEATS[:20]), problems("steady", beats=BEATS[20:])
    assert stop.startswith("length: its beats stop at 11.7 s, and the music goes on to 29.")
    assert start.startswith("length: its beats start at 12.3 s, and the music at 0.")
    assert problems("steady", beats=np.delete(BEATS, range(10, 30))) == [
        "length: it has music but no beats from 5.7 to 18.3 s"
    ]
    (text,) = problems("steady", beats=BEATS, downbeats=BEATS[:20:4])
    assert "its downbeats stop at 9.9 s" in text
    padded = Intervals.of([*CHORDS.rows[:5], (12.3, 30, "N")])
    assert "its chords stop at 12.3 s" in problems("steady", chords=padded)[0]
    holed = Intervals.of([(0, 10, "A"), (20, 30, "B")])
    assert "no segments from 10.0 to 20.0 s" in problems("steady", segments=holed)[0]


def test_silence_needs_no_label_and_noise_no_chord():
    parts = Intervals.of([(0, 12.3, "A")])
    assert not problems("stops", beats=BEATS[:20], chords=CHORDS.cut(0, 12.3), segments=parts)
    assert not problems("noise", chords=Intervals.of([(0, 30, "N")]))


def test_beats_that_are_too_close():
    assert problems("steady", beats=np.sort([*BEATS, 6.31])) == [
        "too close: its beats at 6.30 and 6.31 s are 10 ms apart, which is 6000 a minute"
    ]
    assert "1 more such pair" in problems("steady", beats=np.sort([*BEATS, 6.45, 12.31]))[0]


@pytest.mark.parametrize(("sound", "beats"), [("steady", BEATS), ("rubato", RUBATO)])
@pytest.mark.parametrize("shift", [-0.25, 0.12, 0.409])
def test_shifted_beats_are_reported_once_with_the_shift(sound, beats, shift):
    (text,) = problems(sound, beats=beats + shift, downbeats=beats[::4] + shift)
    words = text.split()
    named = float(words[words.index("earlier" if shift > 0 else "later") - 2])
    assert text.startswith("shifted: its beats") and named == pytest.approx(abs(shift), abs=0.03)


def test_another_tracks_labels():
    assert problems("steady", beats=RUBATO)[0].startswith("misfit: its beats")
    assert problems("rubato", beats=BEATS)[0].startswith("misfit: its beats")
    other = Intervals.of(
        (2.5 * n, 2.5 * n + 2.5, x) for n, x in enumerate(["E", "B", "F#:min"] * 4)
    )
    assert problems("steady", chords=other)[0].startswith("misfit: its chords")
    assert problems("steady", tempo=120) == [
        "misfit: its tempo is 120 BPM, and its onsets repeat at 100 BPM"
    ]
    assert not problems("steady", tempo=50) + problems("steady", tempo=203)


def test_a_long_track_that_goes_wrong_halfway():
    beats = 0.3 + 0.6 * np.arange(199)
    (text,) = problems("long", beats=beats + 0.2 * (beats > 60) * np.sin(beats))
    assert text.startswith("misfit: from about 60 to 120 s, its beats")


def test_shifted_and_transposed_chords():
    (text,) = problems("steady", chords=CHORDS.moved(offset=1.0))
    assert text.startswith("shifted: its chords") and text.endswith("s earlier")
    assert float(text.split()[-3]) == pytest.approx(1.0, abs=0.15)
    higher = find_task("chords").transform(CHORDS, Recipe(pitch=2))
    assert problems("steady", chords=higher) == [
        "shifted: its chords would fit the sound 2 semitones lower"
    ]


SEVEN = np.cumsum([0.4, 0.4, 0.6] * 12)


@pytest.mark.parametrize(
    ("labels", "text"),
    [
        ({"beats": BEATS, "tempo": 92}, "the beats come at 100 BPM, and the tempo is 92 BPM"),
        ({"beats": BEATS, "tempo": 150}, "the beats come at 100 BPM, and the tempo is 150 BPM"),
        ({"beats": BEATS, "tempo": 150, "written_meter": "6/8"}, None),
        ({"beats": BEATS, "tempo": 200}, None),
        ({"beats": np.r_[BEATS, 29.5 + 0.4 * np.arange(30)], "tempo": 150}, None),
        ({"beats": BEATS, "downbeats": BEATS[::3], "meter": 4}, "3 beats, and the meter is 4"),
        ({"beats": BEATS, "downbeats": BEATS[::4], "written_meter": "3/4"}, "the meter is 3"),
        ({"tempo": 100, "downbeats": BEATS[::4], "meter": 3}, "4 beats, and the meter is 3"),
        ({"beats": BEATS, "downbeats": BEATS[::2], "meter": 6}, None),
        ({"beats": BEATS, "downbeats": BEATS[::4], "meter": 2}, None),
        ({"beats": BEATS, "downbeats": BEATS[::3], "meter": 7}, "3 beats, and the meter is 7"),
        ({"beats": SEVEN, "downbeats": SEVEN[::3], "meter": 7}, None),
        ({"beats": BEATS, "downbeats": np.r_[BEATS[:24:3], BEATS[24::4]], "meter": 4}, None),
        ({"beats": BEATS, "downbeats": (0.3, 2.7, 5.4)}, "not on a beat, the first at 5.40 s"),
        ({"meter": 3, "written_meter": "4/4"}, "the meter is 3, and the written meter 4/4"),
        ({"meter": 4, "written_meter": "6/8"}, None),
        ({"key": "E major", "chords": CHORDS}, "the key is E major, and the chords leave it"),
        ({"key": "A minor", "chords": CHORDS}, None),
    ],
)
def test_labels_of_one_track_that_contradict_each_other(labels, text):
    found = problems(**labels)
    assert [text in each for each in found if each.startswith("contradiction")] == [True] * bool(
        text
    )
    assert len(found) == bool(text)


@given(
    st.sets(st.integers(0, 40_000), min_size=1, max_size=30), st.sampled_from(["steady", "blip"])
)
@settings(max_examples=40)
def test_any_grid_can_be_checked(milliseconds, sound):
    beats = np.array(sorted(milliseconds)) / 1000
    for labels in ({"beats": beats}, {}):
        found = problems(sound, downbeats=beats[::2], tempo=100, meter=3, **labels)
        assert not any("nan" in text or "inf" in text for text in found)


@pytest.mark.parametrize(
    "chord", ["N", "C", "Bb:min7/b3", "F#m7b5", "D:(b3,5)/F", "E:maj(*3,9)", "G13", "C/E", "Ab:5"]
)
def test_a_chords_notes_are_those_that_mir_eval_reads(chord):
    chord = to_harte(chord)
    assert set(written_notes(chord)) == set(find_task("chords").pitch_classes(chord))


def test_a_stub_is_one_only_among_clips_of_one_length():
    assert list(stubs({"a": 30.0, "b": 30.2, "c": 29.9, "d": 4.0})) == [
        ("d", "stub: it lasts 4.0 s, and 3 of the 4 tracks last about 29.9 s")
    ]
    assert not list(stubs({"a": 200.0, "b": 180.0, "c": 240.0, "d": 40.0})) + list(stubs({}))


def test_a_correction_rechecks_one_track_and_decodes_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run("init . --empty")
    for name, beats in {"a": BEATS, "b": RUBATO}.items():
        write_wav(tmp_path / f"{name}.wav", play(beats))
        np.savetxt(f"{name}.beats", beats[:20])
        run(f"add mine {name}.wav --beats {name}.beats")
    found = audit_dataset(open_dataset("mine")).problems
    assert [(name, text[:6]) for name, text in found] == [
        ("mine/a", "length"),
        ("mine/b", "length"),
    ]

    np.savetxt("a.beats", BEATS)
    run("add mine a.wav --beats a.beats")
    assert "mine/a:" not in run("audit mine")  # with no `dvc repro`
    np.savetxt("a.beats", BEATS[1:])
    run("add mine a.wav --beats a.beats")
    script = """
import json, sys
from mirmark.commands.audit import audit_dataset
from mirmark.commands.datasets import open_dataset
from mirmark.pipeline import audit
from mirmark.pipeline.features import extract
checked, check = [], audit.label_problems
audit.label_problems = lambda track, evidence: checked.append(track.id) or check(track, evidence)
extract.track_signal = None
flagged = [name for name, _ in audit_dataset(open_dataset("mine")).problems]
print(json.dumps([checked, flagged, list({"torch", "numba"} & set(sys.modules))]))
"""
    printed = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert json.loads(printed.stdout or "null") == [["a"], ["mine/b"], []], printed.stderr
