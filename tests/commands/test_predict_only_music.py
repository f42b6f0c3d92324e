"""The shipped models say only what is there, and keep within what the user knows."""

import shutil
import subprocess
from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from chord_tones import play
from metronomes import SOUNDS, groove, metronome
from mir_eval.beat import f_measure
from scipy.signal import lfilter

import mirmark
from mirmark.commands.predict.choice import choose_models
from mirmark.commands.predict.command import analyse_signal
from mirmark.core.clock import SR
from mirmark.core.errors import UserError
from mirmark.features.signal import Signal, read_signal

RHYTHM = ["tempo", "meter", "beats", "downbeats"]
TIME = np.arange(12 * SR) / SR


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@cache
def song():
    """Six bars at 120 BPM, with a chord in each."""
    return groove(120, 24) + play(["C:maj", "F:maj", "G:maj", "A:min", "G:maj", "C:maj"], 2)[0]


@cache
def said_of_song(gain):
    return mirmark.predict(gain * song(), SR)


def floor(kind, seconds, gain, rng):
    size = round(seconds * SR)
    white = rng.normal(size=size)
    return (
        gain
        * {
            "zeros": 0 * white,
            "dither": rng.integers(-1, 2, size) / 2**15,
            "hiss": white * 10 ** (rng.uniform(-70, -50) / 20),
            "rumble": lfilter([1], [1, -0.97], white) * 10 ** (-70 / 20),
        }[kind]
    )


def reasons(signal, folder):
    analysis = analyse_signal(signal, None, folder, choose_models(type(folder)(), None, None))
    return {task: p.error for task, p in analysis.predictions.items() if p.label is None}


@pytest.mark.parametrize("seed", range(8))
def test_silence_and_faint_noise_anywhere_change_nothing(seed):
    rng = np.random.default_rng(seed)
    kind, gain = ["zeros", "dither", "hiss", "rumble"][seed % 4], [1, 0.01][seed // 4]
    lead, pause, tail = rng.choice([0, 1], 3, p=[0.25, 0.75]) * rng.uniform([1.5, 7, 1.5], 25)
    at = 4 + rng.integers(8) / 2 + rng.uniform(0.1, 0.4)
    first, second = np.split(gain * song(), [round(at * SR)])
    before, between, after = (floor(kind, each, gain, rng) for each in (lead, pause, tail))
    said = mirmark.predict(np.concatenate([before, first, between, second, after]), SR)
    alone = said_of_song(gain)

    def moved(times):
        return np.add(times, lead + pause * (np.array(times) > at))

    assert said["tempo"] == pytest.approx(alone["tempo"], rel=0.005)
    for task in ("meter", "key", "genre"):
        assert said[task] == alone[task]
    for task in ("beats", "downbeats"):
        np.testing.assert_allclose(said[task], moved(alone[task]), atol=0.03)
    heard = np.arange(0.5, 12)
    spans = [(0, lead), (lead + at, pause), (lead + pause + 12, tail)]
    silent = np.array([start + length * np.array([0.1, 0.9]) for start, length in spans if length])
    for task, silence in (("chords", "N"), ("segments", "silence")):
        found, plain = (mirmark.Intervals.of(each[task]) for each in (said, alone))
        assert found.at(moved(heard), "") == plain.at(heard, "")
        assert set(found.at(silent.ravel(), "")) <= {silence}
        assert found.rows[0][0] == 0 and all(a[1] == b[0] for a, b in pairwise(found))


def test_no_sliver_of_a_segment_starts_or_ends_the_music():
    rows = mirmark.predict(np.pad(np.tile(song(), 2), SR // 4), SR, "segments")["segments"]
    assert rows[0][2] == "A" and min(end - start for start, end, _ in rows) > 3


@pytest.mark.parametrize(("bars", "goes_on"), [(1, True), (2, True), (4, False)])
def test_beats_go_on_through_a_rest_and_stop_in_a_pause(bars, goes_on):
    y = np.concatenate([song(), np.zeros(2 * bars * SR), song()])
    said = mirmark.predict(y, SR, RHYTHM)
    for task, step in (("beats", 0.5), ("downbeats", 2)):
        grid = np.arange(0, len(y) / SR, step)
        truth = grid if goes_on else grid[(grid < 12) | (grid >= 12 + 2 * bars)]
        np.testing.assert_allclose(said[task], truth, atol=0.05)


def test_a_soft_passage_is_no_pause():
    said = mirmark.predict(np.concatenate([song(), song() / 50, song()]), SR, "beats")
    assert f_measure(np.arange(0, 36, 0.5), np.array(said["beats"])) > 0.97


@pytest.mark.parametrize(
    ("pole", "hertz", "reason"),
    [
        *((pole, (), "it is only noise") for pole in (-0.5, 0, 0.9, 0.999)),
        (None, (440,), "it is a steady tone or hum"),
        (None, (100, 150, 200, 250, 300), "it is a steady tone or hum"),
        (0.9, (60, 120, 180), "it is a steady tone or hum"),
    ],
)
def test_noise_and_hum_get_no_answer(pole, hertz, reason, tmp_path):
    y = 0.1 * np.sin(2 * np.pi * np.outer(hertz, TIME)).sum(axis=0)
    if pole is not None:
        y += lfilter([0.003], [1, -pole], np.random.default_rng(0).normal(size=len(TIME)))
    found = reasons(Signal(np.pad(y, 3 * SR).astype(np.float32)), tmp_path)
    assert len(found) == 8 and set(found.values()) == {reason}


def test_a_steady_chord_has_a_name_and_no_tempo():
    said = mirmark.predict(play(["A:maj"], 12)[0], SR)
    assert [task for task, label in said.items() if label] == ["chords", "key"]
    assert said["chords"] == [(0, 12, "A:maj")]


def test_one_struck_chord_has_no_tempo():
    said = mirmark.predict(play(["A:maj"], 2)[0] * np.exp(-2 * TIME[: 2 * SR]), SR)
    assert [task for task, label in said.items() if label] == ["chords"]


@pytest.mark.skipif(not shutil.which("espeak-ng"), reason="needs espeak-ng")
def test_speech_gets_no_answer_but_a_song_with_a_spoken_start_does(tmp_path):
    words = "The ferry leaves at nine, so pack tonight. " * 2 + "Bring a coat, and some bread too."
    subprocess.run(["espeak-ng", "-v", "sv+f1", "-w", "speech.wav", words * 2], check=True)
    speech = read_signal(tmp_path / "speech.wav")
    assert set(reasons(speech, tmp_path).values()) == {"it sounds like speech"}
    said = mirmark.predict(np.concatenate([speech.y, song()]), SR, "tempo")
    assert said["tempo"] == pytest.approx(120, rel=0.04)


@pytest.mark.parametrize("sound", SOUNDS)
@pytest.mark.parametrize(("tempo", "meter"), [(30, 0), (44, 3), (180, 0), (208, 5), (300, 4)])
def test_a_metronome_gives_its_own_tempo_and_only_the_meter_of_its_accents(sound, tempo, meter):
    y, clicks = metronome(tempo, sound, meter, 18, seed=tempo)
    said = mirmark.predict(y, SR, RHYTHM)
    assert said["tempo"] == pytest.approx(tempo, rel=0.005) and said["meter"] == (meter or None)
    np.testing.assert_allclose(said["beats"], clicks, atol=0.03)
    np.testing.assert_allclose(said["downbeats"] or [], clicks[::meter] if meter else [], atol=0.03)


def test_a_drummer_is_not_taken_for_a_metronome(real_data):
    for name in ("80sRock", "Country1", "Rock"):
        y = read_signal(real_data / f"other-music/mdb/MusicDelta_{name}_Drum.mp3").y
        for part in (y, y[SR : 9 * SR]):
            assert mirmark.predict(part, SR, "meter") == {"meter": 4}


@pytest.mark.parametrize(("tempo", "beats"), [(174, 8), (128, 4), (96, 4), (140, 8)])
def test_a_loop_of_one_or_two_bars_has_a_tempo(tempo, beats):
    assert mirmark.predict(groove(tempo, beats), SR, "tempo") == {
        "tempo": pytest.approx(tempo, rel=0.008)
    }


def test_a_steady_beat_has_more_confidence_than_random_hits(tmp_path):
    hits = np.random.default_rng(0).random(len(TIME)) < 4 / SR
    loose = lfilter(groove(120, 1)[: SR // 5], [1], hits)
    models = choose_models(type(tmp_path)(), ["tempo", "beats"], None)
    for y, low, high in ((song(), 0.8, 1), (loose, 0, 0.5)):
        found = analyse_signal(Signal(y.astype(np.float32)), None, tmp_path, models).predictions
        assert all(low < prediction.confidence < high for prediction in found.values())


@pytest.mark.parametrize(
    ("tempi", "tempo"), [((50, 70), 60), ((200, 300), 240), ((20, 35), 30), ((119, 121), 120)]
)
def test_the_beats_are_at_the_level_in_the_given_range(tempi, tempo):
    said = mirmark.predict(song(), SR, RHYTHM, tempo_range=tempi)
    assert said["tempo"] == pytest.approx(tempo, rel=0.01)
    assert np.median(np.diff(said["beats"])) == pytest.approx(60 / tempo, rel=0.03)


def test_a_wrong_range_is_kept_all_the_same():
    for y in (song(), metronome(120)[0]):
        said = mirmark.predict(y, SR, RHYTHM, tempo_range=(130, 140))
        assert 130 <= said["tempo"] <= 140 and 128 < 60 / np.median(np.diff(said["beats"])) < 142


@pytest.mark.parametrize("meter", [2, 3, 6, 9, 12])
def test_bars_have_the_given_meter(meter):
    said = mirmark.predict(groove(120, 36, meter), SR, RHYTHM, meter=meter)
    places = [said["beats"].index(time) for time in said["downbeats"]]
    assert said["meter"] == meter and set(np.diff(places)) == {meter}


@pytest.mark.parametrize(
    ("known", "message"),
    [
        ({"tempo_range": (90, 60)}, "a lower and then a higher"),
        ({"tempo_range": (0, 60)}, "from 10 to 600"),
        ({"tempo_range": 120}, "such as 60-90"),
        ({"tempo_range": "fast"}, "such as 60-90"),
        ({"meter": 13}, "from 2 to 12"),
        ({"meter": "3/4"}, "from 2 to 12"),
        ({"meter": 3, "tasks": "key"}, "can only change"),
    ],
)
def test_what_cannot_be_honoured_is_refused(known, message):
    with pytest.raises(UserError, match=message):
        mirmark.predict(song(), SR, **known)
