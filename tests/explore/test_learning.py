"""Learning from the checked tracks, for better drafts of the rest."""

import time
from queue import Queue

import numpy as np
import pytest
import soundfile
from explorer import Tab, opened
from metronomes import groove
from own_tracks import correct, run, snapshot, stated
from playwright.sync_api import expect
from sounds import tune

from mirmark.commands.datasets import open_dataset
from mirmark.core.clock import SR
from mirmark.core.types import Track
from mirmark.explore import learning
from mirmark.formats.audio.midi import render_midi

TEMPI = {"p": 120, "q": 112, "r": 126, "s": 104, "t": 116}


def halved(name):
    return tuple((np.arange(0, 24, 2) * 60 / TEMPI[name]).round(3).tolist())


@pytest.fixture
def grooves(unlabelled, monkeypatch):
    """Five grooves. Two are labelled at half their tempo, and a third has a model's label."""
    for name, tempo in TEMPI.items():
        soundfile.write(f"{name}.wav", groove(tempo, 24), SR)
    run(f"add mine {' '.join(f'{name}.wav' for name in TEMPI)}")
    run("remove mine a b c")
    correct("mine", {name: {"beats": halved(name)} for name in "pqr"}, {"r": {"beats": "librosa"}})
    make = learning.make_method
    monkeypatch.setattr(learning, "make_method", lambda *a: make(*a[:2], {"updates": 20}, 0))
    monkeypatch.setattr(learning, "run_each", lambda call, jobs, *_, **__: [*map(call, jobs)])


def test_it_drafts_anew_and_touches_no_edit(grooves):
    tab, edited = Tab("beats", dataset=True), [1.0, 2.0, 3.0]
    assert len(tab.get("track", track="s").json["lanes"][0]["labels"]["beats"]) > 20
    tab.edit("t", beats=edited, downbeats=[1.0])
    stored, changes = snapshot("data/own"), tab.changes()
    assert tab.post("learn", corpus="mine").status_code == 200
    while (status := tab.get("tracks").json["learning"])["busy"]:
        time.sleep(0.1)
    assert (status["error"], status["tracks"], status["held_out"]["tracks"]) == ("", 2, 1)
    assert status["held_out"]["before"] < 0.75 < 0.9 < status["held_out"]["after"]
    assert (snapshot("data/own"), tab.changes()) == (stored, changes)

    tab = Tab("beats", dataset=True)  # an explorer that has started again
    assert tab.get("track", track="t").json["lanes"][0]["labels"]["beats"] == edited
    tab.edit("s", accept=True)
    tab.post("save", accepted=True)
    saved = stated("mine")["s"]
    np.testing.assert_allclose(saved["beats"], halved("s"), atol=0.05)
    assert saved["checked"]["beats"] == {"draft": "finetuned", "changed": 0}

    second, blind = (
        Tab("beats", dataset=True, **who) for who in ({"annotator": "bo"}, {"blind": 1})
    )
    assert second.get("tracks").json["models"] == ["pretrained"]
    assert "nothing to learn from" in second.post("learn", corpus="mine").json["error"]
    assert (blind.get("tracks").json["models"], blind.get("tracks").json["learning"]) == ([], None)


def test_the_control_on_the_page(grooves):
    with opened("#corpus=mine&task=beats&model=pretrained") as page:
        page.get_by_role("button", name="Learn from the checked tracks").click()
        expect(page.locator("#learned")).to_contain_text("On 1 checked track held out")
        expect(page.get_by_label("Drafts from")).to_have_value("checked/finetuned")
        expect(page.locator("#progress")).to_have_text("2 of 5 checked, 3 drafts, 0 unlabelled")


def test_a_label_that_nobody_checked_teaches_nothing(grooves):
    assert [track.id for track in learning.checked_tracks(open_dataset("mine"), "")] == ["p", "q"]


def test_two_files_of_one_recording_are_held_out_together(unlabelled, monkeypatch):
    for name, seed in {"x.wav": 1, "y.wav": 2, "z.mp3": 1}.items():
        soundfile.write(name, render_midi(tune(seed))[: 15 * SR], SR)
    run("add mine x.wav y.wav z.mp3 --tempo 120")
    found = Queue()
    monkeypatch.setattr(learning, "_learn", lambda tracks, groups, place: found.put(groups))
    learning.Learning().start(open_dataset("mine"), "")
    groups = found.get(timeout=120)
    assert groups["x"] == groups["z"] != groups["y"]


@pytest.mark.parametrize("seed", range(20))
def test_whole_groups_are_held_out_where_there_are_several(seed):
    rng = np.random.default_rng(seed)
    groups = {f"t{n}": str(rng.integers(1 + seed % 4)) for n in range(rng.integers(1, 30))}
    held, related = learning.held_out([Track(name) for name in groups], groups)
    out = {track.id for track in held}
    sides = [{groups[name] for name in names} for names in (out, groups.keys() - out)]
    assert sides[1] and bool(out) == (len(groups) > 1)
    assert related == bool(sides[0] & sides[1]) == (len({*groups.values()}) == 1 < len(groups))
