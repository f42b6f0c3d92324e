"""Talking to the explorer as its page does, and opening that page in Chromium."""

import os
import shutil
import threading
from contextlib import contextmanager, nullcontext

import pytest
from playwright.sync_api import expect, sync_playwright

from mirmark.core.types import Intervals
from mirmark.explore.server import create_app, open_server

SITE = "http://127.0.0.1:8000"
OFFLINE = (
    "--disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync"
)

# Windows allows no < in a file's name.
HTML_NAME = "<img src=x onerror=alert(1)>" if os.name == "posix" else "&lt;img src=x&gt;"
SECONDS = 18
BEATS = tuple(0.5 + n / 2 for n in range(33))
DOWNBEATS = BEATS[::4]
# At half the tempo, and with one bar that is a beat short, so that those after it are wrong too.
DRAFTS = {
    "beats": BEATS[::2],
    "downbeats": (0.5, 4.5, 8.5, 11.5, 15.5),
    "chords": Intervals.of([(0, 4.4, "C:maj"), (4.4, 9, "G:maj"), (9, 18, "A:min")]),
    "segments": Intervals.of([(0, 9, "A"), (9, 18, "B")]),
    "tempo": 60.0,
    "genre": "rock",
}


class Tab:
    """Asks what the page asks, of an explorer that has just started."""

    def __init__(self, task="tempo", *, dataset=False, annotator="", always_blind=False, **more):
        self.client = create_app("token", 8000, annotator, always_blind).test_client()
        self.scope = {"corpus": "mine", "task": task} if dataset else {"benchmark": f"mine-{task}"}
        self.scope |= more

    def get(self, name, **query):
        return self.client.get(f"/token/api/{name}", base_url=SITE, query_string=self.scope | query)

    def post(self, name, **body):
        return self.client.post(
            f"/token/api/{name}", base_url=SITE, json=body, headers={"Origin": SITE}
        )

    def edit(self, track, seen=None, **given):
        """Labels are given by task. They begin from the page's, or from the lanes in `origins`."""
        shown = self.get("track", track=track).json
        lanes, taken = {lane["name"]: lane for lane in shown["lanes"]}, given.pop("origins", {})
        keys = {"accept", "remove", "with_tempo", "restore", "history", "number"} & given.keys()
        edit = {key: given.pop(key) for key in keys} | {"seen": seen or shown["version"]}
        starts = {task: lanes[taken.get(task, "")] for task in lanes[""]["labels"]}
        labels = {task: lane["labels"][task] for task, lane in starts.items()}
        edit["origins"] = {t: {"label": labels[t]} | x["origins"][t] for t, x in starts.items()}
        return self.post("edit", scope=self.scope, track=track, labels=labels | given, **edit)

    def ids(self, **query):
        return [row["id"] for row in self.get("tracks", **query).json["rows"]]

    def changes(self):
        return self.get("state").json["changes"]


@contextmanager
def chromium():
    if not (program := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("chromium is not on PATH")
    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=OFFLINE.split())


@contextmanager
def serving(**options):
    """Run an explorer in the working directory, and yield its address."""
    server, address = open_server(**options)
    thread = threading.Thread(target=server.serve_forever, args=[0.05], daemon=True)
    thread.start()
    try:
        yield address
    finally:
        server.shutdown()
        thread.join()


@contextmanager
def opened(place="", browser=None, **options):
    """The page of an explorer in the working directory. It may ask for nothing from elsewhere."""
    with (
        nullcontext(browser) if browser else chromium() as browser,
        serving(**options) as address,
        browser.new_context() as context,
    ):
        page, faults = context.new_page(), []
        page.on("pageerror", lambda error: faults.append(error))
        page.on(
            "request",
            lambda asked: asked.url.startswith((address, "data:")) or faults.append(asked),
        )
        page.goto(address + place)
        yield page
    assert not faults
