"""Predicting with the shipped models: in any folder, from Python, and beside a workspace's own."""

import json
import sys
from pathlib import Path

import numpy as np
import pytest
import soxr
from chord_tones import play
from rhythm_patterns import pattern
from workspaces import shell

import mirmark
from mirmark.core import layout
from mirmark.core.clock import SR
from mirmark.core.errors import UserError
from mirmark.core.files import write_text
from mirmark.formats.audio.files import write_wav
from mirmark.formats.audio.samples import mono_samples
from mirmark.methods.pretrained.catalogue import SHIPPED_TASKS

CADENCE = ["C:maj", "F:maj", "G:maj", "C:maj", "A:min", "D:min", "G:maj", "C:maj"]
COMMAND = """
import atexit, sys
from mirmark.cli.main import main
heavy = {"numba", "librosa", "sklearn", "skops"}
atexit.register(lambda: print(sorted(heavy & set(sys.modules))))
main()
"""
Y = 0.5 * np.sin(2 * np.pi * 440 * np.arange(SR) / SR)
PCM = (Y * 2**15).astype(np.int16)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_command_answers_in_another_projects_folder_and_leaves_it_alone():
    write_wav(Path("song.wav"), play(CADENCE)[0] + pattern(120, 4, 12))
    write_text(layout.PARAMS, "train: {epochs: 3}\n")
    write_text(Path("src/model.py"), "from mirmark import ValueTask\nraise SystemExit('ran')\n")
    before = set(Path().rglob("*"))
    printed = shell(sys.executable, "-c", COMMAND, "predict", "song.wav", "--json").stdout
    answer, heavy = printed.splitlines()
    assert json.loads(answer)["methods"] == dict.fromkeys(SHIPPED_TASKS, "pretrained")
    assert "phrases" in json.loads(answer) and "no_answer" not in json.loads(answer)
    assert heavy == "[]" and set(Path().rglob("*")) == before


def test_a_known_rhythm_is_heard():
    said = mirmark.predict(pattern(110, 4, 15), SR, ["tempo", "meter", "beats", "downbeats"])
    assert said["tempo"] == pytest.approx(110, rel=0.02) and said["meter"] == 4
    for task, period in (("beats", 60 / 110), ("downbeats", 240 / 110)):
        truth = np.arange(0.1, 15, period)
        assert np.median(np.abs(truth[:, None] - said[task]).min(axis=1)) < 0.05


def test_a_known_cadence_is_heard_in_a_file_and_in_samples():
    y, chords = play(CADENCE)
    write_wav(Path("a.wav"), y)
    stereo = np.stack([soxr.resample(y, SR, 44100)] * 2)
    for audio, sr in (("a.wav", None), (stereo, 44100)):
        said = mirmark.predict(audio, sr, ["key", "chords"])
        heard = mirmark.Intervals.of(said["chords"]).at(chords.times.mean(axis=1), "N")
        assert said["key"] == "C major"
        assert [c.partition(":")[0] for c in heard] == [c.partition(":")[0] for c in CADENCE]


def test_silence_and_a_short_clip_get_no_answer():
    for level in (0.0, 0.3):
        assert mirmark.predict(np.full(12 * SR, level), SR) == dict.fromkeys(SHIPPED_TASKS)
    said = mirmark.predict(play(["A:maj"], 1)[0], SR)
    assert [task for task, label in said.items() if label is not None] == ["chords"]
    assert mirmark.predict([0.5], 96000) == dict.fromkeys(SHIPPED_TASKS)


@pytest.mark.parametrize(
    "samples",
    [
        *(Y, Y.tolist(), Y[None, None], np.stack([Y, Y]), np.stack([Y, Y], 1), np.stack([Y, -Y])),
        *(PCM, PCM.tolist(), PCM.astype(float), PCM.astype(np.int32) << 16),
        (Y * 128 + 128).astype(np.uint8),
    ],
    ids=lambda samples: "",
)
def test_samples_of_any_layout_and_type_sound_alike(samples):
    y = mono_samples(samples, np.int64(SR))
    assert y.dtype == np.float32 and np.abs(y - Y).max() < 0.01


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((Y,), "samples need their rate"),
        ((Y, 44.1), "sr is 44.1. Give the samples' rate in Hz"),
        ((Y, "44100"), "sr is '44100'"),
        ((Y, float("nan")), "sr is nan"),
        (((Y, SR),), r"write predict\(y, sr\)"),
        ((np.append(Y, np.nan), SR), "1 of the samples are NaN"),
        ((np.zeros((128, 900)), SR), r"shape \(128, 900\)"),
        (([], SR), "no samples"),
        ((None,), "not a NoneType"),
        ((Y + 0j, SR), "not complex128"),
        (("absent.mp3",), "absent.mp3 does not exist"),
        (("absent.mp3", SR), "has its own rate"),
        ((Y, SR, "temp"), "tempo"),
        ((Y, SR, []), "`tasks` is empty"),
        ((Y, SR, "form"), "no form model comes with mirmark"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(UserError, match=message):
        mirmark.predict(*arguments)
