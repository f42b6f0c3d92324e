"""The addresses that the page asks for. A track is named by its id, and never by a path."""

import io
from typing import Any

from flask import Blueprint, Response, current_app, request, send_file

from mirmark.core.errors import UserError
from mirmark.explore import changes, listing, media
from mirmark.explore.edits import Edit, stage_edit
from mirmark.explore.results import Results
from mirmark.explore.saving import save_changes
from mirmark.explore.track import TrackView

Json = dict[str, Any]


def routes() -> Blueprint:
    pages, results = Blueprint("explorer", __name__), Results()

    def view() -> TrackView:
        return TrackView(results, request.args["benchmark"], request.args["track"])

    def wav(data: bytes) -> Response:
        return send_file(io.BytesIO(data), "audio/wav")

    @pages.get("/")
    def page() -> Response:
        return current_app.send_static_file("index.html")

    @pages.get("/api/state")
    def state() -> Json:
        pending = [change.summary() for change in changes.read_changes()]
        return {"benchmarks": results.keys(), "stamp": results.stamp(), "changes": pending}

    @pages.get("/api/benchmark")
    def benchmark() -> Json:
        return listing.overview(results, request.args["benchmark"])

    @pages.get("/api/tracks")
    def tracks() -> Json:
        return listing.track_list(results, listing.Query.of(request.args))

    @pages.get("/api/neighbours")
    def neighbours() -> Json:
        return listing.neighbours(results, listing.Query.of(request.args), request.args["track"])

    @pages.get("/api/confusion")
    def confusion() -> Json:
        return listing.confusion(results, listing.Query.of(request.args))

    @pages.get("/api/track")
    def track() -> Json:
        return view().details()

    @pages.get("/api/ticks")
    def ticks() -> Json:
        shown = view()
        label = shown.lane(request.args["lane"])
        return {"ticks": media.ticks(shown.track, shown.task, label)}

    @pages.get("/api/sound")
    def sound() -> Response:
        shown = view()
        label = shown.lane(request.args["lane"])
        return wav(media.sound(shown.track, shown.task, label))

    @pages.get("/api/audio")
    def audio() -> Response:
        return wav(media.audio(results.track(request.args["key"])))

    @pages.get("/api/picture")
    def picture() -> Response:
        image, start, end = media.picture(results.track(request.args["key"]), request.args["kind"])
        return Response(image, mimetype="image/png", headers={"X-Seconds": f"{start} {end}"})

    @pages.post("/api/edit")
    def edit() -> Json:
        return stage_edit(results, Edit.of(request.get_json())).summary()

    @pages.post("/api/undo")
    def undo() -> Json:
        if not isinstance(body := request.get_json(), dict):
            raise UserError("name the change to undo.")
        return changes.undo(str(body.get("id"))).summary()

    @pages.post("/api/save")
    def save() -> Json:
        return save_changes()._asdict()

    return pages
