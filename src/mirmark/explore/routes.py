"""The addresses that the page asks for. A track is named by its id, and never by a path."""

import io
from pathlib import Path
from typing import Any

from flask import Blueprint, Response, current_app, request, send_file

from mirmark.core.clock import SR
from mirmark.core.errors import UserError
from mirmark.core.hashing import digest
from mirmark.core.types import Intervals, Track
from mirmark.corpora.registry import CORPORA
from mirmark.explore import dataset, listing, media
from mirmark.explore.edits import Edit, stage_edit
from mirmark.explore.saving import put_back, removed_tracks, save_changes
from mirmark.explore.scope import Scope, Session
from mirmark.explore.track import TrackView, name_styles
from mirmark.tasks.registry import TASKS

Json = dict[str, Any]


def routes(started: Session) -> Blueprint:
    pages = Blueprint("explorer", __name__)

    def session() -> Session:
        return started.asked(request.args)

    def scope() -> Scope:
        return Scope(session(), request.args)

    def keyed() -> Track:
        return session().results.track(request.args["key"])

    def body() -> Json:
        if not isinstance(found := request.get_json(), dict):
            raise UserError("the request must be a JSON object.")
        return found

    def view() -> TrackView:
        return TrackView(scope(), request.args["track"])

    def wav(data: bytes) -> Response:
        return send_file(io.BytesIO(data), "audio/wav")

    @pages.get("/")
    def page() -> Response:
        return current_app.send_static_file("index.html")

    @pages.get("/api/state")
    def state() -> Json:
        results = session().results
        corpora = results.corpora()
        own = (name for name in corpora if name not in CORPORA)
        return {
            "benchmarks": results.keys(),
            "corpora": corpora,
            "unlabelled": [n for n in own if not any(t.labels for t in results.tracks(n).values())],
            "tasks": list(TASKS),
            "workspace": digest(str(Path.cwd())),
            "annotator": started.annotator,
            "blind": started.blind,
            "error": results.params_fault(),
            "stamp": results.stamp(),
            "changes": [change.summary() for change in session().changes.read()],
        }

    @pages.get("/api/overview")
    def overview() -> Json:
        return {
            **listing.task_overview(scope()),
            "always_blind": started.blind,
            "removes": not started.annotator,
        }

    @pages.get("/api/tracks")
    def tracks() -> Json:
        if (found := scope()).key:
            return listing.track_list(found, listing.Query.of(request.args))
        return dataset.dataset_list(found, request.args)

    @pages.get("/api/neighbours")
    def neighbours() -> Json:
        if (found := scope()).key:
            return listing.neighbours(found, listing.Query.of(request.args), request.args["track"])
        return dataset.dataset_neighbours(found, request.args)

    @pages.get("/api/confusion")
    def confusion() -> Json:
        return listing.confusion(scope(), listing.Query.of(request.args))

    @pages.get("/api/track")
    def track() -> Json:
        return view().details()

    @pages.get("/api/beats")
    def beats() -> Json:
        return {"beats": view().beats()}

    @pages.get("/api/name")
    def name() -> Json:
        """Read an interval's name as it was typed."""
        task = scope().task
        found = task.parse_label(request.args["text"])
        return {"name": found, "names": name_styles(task, [Intervals.of([(0, 1, found)])])}

    @pages.get("/api/onsets")
    def onsets() -> Response:
        curve = media.onset_curve(keyed())
        headers = {"X-Rate": str(SR / media.ONSET_HOP)}
        return Response(curve, mimetype="application/octet-stream", headers=headers)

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
        return wav(media.audio(keyed()))

    @pages.get("/api/picture")
    def picture() -> Response:
        image, start, end = media.picture(keyed(), request.args["kind"])
        return Response(image, mimetype="image/png", headers={"X-Seconds": f"{start} {end}"})

    @pages.post("/api/edit")
    def edit() -> Json:
        asked = Edit.of(request.get_json())
        return stage_edit(session().asked(asked.scope), asked)

    @pages.post("/api/learn")
    def learn() -> Json:
        if session().blind:
            raise UserError("Blind shows no drafts, so there is nothing to learn for.")
        results = session().results
        results.learning.start(results.dataset(str(body().get("corpus"))), session().annotator)
        return {}

    @pages.post("/api/undo")
    def undo() -> Json:
        undone = session().changes.undo(str(body().get("id")))
        return undone[0].summary() | {"text": "; ".join(change.text for change in undone)}

    @pages.post("/api/save")
    def save() -> Json:
        return save_changes(session(), only_accepted=bool(body().get("accepted")))._asdict()

    @pages.get("/api/removed")
    def removed() -> Json:
        return {"tracks": removed_tracks(session())}

    @pages.post("/api/put-back")
    def restore() -> Json:
        return put_back(session(), str(body().get("corpus")), str(body().get("track")))._asdict()

    return pages
