"""Annotating a corpus that has no labels, no benchmark and no results."""

import time

import numpy as np
import pytest
from explorer import BEATS, DOWNBEATS, DRAFTS, Tab
from own_tracks import snapshot, stated

from mirmark.commands.add.command import add_tracks
from mirmark.core.types import Prediction


def states(tab, **query):
    return {row["id"]: row["state"] for row in tab.get("tracks", **query).json["rows"]}


def settled(tab, **query):
    """The list, once the drafts that it asked for are made."""
    while tab.get("tracks", **query).json["waiting"]:
        time.sleep(0.05)
    return tab.get("tracks", **query).json


def test_the_shipped_model_drafts_a_track_that_has_no_label(unlabelled):
    tab = Tab("beats", dataset=True)
    assert tab.get("state").json["unlabelled"] == ["mine"]
    track = tab.get("track", track="c").json
    assert track["lanes"][0]["origins"]["beats"]["method"] == "pretrained"
    assert "draft" in track["marks"]
    found = np.array(track["lanes"][0]["labels"]["beats"])
    assert max(np.abs(found - time).min() for time in BEATS[1:-1]) < 0.04
    assert states(tab)["c"] == "draft" and "beats" not in stated("mine")["c"]


def test_the_onset_curve_peaks_on_the_clicks(unlabelled):
    reply = Tab("beats", dataset=True).get("onsets", key="mine/a")
    curve, rate = np.frombuffer(reply.data, "<f4"), float(reply.headers["X-Rate"])
    for beat in BEATS:
        first = round((beat - 0.1) * rate)
        assert (first + curve[first : first + 70].argmax()) / rate == pytest.approx(beat, abs=0.006)


def test_accepting_records_the_draft_and_how_much_was_changed(drafted):
    tab = Tab("beats", dataset=True)
    tab.edit("a", accept=True)
    tab.edit("b", beats=BEATS, downbeats=DOWNBEATS, accept=True, with_tempo=True)
    tab.edit("c", beats=BEATS)
    tab.post("save", accepted=True)
    a, b, c = stated("mine").values()
    assert a["beats"] == DRAFTS["beats"] and "model_labelled" not in a
    assert a["checked"]["downbeats"] == {"draft": "pretrained", "changed": 0}
    assert (b["beats"], b["downbeats"], b["tempo"], b["meter"]) == (BEATS, DOWNBEATS, 120, 4)
    assert b["checked"]["beats"] == {"draft": "pretrained", "changed": 0.32}  # 16 of 17 + 33
    assert "beats" not in c and states(tab) == {"a": "checked", "b": "checked", "c": "draft"}

    tab.post("save")  # c's beats were corrected, and nobody looked at its downbeats
    c = stated("mine")["c"]
    assert list(c["checked"]) == ["beats"] and c["model_labelled"] == {"downbeats": "pretrained"}


def test_an_edit_is_measured_against_its_draft_after_a_restart(drafted):
    Tab("chords", dataset=True).edit("a", chords=[[0, 9, "C"], [9, 18, "Am"]])
    tab = Tab("chords", dataset=True)
    tab.edit("a", chords=[[0, 4.4, "C:maj"], [4.4, 9, "G:maj"], [9, 18, "F:maj"]], accept=True)
    tab.post("save")
    assert stated("mine")["a"]["checked"] == {"chords": {"draft": "pretrained", "changed": 0.5}}


def test_a_blind_label_begins_from_nothing(drafted):
    tab = Tab("tempo", dataset=True, blind="1")
    track = tab.get("track", track="a").json
    assert [lane["labels"] for lane in track["lanes"]] == [{"tempo": None}]
    assert "no label to accept" in tab.edit("a", accept=True).json["error"]
    tab.edit("a", tempo="120", accept=True)
    tab.post("save")
    assert stated("mine")["a"]["checked"] == {"tempo": {"draft": "", "changed": 0}}


def test_a_draft_that_a_faster_copy_overturns_comes_first(unlabelled, monkeypatch):
    answers = iter([4, 4, 4, 3, 3, 3])  # for each track, and then for its copy
    monkeypatch.setattr(
        "mirmark.explore.drafts.analyse", lambda *_: (Prediction(next(answers)), {})
    )
    rows = settled(Tab("meter", dataset=True), sort="uncertain")["rows"]
    assert [(row["id"], row["certainty"]) for row in rows] == [("b", 0), ("a", 1), ("c", 1)]


def test_the_rhythm_models_confidence_needs_no_second_pass(unlabelled, monkeypatch):
    answers = iter([Prediction(100.0, sure) for sure in (0.9, 0.2, 0.5)])
    monkeypatch.setattr("mirmark.explore.drafts.analyse", lambda *_: (next(answers), {}))
    rows = settled(Tab("tempo", dataset=True), sort="uncertain")["rows"]
    assert [(row["id"], row["certainty"]) for row in rows] == [("b", 0.2), ("c", 0.5), ("a", 0.9)]


def test_an_annotator_leaves_the_reference_alone_and_a_disagreement_is_settled(drafted):
    add_tracks("mine", ["a", "b"], {"tempo": "120"})
    before = snapshot("data/own/mine")
    second = Tab("tempo", dataset=True, annotator="second", blind="1")
    assert set(states(second).values()) == {"unlabelled"}
    second.edit("a", tempo="121", accept=True)
    second.edit("b", tempo="60", accept=True)
    second.post("save")
    assert [entry["tempo"] for entry in stated("mine", "second").values()] == [121, 60]
    assert before.items() < snapshot("data/own/mine").items()

    tab = Tab("tempo", dataset=True)
    assert tab.ids(state="disagreement") == ["b"]
    lanes = tab.get("track", track="b").json["lanes"]
    assert [(lane["title"], lane["text"]) for lane in lanes[::2]] == [
        ("Label", "120 BPM"),
        ("second", "60 BPM"),
    ]
    tab.edit("b", accept=True)  # the reference was right
    tab.post("save")
    assert tab.ids(state="disagreement") == [] and stated("mine")["b"]["tempo"] == 120

    second.edit("b", tempo="80", accept=True)
    second.post("save")
    assert tab.ids(state="disagreement") == ["b"]
