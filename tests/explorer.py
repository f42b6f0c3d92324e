"""Talking to the explorer as its page does, and opening that page in Chromium."""

import os
import shutil
import threading
from contextlib import contextmanager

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
        """Labels are given by task. They begin from what the page would start with."""
        shown = self.get("track", track=track).json
        keys = {"origins", "accept", "remove", "with_tempo", "restore"} & given.keys()
        rest = {"origins": shown["origins"]} | {key: given.pop(key) for key in keys}
        seen = seen or shown["version"]
        return self.post("edit", scope=self.scope, track=track, seen=seen, labels=given, **rest)

    def ids(self, **query):
        return [row["id"] for row in self.get("tracks", **query).json["rows"]]

    def changes(self):
        return self.get("state").json["changes"]


@contextmanager
def opened(place="", **options):
    """The page of an explorer in the working directory. It may ask for nothing from elsewhere."""
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("chromium is not on PATH")
    server, address = open_server(**options)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium, args=OFFLINE.split()).new_page()
        faults = []
        page.on("pageerror", lambda error: faults.append(error))
        page.on(
            "request",
            lambda asked: asked.url.startswith((address, "data:")) or faults.append(asked),
        )
        page.goto(address + place)
        yield page
    server.shutdown()
    assert not faults
