"""Turning an edit on the page into changes that record who made each label."""

import uuid
from dataclasses import replace
from typing import Any

from pydantic import BaseModel, ConfigDict, ValidationError

from mirmark.commands.add.labelling import spellings
from mirmark.core.errors import UserError
from mirmark.core.types import label_from_json, label_to_json
from mirmark.corpora.label_files import BeatList
from mirmark.dataset.state import Held
from mirmark.explore.changes import Change, Conflict
from mirmark.explore.comparing import share_changed
from mirmark.explore.scope import Scope, Session
from mirmark.explore.track import TrackView, describe
from mirmark.formats.values import class_key
from mirmark.labels.values import parse_cell
from mirmark.tasks.base.intervals import IntervalTask
from mirmark.tasks.base.task import Task
from mirmark.tasks.registry import find_task
from mirmark.tasks.tempo import main_tempo

_SHORTEST_INTERVAL = 0.02  # seconds; a shorter one is a slip of the mouse


class Edit(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    scope: dict[str, str]
    track: str
    seen: str  # the version of the labels that the page showed
    # By task, the label as it stands on the page. A task left out keeps its origin's label.
    labels: dict[str, Any] = {}
    origins: dict[str, str] = {}  # by task, the lane that the label began from; "" is its own
    restore: bool = False  # the page is back at the saved labels, so their changes are dropped
    accept: bool = False
    with_tempo: bool = False  # take the tempo and the meter from the beats and downbeats
    remove: bool = False

    @classmethod
    def of(cls, body: object) -> "Edit":
        try:
            return cls.model_validate(body)
        except ValidationError as error:
            fault = error.errors()[0]
            raise UserError(f"{'.'.join(map(str, fault['loc']))}: {fault['msg']}.") from None


def stage_edit(session: Session, edit: Edit) -> dict[str, Any]:
    """Add an edit to the unsaved changes. Raise Conflict if its page was out of date."""
    if not edit.remove:
        _ = TrackView(Scope(session, edit.scope), edit.track).lanes  # a draft may take seconds
    with session.changes.editing() as changes:
        view = TrackView(Scope(session, edit.scope), edit.track)
        if view.removed:
            raise Conflict(f"{edit.track} is to be removed. Undo that first.")
        if edit.seen != view.version:
            raise Conflict(f"{edit.track} was changed meanwhile. Look at it, and edit it again.")
        if edit.remove:
            changes.append(_change(view, "", Held(), "remove the track"))
        else:
            made = _label_changes(view, edit)
            places = {(view.scope.corpus, edit.track, task, view.scope.annotator) for task in made}
            changes[:] = [change for change in changes if change.place not in places]
            changes += filter(None, made.values())
    view = TrackView(Scope(session, edit.scope), edit.track)
    return view.progress(view.start(view.task.name)[0].label)


def _label_changes(view: TrackView, edit: Edit) -> dict[str, Change | None]:
    """Return each task's change, or None if its label is as it was saved."""
    scope, track = view.scope, view.track
    if edit.restore:
        return dict.fromkeys(task.name for task in scope.tasks)
    began = {task.name: _origin(view, task, edit) for task in scope.tasks}
    made = {task.name: _edited(view, task, edit, began[task.name]) for task in scope.tasks}
    if made[view.task.name].label is None and edit.accept:
        raise UserError(f"there is no label to accept. Give the track its {view.task.name} first.")
    if edit.with_tempo and len(made) == 2:
        made |= _tempo_and_meter(*made.values())
    changes: dict[str, Change | None] = {}
    for name, held in made.items():
        saved, task = scope.saved(track, name), find_task(name)
        changes[name] = None
        if held != saved:
            text = f"{describe(task, saved.label, 'none')} → {describe(task, held.label, 'none')}"
            first = began.get(name, Held())
            origin = [label_to_json(first.label), first.method, first.check]
            change = _change(view, name, held, text)
            changes[name] = replace(change, accepted=edit.accept, began=origin)
    return changes


def _origin(view: TrackView, task: Task, edit: Edit) -> Held:
    """Return the label that the person began from: a lane's, or else the saved one."""
    scope, track, origin = view.scope, view.track, edit.origins.get(task.name, "")
    saved, change = scope.saved(track, task.name), scope.change(track, task.name)
    if origin and task.name not in view.lanes.get(origin, {}):
        raise Conflict(f"{origin} has no {task.name} for {track.id} now. Open the track again.")
    began = view.lanes[origin][task.name] if origin else saved
    if not origin and change and change.began:  # the page was opened on an unsaved change
        began = Held(label_from_json(change.began[0], task.label_type), *change.began[1:])
    if origin and began.label is not None:
        began = began._replace(label=_validated(view, task, began.label, began.label))
    return began


def _edited(view: TrackView, task: Task, edit: Edit, began: Held) -> Held:
    """Return a task's label after the edit, with the record of who made it."""
    scope, track = view.scope, view.track
    saved, label = scope.saved(track, task.name), began.label
    if task.name in edit.labels:
        label = _validated(view, task, edit.labels[task.name], began.label)
    if label is None:
        return saved if began.label is None else Held()
    if label == began.label and not edit.accept:
        return began
    draft = began.method or (began.check or {}).get("draft", "")
    before = (began.check or {}).get("changed", 0.0)
    changed = min(before + share_changed(task, began.label, label), 1.0) if draft else 0.0
    check: dict[str, Any] = {"draft": draft, "changed": round(changed, 4)}
    if edit.accept and task.name == view.task.name and scope.others(track, task.name):
        check["settled"] = scope.others_version(track)
    is_same = label == saved.label and not saved.method and not draft and "settled" not in check
    return saved if is_same else Held(label, "", check)


def _validated(view: TrackView, task: Task, value: Any, before: Any) -> Any:
    """Validate a value from the page, and return it as a label, or None if it is empty."""
    if value is None or value == []:
        return None
    if not task.timed:
        label = parse_cell(task.name, str(value).strip())
        if label is None:
            raise UserError(f"give a {task.name}. {task.help}")
        if task.has_named_classes:
            return spellings(list(view.scope.tracks.values()), task.name, [label])[class_key(label)]
        return label
    label = task.check(value)[0]
    if isinstance(task, IntervalTask):
        old = {row[:2] for row in before or ()}
        for start, end, name in label:
            if end - start < _SHORTEST_INTERVAL and (start, end) not in old and name != task.fill:
                raise UserError(f"the interval at {start:.2f} s would be under 20 ms long.")
    if view.track.content:
        label = task.within(label, view.track.duration)[0]
    return label or None


def _tempo_and_meter(beats: Held, downbeats: Held) -> dict[str, Held]:
    """Derive the main tempo and the commonest bar length, with the beats' method and check."""
    times = tuple(sorted({*(beats.label or ()), *(downbeats.label or ())}))
    values = {
        "tempo": (main_tempo(beats.label or ()), beats),
        "meter": (BeatList(times, downbeats.label or ()).bar, downbeats),
    }
    return {
        name: Held(find_task(name).check(value)[0], source.method, _unsettled(source.check))
        for name, (value, source) in values.items()
        if value
    }


def _unsettled(check: dict[str, Any] | None) -> dict[str, Any] | None:
    return check and {key: value for key, value in check.items() if key != "settled"}


def _change(view: TrackView, task: str, held: Held, text: str) -> Change:
    scope, track = view.scope, view.track
    return Change(
        *(uuid.uuid4().hex, scope.key, scope.corpus, track.id, task, text),
        base=scope.base(track, task),
        label_json=label_to_json(held.label),
        method=held.method,
        check=held.check,
        annotator=scope.annotator if task else "",
    )
