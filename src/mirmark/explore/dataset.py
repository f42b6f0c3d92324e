"""Every track of a corpus with its state for one task, for the person who annotates it."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from mirmark.core.errors import unknown
from mirmark.core.types import Track, label_from_json
from mirmark.dataset.state import readable
from mirmark.explore import learning
from mirmark.explore.listing import around, matches, page_of
from mirmark.explore.scope import Scope
from mirmark.explore.track import describe, disagrees, marks_of, track_title

STATES = ("unlabelled", "draft", "checked")
_DISAGREEMENT = "disagreement"  # a filter, beside the states
_AHEAD = 2  # tracks that are drafted while the person works on the one before them


def dataset_list(scope: Scope, query: Mapping[str, str]) -> dict[str, Any]:
    # This comes first, so that a page which is told that it has learned gets the new model.
    status = scope.results.learning.status(scope.corpus, scope.annotator, scope.task)
    tracks = _ordered(scope, query)
    page, shown = page_of(tracks, query.get("page", "0"))
    everything = _usable(scope)
    counts = Counter(_state(scope, track) for track in everything)
    is_rated = query.get("sort") == "uncertain"
    models = scope.drafters(scope.task)
    can_learn = bool(models) and scope.task.name in learning.TASKS
    if is_rated or (can_learn and status["tracks"]):
        _draft_ahead(scope, everything, len(everything), rate=is_rated)
    else:
        _draft_ahead(scope, shown)
    return page | {
        "counts": {state: counts[state] for state in STATES},
        "disagreements": sum(disagrees(scope, track) for track in everything),
        "models": [model.name for model in models],
        "learning": status if can_learn else None,
        "waiting": scope.drafts.waiting,
        "rows": [_row(scope, track) for track in shown],
    }


def dataset_neighbours(scope: Scope, query: Mapping[str, str]) -> dict[str, Any]:
    """Return a track's place in the list, and the track to open once it is accepted."""
    tracks = _ordered(scope, query)
    names = [track.id for track in tracks]
    place = names.index(query["track"]) if query["track"] in names else -1
    rest = tracks[place + 1 :] + tracks[: max(place, 0)]
    is_settling = query.get("state") == _DISAGREEMENT
    undone = [track for track in rest if is_settling or _state(scope, track) != "checked"]
    _draft_ahead(scope, undone)
    return around(names, query["track"]) | {"undone": undone[0].id if undone else None}


def _draft_ahead(
    scope: Scope, tracks: list[Track], count: int = _AHEAD, *, rate: bool = False
) -> None:
    """Queue drafts for the next `count` unlabelled tracks or, with `rate`, unchecked ones."""
    waiting = [track for track in tracks if scope.current(track, scope.task.name).label is None]
    if rate:  # a model's saved labels are drafts too
        waiting = [track for track in tracks if _state(scope, track) != "checked"]
    if scope.models:
        models = list(scope.models.values())
        scope.drafts.prepare(models, waiting[:count], rate=rate)


def _usable(scope: Scope) -> list[Track]:
    """Return the tracks, except for the user's files that could not be decoded."""
    return readable(scope.tracks.values())


def _draft(scope: Scope, track: Track) -> dict[str, Any]:
    model = scope.models.get(scope.task.name)
    return scope.drafts.made(model, track) if model else {}


def _state(scope: Scope, track: Track) -> str:
    """Return one of `STATES`. A person's label is checked once accepted, saved or added."""
    if unsaved := scope.unsaved(track):
        is_accepted = any(change.accepted for change in unsaved) and not scope.is_stale(track)
        return "checked" if is_accepted else "draft"
    saved = scope.saved(track, scope.task.name)
    if saved.label is not None and not saved.method:
        return "checked"
    has_draft = saved.method or _draft(scope, track).get("label", "null") != "null"
    return "draft" if has_draft else "unlabelled"


def _ordered(scope: Scope, query: Mapping[str, str]) -> list[Track]:
    tracks = [t for t in _usable(scope) if matches(t, scope.task, query.get("text", ""))]
    tracks = sorted(scope.in_slice(tracks, query), key=lambda track: track.id)
    state, order = query.get("state", ""), query.get("sort", "")
    if state == _DISAGREEMENT:
        tracks = [track for track in tracks if disagrees(scope, track)]
        tracks.sort(key=lambda track: scope.least_agreement(track) or 0.0)
    elif state in STATES:
        tracks = [track for track in tracks if _state(scope, track) == state]
    elif state:
        raise unknown("state", state, (*STATES, _DISAGREEMENT))
    if order == "uncertain":
        tracks.sort(
            key=lambda t: (_state(scope, t) == "checked", _draft(scope, t).get("certainty", 2))
        )
    elif order:
        raise unknown("order", order, ["uncertain"])
    return tracks


def _row(scope: Scope, track: Track) -> dict[str, Any]:
    label, state = scope.current(track, scope.task.name).label, _state(scope, track)
    if label is None:
        label = label_from_json(_draft(scope, track).get("label", "null"))
    return {
        "id": track.id,
        "about": track_title(track),
        "duration": track.duration,
        "state": state,
        "label": describe(scope.task, label, ""),
        "certainty": None if state == "checked" else _draft(scope, track).get("certainty"),
        "agreement": scope.least_agreement(track),
        "marks": marks_of(scope, track),
    }
