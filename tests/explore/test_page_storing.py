"""What is stored is what the page showed, under the name of whoever made it."""

import random
import re
from contextlib import contextmanager
from pathlib import Path

import pytest
from annotator import accepted, click, drag, grid, press, rows, run, saved
from explorer import BEATS, DOWNBEATS, DRAFTS, SECONDS, opened, serving
from own_tracks import correct, recording, stated
from own_tracks import run as run_command
from playwright.sync_api import expect

from mirmark.commands.add.command import add_tracks
from mirmark.core.types import Intervals

pytestmark = pytest.mark.usefixtures("drafted")


def place(task):
    return f"#corpus=mine&task={task}&track=a"


@pytest.fixture
def track(browser):
    """Opens the first track for a task."""

    @contextmanager
    def open_track(task):
        with opened(place(task), browser) as page:
            rows(page)
            yield page

    return open_track


@contextmanager
def held_back(page, name):
    """Keep the page waiting for the answers to one kind of request, until the block ends."""
    waiting, is_over = [], []
    page.route(f"**/api/{name}?*", lambda r: r.continue_() if is_over else waiting.append(r))
    yield
    is_over.append(True)
    for route in waiting:
        route.continue_()


def test_a_deleted_draft_stays_deleted_over_reloads(track):
    with track("beats") as page:
        press(page, "a", "Delete", "Escape")
        page.reload()
        assert rows(page) == []
        for _ in range(10):
            press(page, "ArrowRight", "b")
        tapped, _ = grid(page)
        page.reload()
        assert grid(page) == (tapped, ()) and len(tapped) == 10
        press(page, "d")
        entry = accepted(page)
    assert (entry["beats"], entry["downbeats"]) == (tapped, tapped[::4])


def test_imported_beats_get_nothing_from_the_draft(track):
    correct("mine", {"a": {"beats": tuple(0.3 + 0.8 * n for n in range(20))}})
    with track("beats") as page:
        press(page, "]", ".")
        entry = accepted(page)
    assert entry["beats"] == (0.31, *(0.3 + 0.8 * n for n in range(1, 20)))
    assert "downbeats" not in entry and entry["checked"]["beats"]["draft"] == ""


def test_drafted_downbeats_fall_on_a_persons_beats_and_leave_them_theirs(track):
    beats = tuple(0.7 + n for n in range(17))
    correct("mine", {"a": {"beats": beats}})
    with track("downbeats") as page:
        entry = accepted(page)
    assert entry["beats"] == beats and entry["downbeats"] == (0.7, 4.7, 8.7, 11.7, 15.7)
    assert entry["checked"] == {"downbeats": {"draft": "pretrained", "changed": 0}}


def test_a_saved_grid_whose_halves_disagree_says_so_and_loses_no_time(track):
    correct("mine", {"a": {"beats": (1.0, 2.0, 3.0)}})
    correct("mine", {"a": {"downbeats": (1.0, 4.0)}})
    with track("beats") as page:
        expect(page.locator(".notice")).to_contain_text("on no saved beat")
        assert grid(page) == ((1, 2, 3, 4), (1, 4))


def test_downbeats_alone_do_not_become_beats(track):
    correct("mine", {"a": {"downbeats": DOWNBEATS}})
    with track("downbeats") as page:
        press(page, "]", ".")
        entry = accepted(page)
    assert entry["downbeats"] == (0.51, *DOWNBEATS[1:]) and "beats" not in entry


@pytest.mark.parametrize(
    "task, lane, expected",
    [
        ("downbeats", (1.1, 3.1, 17.9), (BEATS, (1, 3))),
        ("beats", (0.52, 1.3, 2.4, 3.3), ((0.5, 1.3, 2.5, 3.3), (0.5, 2.5))),
    ],
)
def test_taking_half_a_grid_leaves_the_other_half_and_its_maker(track, task, lane, expected):
    correct("mine", {"a": {"beats": BEATS, "downbeats": (0.5, 2.5)}})
    correct("mine", {"a": {task: lane}}, {"a": {task: "tracker"}}, annotator="other")
    with track(task) as page:
        page.get_by_role("button", name="Take other").click()
        page.reload()
        assert grid(page) == expected
        entry = saved(page)
    assert (entry["beats"], entry["downbeats"]) == expected
    assert entry["model_labelled"] == {task: "tracker"} and "checked" not in entry


def test_a_take_that_is_undone_after_a_reload_leaves_the_maker(track):
    correct("mine", {"a": {"beats": BEATS, "downbeats": DOWNBEATS}})
    with track("beats") as page:
        press(page, "]", "]", ".")
        page.reload()
        page.get_by_role("button", name="Take pretrained").click()
        assert grid(page) == (DRAFTS["beats"], DRAFTS["downbeats"])
        press(page, "u")
        entry = saved(page)
    assert (entry["beats"][1], entry["downbeats"]) == (1.01, DOWNBEATS)
    assert entry["checked"] == {"beats": {"draft": "", "changed": 0}}


def test_typing_outlasts_a_redraw_and_the_way_to_the_next_track(track):
    with track("genre") as page:
        page.keyboard.type("efugue\n")
        with held_back(page, "neighbours"):
            page.keyboard.type("\nes")
        expect(page.locator("h1")).to_contain_text("b")
        page.keyboard.type("on")
        add_tracks("mine", ["b"], {"tempo": "99"})
        run(page, "common", "m.refresh()")
        expect(page.locator(".facts").first).to_contain_text("99 BPM")
        page.keyboard.type("ata\n")
        accepted(page)
    assert [stated("mine")[name]["genre"] for name in "ab"] == ["fugue", "sonata"]


@pytest.mark.parametrize("task, wrong, right", [("tempo", "fast", "97"), ("chords", "H#?", "Dm")])
def test_the_accept_button_takes_what_was_typed_or_refuses(track, task, wrong, right):
    with track(task) as page:
        button = page.get_by_role("button", name="Accept and go on")
        page.keyboard.type(f"e{wrong}")
        button.click(delay=200)
        expect(page.locator("#message.error")).to_contain_text(wrong)
        expect(page.locator("#value")).to_be_focused()
        expect(page.locator("#value")).to_have_value(wrong)
        page.locator("#value").fill(right)
        with page.expect_response(lambda got: "api/save" in got.url):
            button.click()
    label = stated("mine")["a"][task]
    assert label == 97 if task == "tempo" else label.labels[0] == "D:min"


def test_escape_drops_what_was_typed(track):
    with track("tempo") as page:
        page.keyboard.type("e97")
        press(page, "Escape")
        expect(page.locator("#value")).to_have_value("60")
        assert accepted(page)["tempo"] == 60


def test_the_grid_sets_no_tempo_that_a_person_gave_and_the_tick_stays(track):
    with track("beats") as page:
        page.get_by_label("Set the tempo and the meter too").check()
        page.reload()
        expect(page.locator("#derive")).to_be_checked()
        add_tracks("mine", ["a"], {"meter": "3"})
        entry = accepted(page)
        expect(page.get_by_role("status")).to_contain_text("The meter that a person set stays")
        assert (entry["tempo"], entry["meter"]) == (60, 3)

        expect(page.locator("h1")).to_contain_text("b")
        press(page, "k")
        expect(page.locator(".facts")).to_contain_text("60 BPM")
        press(page, "*")
        assert accepted(page)["tempo"] == 120  # the first one came from the grid too


def test_an_edit_made_while_the_explorer_is_stopped_reaches_the_next_one(browser):
    with browser.new_context() as context:
        page = context.new_page()
        with serving() as address:
            page.goto(address + place("beats"))
            rows(page)
            press(page, "*")
            expect(page.locator("#save")).to_have_text("Save 1 change")
        press(page, "]", "Delete")
        expect(page.get_by_role("status")).to_contain_text("This browser keeps your edits")
        with serving() as address:
            page.goto(address + place("beats"))
            assert grid(page)[0] == accepted(page)["beats"] == BEATS[1:]


def test_a_boundary_that_is_added_to_a_draft_counts_as_a_change(track):
    with track("segments") as page:
        click(page, 4)
        press(page, "q", "b")
        entry = accepted(page)
    assert entry["checked"]["segments"] == {"draft": "pretrained", "changed": 0.2}  # 1 of 2 + 3


def test_a_held_key_or_a_double_click_accepts_no_track_unseen(track):
    with track("beats") as page:
        page.keyboard.down("Enter")
        expect(page.locator("h1")).to_contain_text("b")
        page.keyboard.down("Enter")  # the keyboard repeats it
        page.keyboard.up("Enter")
        page.get_by_role("button", name="Accept and go on").hover()
        page.mouse.down(click_count=2)
        page.mouse.up(click_count=2)
        press(page, "*")
        expect(page.locator("h1")).to_have_text(re.compile(r"b\s+unsaved"))
        saved(page)
    assert stated("mine")["b"]["beats"] == BEATS and "beats" not in stated("mine")["c"]


def test_replaced_audio_is_the_audio_that_is_heard(track):
    with track("beats") as page:
        with page.expect_response(lambda got: "api/audio" in got.url):
            page.reload()
        run_command(f"add mine a --audio {recording('new.wav', 7, SECONDS)}")
        with page.expect_response(lambda got: "api/audio" in got.url):
            run(page, "common", "m.refresh()")


def test_a_label_that_changes_elsewhere_is_shown_and_is_not_overwritten(track):
    with track("beats") as page:
        press(page, "*")
        expect(page.locator("#save")).to_have_text("Save 1 change")
        with held_back(page, "state"):  # so that only its own edit tells the page
            correct("mine", {"a": {"beats": (1.0, 2.0, 3.0)}})
            with page.expect_response(lambda got: "api/edit" in got.url):
                press(page, "u")
        expect(page.locator(".facts")).to_contain_text("beats3")
        assert grid(page)[0] == (1, 2, 3)
        correct("mine", {"a": {"beats": (1.0, 2.0)}})
        run(page, "common", "m.refresh()")
        expect(page.get_by_role("status")).to_contain_text("a was changed elsewhere")
        press(page, "*")
        expect(page.locator("#save")).to_have_text("Save 1 change")
        correct("mine", {"a": {"beats": (4.0, 5.0)}})
        with page.expect_response(lambda got: "api/edit" in got.url) as reply:
            press(page, "Enter")
        assert reply.value.status == 409
        expect(page.locator(".notice")).to_contain_text("cannot be saved")


def test_the_page_shows_the_gap_that_is_filled_between_chords(track):
    correct("mine", {"a": {"chords": Intervals.of([(0, 4, "C:maj")])}})
    with track("chords") as page:
        page.get_by_role("button", name="Snap").click()
        drag(page, 8, 12)
        page.keyboard.type("iGm\n")
        expect(page.locator("#value")).to_have_value("G:min")
        run(page, "outbox", "await m.sent()")
        shown = [tuple(row) for row in rows(page)]
        assert list(accepted(page)["chords"]) == shown
    assert [name for _, _, name in shown] == ["C:maj", "N", "G:min"]


def test_an_error_leaves_the_menus_and_a_way_back(browser):
    params = Path("params.yaml")
    with opened("#corpus=mine&task=beats&track=gone", browser) as page:
        expect(page.locator("#benchmark")).to_have_value("annotate/mine")
        page.get_by_role("link", name="Back to the tracks").click()
        expect(page.locator("#progress")).to_be_visible()
        params.write_text((good := params.read_text()) + "\nbenchmraks: [\n")
        page.reload()
        expect(page.locator("#notice")).to_contain_text("params.yaml")
        expect(page.get_by_label("Task")).to_be_visible()
        params.write_text(good)
        expect(page.locator("#notice")).to_be_hidden()


KEYS = {
    "beats": [*"[]},.b/*ofdD<>urun", "Delete", "ArrowRight"],
    "chords": [*"[]},.bgurun", "Delete", "ArrowRight"],
    "segments": [*"[]},.bgurun", "Delete", "ArrowRight"],
}


def act_at_random(page, task, rng):
    kind = rng.random()
    if kind < 0.08:
        before = rows(page)
        page.reload()
        assert rows(page) == before
    elif kind < 0.12:
        page.get_by_role("button", name="Take").nth(rng.randrange(2)).click()
    elif kind < 0.2:
        click(page, rng.uniform(0.1, 17.9))
    elif kind < 0.25:
        drag(page, rng.uniform(0.1, 17.9), rng.uniform(0.1, 17.9))
    elif kind < 0.33 and task != "beats":
        with page.expect_response(lambda got: "api/name" in got.url):
            page.keyboard.type(f"e{rng.choice('CDEFG')}\n")
        run(page, "store", "while (m.state.typed) await new Promise((done) => setTimeout(done))")
    else:
        press(page, rng.choice(KEYS[task]))


@pytest.mark.parametrize("task, seed", [("beats", 0), ("chords", 2), ("segments", 3)])
def test_after_random_edits_undos_and_reloads_what_is_saved_is_what_was_shown(track, task, seed):
    rng = random.Random(seed)
    half = {task: BEATS[1:] if task == "beats" else DRAFTS[task]}
    correct("mine", {"a": half}, annotator="other")
    with track(task) as page:
        for finish in (saved, accepted):
            for _ in range(30):
                act_at_random(page, task, rng)
            if not rows(page) or run(page, "store", "return m.state.label.isUntouched"):
                page.get_by_role("button", name="Take other").click()
            shown = grid(page) if task == "beats" else [tuple(row) for row in rows(page)]
            entry = finish(page)
            if task == "beats":
                assert (entry["beats"], entry.get("downbeats") or ()) == shown
            else:
                assert list(entry[task]) == shown
            page.reload()
            rows(page)
