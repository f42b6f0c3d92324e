"""Editing labels and hearing them, in Chromium."""

import re

import numpy as np
import pytest
from annotator import accepted, click, drag, grid, press, rows, run, spot
from explorer import BEATS, DOWNBEATS, opened
from playwright.sync_api import expect

pytestmark = pytest.mark.usefixtures("drafted")


def test_a_half_tempo_draft_with_a_wrong_bar_is_mended_in_four_actions(browser):
    with opened(browser=browser) as page:
        expect(page.locator("#progress")).to_contain_text("0 of 3 checked")
        page.get_by_role("link", name="Open the first to do").click()
        expect(page.locator("h1")).to_contain_text("draft")
        press(page, "*")
        click(page, 10.5)
        press(page, "d")
        entry = accepted(page)
        expect(page.locator("h1")).to_contain_text("b")
    assert (entry["beats"], entry["downbeats"]) == (BEATS, DOWNBEATS)


def test_beats_are_moved_added_deleted_tapped_and_undone_in_a_narrow_window(browser):
    with opened(browser=browser) as page:
        page.set_viewport_size({"width": 420, "height": 900})
        with page.expect_response(lambda got: "api/onsets" in got.url) as onsets:
            page.get_by_role("link", name="a", exact=True).click()
        onsets.value.finished()
        assert page.evaluate("document.documentElement.scrollWidth") <= 420
        drag(page, 1.5, 2.04)  # which snaps to the click at 2 s
        page.locator("canvas.lane").first.dblclick(position=spot(page, 3.02))
        click(page, 5.5)
        press(page, "Delete", "]", ".", ".", "o", "Control+z", "/", "u", "r", "u")
        expect(page.locator(".head small").nth(2)).to_have_text("17 beats")
        expect(page.locator(".head .meter")).to_have_text("95.7")  # one of 12 after 5 s is gone
        click(page, 17)
        press(page, "Space")
        expect(page.locator("#time")).not_to_contain_text("0:17.0")
        press(page, "b")
        entry = accepted(page)
    first = [0.5, 2, 2.5, 3, 3.5, 4.5, 6.52, 7.5]
    assert entry["beats"][:8] == pytest.approx(first, abs=0.007)
    assert entry["beats"][-2] == 16.5 and entry["beats"][-1] > 17


def test_chords_are_split_named_merged_deleted_and_snapped(browser):
    with opened("#corpus=mine&task=chords", browser) as page:
        with page.expect_response(lambda got: "api/beats" in got.url) as beats:
            page.get_by_role("link", name="a", exact=True).click()
        beats.value.finished()
        click(page, 12.45)
        press(page, "b", "e")
        page.keyboard.type("Fmaj")
        expect(page.locator("#hints button")).to_have_text(["Fmaj7"])
        press(page, "Tab", "Enter")
        expect(page.locator("#value")).to_have_value("F:maj7")
        click(page, 5)
        press(page, "g")
        drag(page, 15.5, 16.5)
        press(page, "Delete", "Escape", "n")
        entry = accepted(page)
    assert [row[2] for row in entry["chords"]] == ["C:maj", "G:maj", "F:maj7", "N", "F:maj7"]
    assert entry["chords"].times[:, 0].tolist() == [0, 4.5, 12.5, 15.5, 16.5]


def test_while_it_plays_an_edit_goes_to_what_was_just_chosen(browser):
    with opened("#corpus=mine&task=beats&track=a", browser) as page:
        rows(page)
        page.evaluate("performance.now = () => 1")  # however slow this machine is
        press(page, "Space")
        click(page, 6.5)
        expect(page.locator("#time")).to_contain_text(re.compile(r"^0:(0[89]|1\d)"))
        press(page, "D")
        assert grid(page)[1] == (0.5, 4.5, 6.5, 8.5, 11.5, 15.5)

    with opened("#corpus=mine&task=chords&track=a", browser) as page:
        click(page, 2)
        press(page, *["ArrowRight"] * 9, "Space")
        page.get_by_label("End (s)").fill("99")
        press(page, "Enter")
        expect(page.get_by_label("End (s)")).to_have_value("8.950")
        assert [end for _, end, _ in rows(page)] == [8.95, 9, 18]


def test_the_edits_of_a_grid_and_of_intervals(browser):
    with opened(browser=browser) as page:

        def grid(times, firsts, edit):
            code = f"const g = m.gridOf({list(times)}, {list(firsts)}), e = m.{edit};"
            return run(page, "grid", code + "return [m.timesOf(e), m.downbeatsOf(e)]")

        def spans(edit):
            return run(page, "spans", f"const s = [[0, 2, 'A'], [2, 5, 'B']]; return m.{edit}")

        assert grid(range(17), range(0, 17, 4), "halve(g)") == [[*range(0, 17, 2)], [0, 8, 16]]
        assert grid(range(4), [1], "double(g, [1, 2])") == [[0, 1, 1.5, 2, 3], [1]]
        assert grid(range(4), [1], "offbeat(g, null, 3.2)") == [[0.5, 1.5, 2.5], [1.5]]
        assert grid([0, 1.1, 2, 3, 6], [0, 3], "fill(g)") == [[*range(7)], [0, 3, 6]]
        assert grid([2, 3, 4], [], "fill(g, [0, 6.5])")[0] == [*range(7)]
        assert grid([0, 1, 2, 6, 7], [], "fill(g, [3, 5])")[0] == [*range(8)]
        assert grid(range(17), [0, 4, 8, 12], "setBars(g, 8, 3)")[1] == [0, 4, 8, 11, 14]
        assert grid(range(9), [0, 4, 8], "setBars(g, 2, 4)")[1] == [2, 6]
        assert grid(range(4), [], "move(g, 1, 9, 9)")[0] == [0, 1.95, 2, 3]
        assert grid([1, 1.3, 1.6, 3], [], "add(g, 2, 1)")[0] == [1, 2, 3]
        assert (
            spans("split(s, 2.0002)")
            == spans("insert(s, 1.99, 2.01, 'C')")
            == spans("snap(s, [3, 5], [1.5])")
        )
        assert spans("merge(s, 0, 1)") == [[0, 5, "B"]]
        assert spans("moveEdge(s, 0, 1, 9, 5)") == [[0, 4.95, "A"], [4.95, 5, "B"]]
        assert spans("insert(s, 1, 4.98, 'C')") == [[0, 1, "A"], [1, 5, "C"]]
        assert spans("insert(s, 1, 3, null)") == [[0, 1, "A"], [3, 5, "B"]]


def test_slow_playing_keeps_the_pitch_and_clicks_and_chords_sound_where_they_should(browser):
    render = """const mixer = Object.assign(new m.Mixer(), %s);
        return Array.from({ length: 86 }, (_, n) => [...mixer.block(n * 512 * %s, %s)]).flat()"""
    tone = "{ music: Float32Array.from({ length: 44100 }, (_, n) => Math.sin(n * 0.12538)) }"
    beat = "{ clicks: { times: [0.5], kinds: ['beat'] } }"
    with opened(browser=browser) as page:
        slow, clicked, chord = (
            np.array(run(page, "mixer", render % (sound, speed, speed)))
            for sound, speed in ((tone, 0.5), (beat, 0.5), ("{ notesAt: () => [9, 4] }", 1))
        )
        code = """const player = Object.assign(new m.Player(18), { loop: [3, 3.3], speed: 0.75 });
            await player.play();
            const times = [];
            while (!times.some((time, n) => time < times[n - 1]) || times.length < 40) {
              await new Promise((done) => setTimeout(done, 20));
              times.push(player.time);
            }
            return times"""
        page.get_by_role("button", name="Keys").click()  # a browser plays only after a gesture
        looped = run(page, "player", code)

    def hertz(y):
        return np.argsort(-np.abs(np.fft.rfft(y[-22050:])))

    assert hertz(slow)[0] == 440 and np.abs(slow[2048:]).reshape(-1, 512).max(axis=1).min() > 0.95
    assert np.flatnonzero(clicked)[0] == pytest.approx(22050, abs=1)
    assert set(hertz(chord)[:2]) == {220, 330}
    assert min(looped) >= 3 and max(looped) < 3.35


@pytest.mark.parametrize("output, expected", [(0.25, 0.625), (None, 0.875)])
def test_the_time_of_a_tap_allows_for_both_latencies(browser, output, expected):
    code = """let now = 0;
        const fix = (name, get) => Object.defineProperty(AudioContext.prototype, name, { get });
        fix("currentTime", () => now);
        fix("baseLatency", () => 0.125);
        fix("outputLatency", () => %s);
        const player = new m.Player(18);
        await player.play();
        for (now = 0; now < 1; now += 0.125) await new Promise((done) => setTimeout(done, 30));
        return player.time + 0.02"""  # the first sound is due 20 ms ahead
    with opened(browser=browser) as page:
        page.get_by_role("button", name="Keys").click()
        heard = run(page, "player", code % (output or "undefined"))
    assert heard == pytest.approx(expected, abs=0.001)
