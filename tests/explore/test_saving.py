"""An edit is saved, refused and undone whole, also after a kill or an upgrade."""

from pathlib import Path

import pytest
from explorer import BEATS, DOWNBEATS, Tab, opened
from own_tracks import correct, snapshot, stated, tracks
from playwright.sync_api import expect

from mirmark.core.files import write_json
from mirmark.core.hashing import digest
from mirmark.core.types import label_to_json
from mirmark.explore.changes import PENDING
from mirmark.store.params import load_params

pytestmark = pytest.mark.usefixtures("drafted")

GRID = {"beats": BEATS, "downbeats": DOWNBEATS}


def test_an_edit_whose_beats_were_changed_meanwhile_is_refused_and_is_not_checked():
    tab = Tab("beats", dataset=True)
    tab.edit("a", **GRID, accept=True, with_tempo=True)
    correct("mine", {"a": {"beats": (1.1, 2.1, 3.1)}})
    for _ in range(2):  # before the save and after it
        for task in GRID:
            row = tab.get("tracks", task=task).json["rows"][0]
            assert row["state"] == "draft" and "changed meanwhile" in row["marks"]
        refused = tab.post("save").json["refused"]
    assert len(refused) == 1 and not {"downbeats", "tempo", "meter"} & stated("mine")["a"].keys()
    assert tab.get("tracks", task="tempo").json["rows"][0]["state"] == "draft"
    assert tab.post("save", accepted=True).json == {"saved": [], "refused": []}


def test_u_in_the_list_drops_the_whole_of_the_last_edit():
    Tab("chords", dataset=True).edit("a", chords=[[0, 18, "Am"]])
    tab = Tab("beats", dataset=True)
    tab.edit("a", **GRID, with_tempo=True)
    tab.edit("a", beats=BEATS[:-1], downbeats=DOWNBEATS[:-1])
    assert len(tab.changes()) == 5
    with opened("#corpus=mine&task=beats") as page:
        expect(page.locator("#count")).to_have_text("3 tracks")
        page.keyboard.press("u")
        expect(page.get_by_role("status")).to_contain_text("Undone for a")
    assert [change["task"] for change in tab.changes()] == ["chords"]


def test_a_kill_before_the_answer_to_an_edit_does_not_lose_the_pages_next_one():
    tab = Tab("beats", dataset=True)
    seen = tab.get("track", track="a").json["version"]
    tab.edit("a", seen, **GRID, history="page", number=1)
    restarted, shorter = Tab("beats", dataset=True), GRID | {"beats": BEATS[:-3] + BEATS[-1:]}
    assert restarted.edit("a", seen, **shorter, history="other", number=2).status_code == 409
    assert restarted.edit("a", seen, **shorter, history="page", number=2).status_code == 200


def test_the_page_is_told_of_a_beat_that_lies_past_the_end():
    tab = Tab("beats", dataset=True)
    assert tab.edit("a", **GRID).json["repaired"] is None
    reply = tab.edit("a", beats=[1, 2, 18.001], downbeats=[18.001])
    assert reply.json["repaired"] == {"beats": [1, 2], "downbeats": []}


@pytest.mark.parametrize("annotator", ["", "second"])
@pytest.mark.parametrize("is_edited_again", [False, True])
def test_a_kill_just_after_a_save_causes_no_conflict(annotator, is_edited_again):
    tab = Tab("beats", dataset=True, annotator=annotator)
    tab.edit("a", **GRID, accept=True, with_tempo=True)
    tab.edit("b")
    Tab("chords", dataset=True, annotator=annotator).edit("b", chords=[[0, 18, "Am"]])
    tab.edit("c", remove=True)
    pending = PENDING.read_bytes()
    tab.post("save")
    PENDING.write_bytes(pending)
    saved = snapshot("data/own")
    if is_edited_again:
        assert tab.edit("a", beats=BEATS[:-2], downbeats=DOWNBEATS[:-1]).status_code == 200
    assert tab.post("save").json["refused"] == [] and not tab.changes()
    assert stated("mine", annotator)["a"]["beats"] == (BEATS[:-2] if is_edited_again else BEATS)
    assert is_edited_again or snapshot("data/own") == saved


@pytest.mark.parametrize("annotator", ["", "second"])
def test_a_grid_that_the_last_release_left_unsaved_is_saved_or_refused_whole(annotator):
    old = {"beats": BEATS[::2], "downbeats": DOWNBEATS[::2]}
    correct("mine", {"a": old, "b": old}, annotator=annotator)
    changes = [
        {"id": name + task, "benchmark": "", "corpus": "mine", "track": name, "task": task}
        | {"text": "", "label_json": label_to_json(GRID[task]), "annotator": annotator}
        | {"base": digest(tracks("mine")[name].content, [[task, label_to_json(old[task])]])}
        for name in "ab"
        for task in GRID
    ]
    write_json(PENDING, {"format": 1, "changes": changes})
    correct("mine", {"b": {"beats": (*old["beats"], 17.9)}}, annotator=annotator)
    tab = Tab("beats", dataset=True, annotator=annotator, always_blind=bool(annotator))
    assert len(tab.post("save").json["refused"]) == 1
    found = stated("mine", annotator)
    assert GRID.items() <= found["a"].items() and found["b"]["downbeats"] == old["downbeats"]
    tab.post("undo", id="bdownbeats")
    assert not tab.changes()


def test_downbeats_that_the_last_release_left_are_saved_only_on_their_beats():
    correct("mine", {"a": {"beats": BEATS}, "b": {"beats": tuple(t + 0.2 for t in BEATS)}})
    changes = [
        {"id": name, "benchmark": "", "corpus": "mine", "track": name, "task": "downbeats"}
        | {"text": "", "label_json": label_to_json(DOWNBEATS)}
        | {"base": digest(tracks("mine")[name].content, [["downbeats", "null"]])}
        for name in "ab"
    ]
    write_json(PENDING, {"format": 1, "changes": changes})
    (refused,) = Tab().post("save").json["refused"]
    assert "mine/b has other beats" in refused and stated("mine")["a"]["downbeats"] == DOWNBEATS


def test_the_last_track_comes_back_with_its_benchmark():
    correct("mine", {"a": {"tempo": 120.0}})
    tab, before = Tab(dataset=True), stated("mine")
    for name in "abc":
        tab.edit(name, remove=True)
    tab.post("save")
    assert not load_params().benchmarks and len(tab.get("removed").json["tracks"]) == 3
    statuses = [tab.post("put-back", corpus="mine", track=name).status_code for name in "aaz"]
    assert statuses == [200, 409, 409] and stated("mine") == {"a": before["a"]}
    assert list(load_params().benchmarks) == ["mine-tempo"]
    assert Path(tracks("mine")["a"].path).exists()
