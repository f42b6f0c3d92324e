"""A benchmark's results, while its labels and params.yaml change."""

import mimetypes
from pathlib import Path

import pytest
from explorer import SITE, Tab, opened
from own_tracks import correct, stated
from playwright.sync_api import expect

from mirmark.core.files import write_text
from mirmark.core.store import write_rows
from mirmark.reports.slices import in_range, slices_of
from mirmark.store.findings import PROBLEMS
from mirmark.store.params_editing import editing_params

pytestmark = pytest.mark.usefixtures("explored")

RAISING = """
def tempo(y, sr):
    if y[0] > 0:
        raise ValueError("no <b>pulse</b>")
    return 120.0
"""


def test_the_report_says_that_the_first_seconds_of_beats_are_not_scored():
    note, tables = "beats in a track's first 5 s are not scored", Path("reports/trial/tables")
    assert note in Path("reports/trial/README.md").read_text("utf-8")
    assert (tables / "mine-beats/README.md").read_text("utf-8").count(note) >= 3
    assert "not scored" not in (tables / "mine-tempo/README.md").read_text("utf-8")


def test_the_tracks_that_the_audit_flags_are_listed_with_the_reason_but_not_to_the_blind():
    write_rows(PROBLEMS, [{"track": "mine/t01", "problem": "stub: it lasts 1.0 s"}])
    for tab in (Tab(), Tab(dataset=True)):
        assert "flagged" in dict(tab.get("overview").json["columns"])["audit"]
        assert tab.ids(column="audit", value="flagged") == ["t01"]
        assert "stub: it lasts 1.0 s" in tab.get("track", track="t01").text
    blind = Tab(dataset=True, annotator="second", blind="1")
    assert "audit" not in dict(blind.get("overview").json["columns"])
    assert "stub" not in blind.get("track", track="t01").text


def test_a_range_keeps_its_meaning_when_a_correction_moves_the_edges():
    tab = Tab()
    ranges = dict(tab.get("overview").json["columns"])["tempo"]
    before = {name: set(tab.ids(column="tempo", value=name)) for name in ranges}
    moved = {"t00", "t01", "t02"}
    correct("mine", {name: {"tempo": 300.0} for name in moved})
    assert ranges[0] not in dict(tab.get("overview").json["columns"])["tempo"]
    for name in ranges:
        expected = before[name] | moved if name == ranges[-1] else before[name] - moved
        assert set(tab.ids(column="tempo", value=name)) == expected
    around = tab.get("neighbours", track="t00", column="tempo", value=ranges[0], sort="name")
    assert around.json["undone"] == "t03"


@pytest.mark.parametrize("step", [1, 0.37, -2.5e-6, 1e17])
@pytest.mark.parametrize("count", [5, 40])
def test_the_name_of_a_slice_of_numbers_says_which_it_holds(step, count):
    values = {str(n): (n - 3) * step for n in range(count)}
    for name, tracks in slices_of(values, list(values)).items():
        assert {track for track, value in values.items() if in_range(name, value)} == tracks


def test_a_typo_in_params_is_named_and_stops_only_the_saving():
    tab, params = Tab(), Path("params.yaml")
    good = params.read_text()
    for typo in ("threadz: 2\n", "a: [\n"):
        params.write_text(good + typo)
        state = tab.get("state").json
        assert "params.yaml" in state["error"] and "mine-tempo" in state["benchmarks"]
        assert tab.ids()[0] == "t03" and tab.get("overview").status_code == 200
        assert tab.get("tracks", benchmark="", corpus="mine", task="key").json["models"]
    assert tab.edit("t03", tempo="140").status_code == 200
    assert tab.post("save").json["error"] == state["error"]
    assert stated("mine")["t03"]["tempo"] == 105
    params.write_text(good)
    assert not tab.get("state").json["error"] and not tab.post("save").json["refused"]
    assert stated("mine")["t03"]["tempo"] == 140 and tab.get("overview").json["splits"]


def test_scripts_are_served_as_scripts_whatever_the_system_says():
    mimetypes.add_type("text/plain", ".js")
    reply = Tab().client.get("/token/page/main.js", base_url=SITE)
    assert reply.mimetype == "text/javascript"
    reply.close()


def test_the_page_shows_titles_errors_and_long_names(rerun):
    write_text(Path("src/raising.py"), RAISING)
    with editing_params() as document:
        run = {"benchmark": "mine-tempo", "method": "own", "function": "raising:tempo"}
        document["runs"]["mine-tempo-own"] = run | {"title": "Ours (2031)"}
    rerun("mine-tempo")
    with opened("#benchmark=mine-tempo&method=renamed&other=own&sort=name") as page:
        expect(page.locator(".notice")).to_contain_text("renamed is no longer")
        expect(page.locator("#method")).to_have_value("good")
        expect(page.locator("#other option:checked")).to_contain_text("Ours (2031)")
        expect(page.locator("thead")).to_contain_text("Ours (2031)")
        page.set_viewport_size({"width": 390, "height": 800})
        is_cut = "cells => cells.some((cell) => cell.scrollWidth > cell.clientWidth)"
        assert not page.locator("tbody td:first-child").evaluate_all(is_cut)
        page.get_by_text("ValueError: no <b>pulse</b>").first.click()
        expect(page.get_by_text("Ours (2031) gave no answer: ValueError: no")).to_be_visible()
        expect(page.locator(".head b", has_text="Ours (2031)")).to_be_visible()

        written = page.evaluate("""async () => {
            const { drawSpans } = await import("./page/lanes.js");
            const [pen, texts] = [document.createElement("canvas").getContext("2d"), []];
            pen.fillText = (text) => texts.push(text);
            const spans = [[0, 70, "development of the first theme"]];
            drawSpans(pen, (time) => time, 300, 40, spans, new Map());
            return texts }""")
        assert written[0].startswith("develop") and written[0].endswith("…")


def test_the_page_shades_the_first_seconds_and_outlasts_a_correction_and_a_typo():
    with opened("#benchmark=mine-beats&track=t05") as page:
        expect(page.locator("canvas.lane")).to_have_count(4)
        page.wait_for_function("""() => [...document.querySelectorAll(".lane")].every((lane) => {
            const pen = lane.getContext("2d");
            const at = (seconds) => pen.getImageData((lane.width * seconds) / 7, 20, 1, 1).data[3];
            return at(4.9) > 0 && at(5.1) === 0 })""")

        page.evaluate("location.hash = 'benchmark=mine-tempo&column=tempo&value=under 110'")
        expect(page.locator("#count")).to_have_text("4 tracks")
        correct("mine", {name: {"tempo": 300.0} for name in ("t00", "t01", "t02")})
        with Path("params.yaml").open("a") as file:
            file.write("threadz: 2\n")
        page.reload()
        expect(page.locator(".notice")).to_contain_text("threadz")
        expect(page.locator(".tracks a")).to_have_text(["t03"])
        expect(page.locator("#slice")).to_have_value("under 110")
