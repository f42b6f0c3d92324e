"""`finetuned` learns how a user labels, and leaves alone what the shipped model has right."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from metronomes import groove, metronome
from mir_eval.beat import f_measure
from rhythm_patterns import clip_of

from mirmark.methods.pretrained.analysis import fitted
from mirmark.methods.pretrained.catalogue import shipped_model
from mirmark.methods.rhythm.finetuned import Finetuned
from mirmark.methods.saving import load_method, save_method


@cache
def clip(tempo, meter=4, beats=28):
    return clip_of(groove(tempo, beats, meter).astype(np.float32))


def grid(tempo, step=1.0, start=0.0, beats=28):
    return tuple(np.arange(start, beats, step) * 60 / tempo)


def tuned(*pairs, updates=1):
    clips = [replace(each, labels=labels) for each, labels in pairs]
    return Finetuned(task="beats", updates=updates).fit(clips, [None] * len(clips))


def said(method, each):
    return {task: found.label for task, found in method.analyse_tasks(each).items()}


def shipped():
    return fitted(shipped_model("beats"))


def test_with_no_labels_it_is_the_shipped_model_and_learning_leaves_that_alone():
    before = said(shipped(), clip(110))
    assert said(tuned(), clip(110)) == before and before["tempo"] == pytest.approx(110, rel=0.01)
    tuned((clip(120), {"beats": grid(120, start=0.5), "meter": 9}), updates=10)
    assert said(shipped(), clip(110)) == before and 9 not in shipped().meters_


def test_labels_that_agree_with_it_change_no_other_tempo():
    method = tuned((clip(120), {"beats": grid(120), "downbeats": grid(120, 4)}), updates=20)
    for tempo in (80, 150):
        assert said(method, clip(tempo))["tempo"] == pytest.approx(tempo, rel=0.01)


@pytest.mark.parametrize("task", ["beats", "tempo"])
@pytest.mark.parametrize("level", [0.5, 2])
def test_it_learns_the_metrical_level_from_one_clip(task, level):
    label = grid(120, 1 / level) if task == "beats" else 120.0 * level
    found = said(tuned((clip(120), {task: label})), clip(104))
    assert found["tempo"] == pytest.approx(104 * level, rel=0.02)


def test_it_learns_where_the_beats_lie_from_a_part_of_a_track():
    late = grid(120, start=0.5, beats=20)
    found = said(tuned((clip(120, beats=120), {"beats": late}), updates=80), clip(108))
    assert f_measure(np.array(grid(108, start=0.5)), np.array(found["beats"])) > 0.9


def test_it_learns_a_new_meter_and_keeps_it_when_saved(tmp_path):
    labels = {"beats": grid(130, beats=45), "downbeats": grid(130, 9, beats=45)}
    method = tuned((clip(130, 9, 45), labels), updates=20)
    found = said(method, clip(116, 9, 45))
    assert found["meter"] == 9 and said(shipped(), clip(116, 9, 45))["meter"] != 9
    assert f_measure(np.array(grid(116, 9, beats=45)), np.array(found["downbeats"])) > 0.85
    save_method(method, tmp_path)
    assert said(load_method(tmp_path), clip(116, 9, 45)) == found


def test_clicks_are_counted_as_they_were_labelled():
    (y, clicks), other = metronome(120), clip_of(metronome(110)[0])
    for step in (1, 2):
        method = tuned((clip_of(y), {"beats": tuple(clicks[::step])}))
        assert said(method, other)["tempo"] == pytest.approx(110 / step, rel=0.02)
