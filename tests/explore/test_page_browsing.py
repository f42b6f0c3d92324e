"""Finding and correcting the tracks of a scored benchmark, in Chromium."""

import re

import pytest
from explorer import HTML_NAME, opened
from own_tracks import stated
from playwright.sync_api import expect


@pytest.fixture
def page(explored):
    with opened() as page:
        yield page


def test_the_worst_track_is_found_played_and_corrected_by_keyboard(page, rerun):
    page.get_by_label("Benchmark").select_option("mine-tempo")
    expect(page.locator("#method option").first).to_have_text("good (93.8)")
    expect(page.locator("tbody tr").first).to_contain_text("Methods say 140 BPM")
    for key in ("Escape", "j", "Enter"):
        page.keyboard.press(key)
    expect(page.locator("h1")).to_contain_text("t03")

    with page.expect_response(lambda got: "lane=good" in got.url and "sound" in got.url) as sound:
        page.keyboard.press("2")
        page.keyboard.press("Space")
    assert sound.value.ok
    expect(page.locator("#time")).to_have_text(re.compile(r"0:0[1-7]\.\d / 0:07\.0"))

    page.keyboard.press("e")
    page.keyboard.type("140\n")
    expect(page.locator("#save")).to_have_text("Save 1 change")
    page.keyboard.press("s")
    expect(page.get_by_role("status")).to_contain_text("corrected 1: t03")
    expect(page.locator("h1")).to_contain_text("not yet rescored")
    page.keyboard.press("Escape")
    rerun("mine-tempo")
    expect(page.locator("#method option").first).to_have_text("good (100.0)")


def test_the_count_of_missing_tracks_follows_the_benchmarks_name(page, monkeypatch):
    monkeypatch.setattr("mirmark.store.scores.Scored.missing", "1 of 9 tracks missing")
    page.get_by_label("Benchmark").select_option("mine-tempo")
    page.reload()
    chosen = page.locator("#benchmark option:checked")
    expect(chosen).to_have_text("mine-tempo (1 of 9 tracks missing)")


def test_a_cell_a_drag_an_undo_and_names_that_look_like_html(page):
    page.get_by_label("Benchmark").select_option("mine-genre")
    expect(page.locator("tbody")).to_contain_text("<b>rock</b>")
    expect(page.get_by_role("link", name=HTML_NAME)).to_be_visible()
    assert page.locator("main img").count() == 0
    page.get_by_role("link", name="Confusion").click()
    page.get_by_role("link", name="1 labelled jazz, answered <b>rock</b>").click()
    expect(page.locator(".tracks a")).to_have_text(["t04"])

    page.get_by_label("Benchmark").select_option("mine-chords")
    expect(page.locator("#count")).to_have_text("16 tracks")
    page.get_by_label("Search").fill("t01")
    expect(page.locator("#count")).to_have_text("1 track")
    page.get_by_role("link", name="t01").click()
    expect(page.locator(".twin audio")).to_have_count(2)
    page.keyboard.press("q")  # no snapping
    expect(page.get_by_role("button", name="Snap")).to_have_attribute("aria-pressed", "false")
    lane = page.locator("canvas.lane").first
    width = lane.bounding_box()["width"]
    two, three = ({"x": width * seconds / 7, "y": 20} for seconds in (2, 3))
    lane.drag_to(lane, source_position=two, target_position=three)
    expect(page.locator("#save")).to_have_text("Save 1 change")
    page.once("dialog", lambda dialog: dialog.accept())
    page.get_by_role("button", name="Remove track").click()
    page.get_by_role("link", name="Changes (2)").click()
    page.get_by_role("row", name="remove the track").get_by_role("button", name="Undo").click()
    page.get_by_role("button", name="Save 1 change").click()
    expect(page.get_by_role("status")).to_contain_text("corrected 1: t01")
    edges = stated("mine")["t01"]["chords"].times.ravel()
    assert edges == pytest.approx([0, 3, 3, 4, 4, 7], abs=0.02)
