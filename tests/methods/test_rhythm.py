import copy
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import soxr
import torch
from mir_eval.beat import f_measure
from rhythm_patterns import clip_of, pattern, pattern_clip, unanswerable

from mirmark.core.clock import SR
from mirmark.core.errors import UserError
from mirmark.features.rhythm.bands import FRAME_RATE
from mirmark.methods.rhythm.examples import beats_per_bar, in_other_meter, labelled_frames
from mirmark.methods.rhythm.levels import TATUMS, beat_synchronous
from mirmark.methods.rhythm.stems import drums_alone, without_drums
from mirmark.methods.rhythm.tcn import Tcn
from mirmark.methods.rhythm.viterbi import best_bars, best_beats, best_tempi
from mirmark.methods.saving import load_method, save_method

METERS = [3, 4, 5, 7]
SECONDS = 15
TINY = {"updates": 2, "width": 16, "prior_networks": 1}


def beat_times(tempo, seconds=SECONDS):
    return np.arange(0.1, seconds, 60 / tempo)


@cache
def labelled(tempo, meter, seed=0):
    beats = tuple(beat_times(tempo).tolist())
    labels = {"beats": beats, "downbeats": beats[::meter], "tempo": tempo}
    return replace(pattern_clip(tempo, meter, SECONDS, seed), labels=labels)


def only(clip, *tasks):
    return replace(clip, labels={task: clip.labels[task] for task in tasks})


def answers(model, clip):
    found = {}
    for model.task in Tcn.tasks:
        found[model.task] = model.analyse(clip).label
    return found


@pytest.fixture(scope="module")
def model():
    X = [labelled(tempo, METERS[i % 4], i) for i, tempo in enumerate(range(70, 180, 7))]
    model = Tcn(task="beats", updates=120, width=24, prior_networks=1).fit(X, [])
    model.counts_clicks_ = False  # or these patterns would never reach the networks
    return model


@pytest.mark.parametrize(("tempo", "meter"), [(81.3, 5), (101.7, 3), (128.4, 7), (151.2, 4)])
def test_one_model_gives_four_answers_that_agree(model, tempo, meter):
    found = answers(model, pattern_clip(tempo, meter, SECONDS, 100))
    assert f_measure(beat_times(tempo), np.array(found["beats"])) > 0.95
    assert f_measure(beat_times(tempo)[::meter], np.array(found["downbeats"])) > 0.9
    assert found["tempo"] == pytest.approx(tempo, rel=0.01)
    assert found["meter"] == meter
    assert set(np.diff([found["beats"].index(time) for time in found["downbeats"]])) == {meter}


def test_a_song_is_followed_through_changes_of_tempo_and_not_into_silence(model):
    parts, beats = [np.zeros(8 * SR, np.float32)], []
    for tempo in (96, 104, 112, 150):
        seconds = 48 * 60 / tempo
        beats += list(sum(map(len, parts)) / SR + beat_times(tempo, seconds))
        parts.append(pattern(tempo, 4, seconds))
    found = answers(model, clip_of(np.concatenate([*parts, parts[0]])))
    assert f_measure(np.array(beats), np.array(found["beats"])) > 0.97
    assert f_measure(np.array(beats[::4]), np.array(found["downbeats"])) > 0.95
    assert beats[0] - 0.1 < found["beats"][0] < found["beats"][-1] < beats[-1] + 0.5


def test_level_and_bandwidth_do_not_change_the_features():
    y = pattern(120, 4, 5)
    narrow = soxr.resample(soxr.resample(y, SR, 17000), 17000, SR)[: len(y)] / 100
    full = clip_of(y)["rhythm_bands"]
    np.testing.assert_allclose(clip_of(narrow)["rhythm_bands"], full, rtol=0.02, atol=0.02)


def test_silence_and_short_clips_get_no_answer(model):
    for clip in unanswerable():
        assert set(answers(model, clip).values()) == {None}
    for seconds in (2.1, 3, 5.01):
        answers(model, clip_of(pattern(50, 4, seconds)))


def test_a_saved_model_answers_alike(model, tmp_path):
    save_method(model, tmp_path)
    clip = labelled(77, 4, 1)
    assert answers(load_method(tmp_path), clip) == answers(model, clip)


def test_weights_follow_the_seed_and_neither_the_task_nor_the_validation_clips():
    X = [labelled(70, 3), labelled(77, 4, 1)]
    first = Tcn(task="beats", **TINY).fit(X, [])
    second = Tcn(task="meter", **TINY).fit(X, [3, 4], (X, [3, 4]))
    assert "validation_loss" in second.history_[-1]
    for name, network in vars(first).items():
        if isinstance(network, torch.nn.Module):
            weights = getattr(second, name).state_dict()
            torch.testing.assert_close(network.state_dict(), weights, rtol=0, atol=0)


def test_missing_labels_are_left_out():
    clip = labelled(77, 4, 1)
    short = replace(clip_of(pattern(120, 4, 2)), labels={"beats": (0.1, 0.6, 1.1, 1.6)})
    X = [only(clip, "beats"), only(clip, "downbeats"), only(clip, "tempo"), only(clip), short]
    fitted = Tcn(task="beats", **TINY).fit(X, [])
    assert np.isfinite(fitted.history_[-1]["train_loss"])
    found = answers(fitted, clip)
    assert found["beats"]
    assert found["meter"] is None
    with pytest.raises(UserError, match="learns from beats"):
        Tcn(task="tempo", **TINY).fit([only(clip, "tempo")], [77])


@pytest.mark.parametrize(("meter", "other"), [(4, 3), (3, 4), (4, 5)])
def test_a_copy_in_another_meter_keeps_its_beats_on_the_sounds(meter, other):
    clip = labelled(120, meter)
    rng = np.random.default_rng(0)
    made = in_other_meter(clip["rhythm_bands"], *labelled_frames(clip), other, rng)
    assert beats_per_bar(made.beats, made.downbeats) == other
    frames = made.beats.round().astype(int)
    bass = made.inputs[frames + 1, :4].sum(axis=1)
    first = np.isin(made.beats, made.downbeats)
    assert bass[first].min() > bass[~first].max()
    assert 60 * FRAME_RATE / np.diff(made.beats) == pytest.approx(120, rel=0.1)


def test_a_copy_in_7_joins_two_bars_less_a_beat():
    clip, rng = labelled(120, 4), np.random.default_rng(0)
    made = in_other_meter(clip["rhythm_bands"], *labelled_frames(clip), 7, rng)
    bass = made.inputs[made.beats.round().astype(int) + 1, :4].sum(axis=1)
    assert np.flatnonzero(np.isin(made.beats, made.downbeats))[:3].tolist() == [0, 7, 14]
    assert np.flatnonzero(bass > bass.max() / 2)[:5].tolist() == [0, 4, 7, 11, 14]


def test_stems_keep_either_the_held_note_or_the_hit():
    bands, rng = np.zeros((100, 136), np.float32), np.random.default_rng(0)
    bands[20:60, [10, 80]], bands[70:72] = 1, 1
    pitched, drums = without_drums(bands, rng), drums_alone(bands, rng)
    assert pitched[19, 10] == 0 and pitched[20, 10] > 3 * pitched[70, 10]
    assert not drums[:70].any() and drums[70].all()


def test_a_tatum_is_the_mean_of_its_frames():
    ramp = np.arange(100, dtype=np.float32)[:, None]
    means = beat_synchronous(ramp, np.array([10.0, 46.0, 82.0]))
    np.testing.assert_allclose(means.ravel(), 10 + 3 * np.arange(2 * TATUMS), atol=1e-3)


def test_beats_follow_a_drift_and_cross_a_gap():
    beats = np.cumsum(np.linspace(38, 48, 30)).round().astype(int)
    gains = np.full(beats[-1] + 10, -2.0)
    gains[np.delete(beats, [12, 13])] = 4
    period = np.full(len(gains), 43.0)
    np.testing.assert_allclose(best_beats(gains, period, period, 43)[-30:], beats, atol=2)


def test_a_short_bar_does_not_shift_the_rest():
    downbeats = np.isin(np.arange(42), [*range(0, 21, 4), *range(22, 42, 4)])
    assert best_bars(np.where(downbeats, 3.0, -3.0), 4, 8.0)[1].tolist() == downbeats.tolist()


def test_one_doubtful_passage_does_not_change_the_level():
    tempi = [np.array([tempo, 2 * tempo]) for tempo in (80.0, 83.0, 86.0)]
    scores = np.array([[5.0, 0.0], [0.0, 3.0], [5.0, 0.0]])
    assert best_tempi(tempi, list(scores)).tolist() == [80, 83, 86]


def test_the_odds_of_3_scale_its_probability(model):
    clip, wary = labelled(77, 4, 1), copy.copy(model)
    wary.odds_of_3 = 0.25
    plain, scaled = (m.analyse_tasks(clip)["meter"].probabilities for m in (model, wary))
    assert scaled[3] / scaled[4] == pytest.approx(0.25 * plain[3] / plain[4], abs=0, rel=1e-4)


def test_a_stored_model_without_a_bar_network_still_answers(model, tmp_path):
    del (older := copy.copy(model)).bar_networks_
    save_method(older, tmp_path)
    found = answers(load_method(tmp_path), labelled(77, 4, 1))
    assert found["meter"] == 4 and found["tempo"] == pytest.approx(77, rel=0.04)
