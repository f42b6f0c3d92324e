"""What a person does on a track's page, and what the page then shows."""

from explorer import SECONDS
from own_tracks import stated
from playwright.sync_api import expect


def spot(page, seconds):
    width = page.locator("canvas.lane").first.bounding_box()["width"]
    return {"x": width * seconds / SECONDS, "y": 20}


def click(page, seconds, **options):
    page.locator("canvas.lane").first.click(position=spot(page, seconds), **options)


def drag(page, start, end):
    lane = page.locator("canvas.lane").first
    lane.drag_to(lane, source_position=spot(page, start), target_position=spot(page, end))


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)


def accepted(page):
    """Press Enter, and return what was saved of the first track."""
    with page.expect_response(lambda got: "api/save" in got.url) as saved:
        press(page, "Enter")
    assert saved.value.json()["saved"]
    return stated("mine")["a"]


def run(page, module, code):
    return page.evaluate(f"async () => {{ const m = await import('./page/{module}.js'); {code} }}")


def rows(page):
    """The label that the page draws, once a track is open."""
    expect(page.locator("canvas.lane").first).to_be_attached()
    return run(page, "label", "return m.rows()")


def grid(page):
    """The beats and the downbeats that the page draws."""
    shown = rows(page)
    return tuple(time for time, _ in shown), tuple(time for time, first in shown if first)


def saved(page):
    """Press s, and return what is then stored of the first track."""
    with page.expect_response(lambda got: "api/save" in got.url) as reply:
        press(page, "s")
    assert not reply.value.json()["refused"]
    return stated("mine")["a"]
