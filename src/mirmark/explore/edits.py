"""Turning an edit on the page into changes that record who made each label."""

import json
import uuid
from dataclasses import replace
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, ValidationError

from mirmark.commands.add.labelling import spellings
from mirmark.core.errors import UserError
from mirmark.core.types import label_to_json
from mirmark.corpora.label_files import BeatList
from mirmark.dataset.state import Held
from mirmark.explore.changes import Change, Conflict
from mirmark.explore.scope import Scope, Session
from mirmark.explore.track import TrackView, describe
from mirmark.formats.values import class_key
from mirmark.labels.comparing import check_after_edit
from mirmark.labels.values import parse_cell
from mirmark.tasks.base.intervals import IntervalTask
from mirmark.tasks.base.task import Task
from mirmark.tasks.registry import find_task
from mirmark.tasks.tempo import main_tempo

_SHORTEST_INTERVAL = 0.02  # seconds; a shorter one is a slip of the mouse


class Origin(BaseModel):
    """The label that the person began from, as the page showed it, and who made it."""

    model_config = ConfigDict(extra="forbid")

    label: Any = None
    method: str = ""
    check: dict[Literal["draft", "changed", "settled"], str | float] | None = None


class Edit(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    scope: dict[str, str]
    track: str
    seen: str  # the version of the labels that the page showed
    history: str = ""  # names one page's edits of a track, which do not conflict with each other
    number: int = 0  # the edit's place in that history
    # Both have every task that the page edits, so that a grid comes as a whole.
    labels: dict[str, Any] = {}
    origins: dict[str, Origin] = {}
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
    notices: list[str] = []
    with session.changes.editing() as changes:
        view = TrackView(Scope(session, edit.scope), edit.track)
        number, left = session.histories.get(edit.history, (-1, ""))
        if view.removed:
            raise Conflict(f"{edit.track} is to be removed. Undo that first.")
        # An explorer that was killed may have kept an edit of this page without answering.
        is_own = any(change.history == edit.history for change in view.scope.unsaved(view.track))
        if view.version not in (edit.seen, left) and not (edit.history and is_own):
            raise Conflict(f"{edit.track} was changed meanwhile. Look at it, and edit it again.")
        if edit.accept and view.scope.is_stale(view.track):
            raise Conflict(f"{edit.track} was changed meanwhile, so your edit cannot be accepted.")
        if edit.remove:
            changes.append(_change(view, "", Held(), "remove the track"))
        elif edit.number > number:  # a page that was reloaded may send an edit again
            made = _label_changes(view, edit, notices)
            places = {(view.scope.corpus, edit.track, task, view.scope.annotator) for task in made}
            changes[:] = [change for change in changes if change.place not in places]
            changes += filter(None, made.values())
            if edit.history:
                session.histories[edit.history] = edit.number, _version_after(view, made)
    view = TrackView(Scope(session, edit.scope), edit.track)
    progress = view.progress(view.start(view.task.name)[0].label)
    return progress | {"notices": notices, "repaired": _repaired(view, edit)}


def _repaired(view: TrackView, edit: Edit) -> dict[str, Any] | None:
    """Return an edit's times as they are kept, if the page shows them otherwise."""
    if not view.task.timed or edit.restore or edit.remove:
        return None
    kept = {
        task.name: json.loads(label_to_json(_validated(view, task, edit.labels[task.name]))) or []
        for task in view.scope.tasks
    }
    return None if kept == edit.labels else kept


def _version_after(view: TrackView, made: dict[str, Change | None]) -> str:
    held = (made[task.name] or view.scope.saved(view.track, task.name) for task in view.scope.tasks)
    return view.version_of([each.label for each in held])


def _label_changes(view: TrackView, edit: Edit, notices: list[str]) -> dict[str, Change | None]:
    """Return each task's change, or None if its label is as it was saved."""
    scope, track = view.scope, view.track
    tasks = {task.name: task for task in scope.tasks}
    if edit.restore:
        return dict.fromkeys(tasks)
    if not edit.labels.keys() == edit.origins.keys() == tasks.keys():
        raise UserError(f"an edit needs the {' and '.join(tasks)}. Reload the page.")
    began = {name: _origin(view, task, edit.origins[name]) for name, task in tasks.items()}
    made = {name: _edited(view, task, edit, began[name]) for name, task in tasks.items()}
    if made[view.task.name].label is None and edit.accept:
        raise UserError(f"there is no label to accept. Give the track its {view.task.name} first.")
    if edit.with_tempo and len(made) == 2:
        made |= _derived(view, made, notices)
    # A draft that was deleted is a change too, or the page would offer it again.
    is_emptied = all(held.label is None for held in made.values())
    changes: dict[str, Change | None] = dict.fromkeys(made)
    for name, held in made.items():
        saved, task, first = scope.saved(track, name), find_task(name), began.get(name, Held())
        if held != saved or (is_emptied and first.label is not None and name == view.task.name):
            before = first if held == saved else saved
            text = f"{describe(task, before.label, 'none')} → {describe(task, held.label, 'none')}"
            origin = [label_to_json(first.label), first.method, first.check]
            change = _change(view, name, held, text)
            changes[name] = replace(
                change, accepted=edit.accept, began=origin, history=edit.history
            )
    return changes


def _origin(view: TrackView, task: Task, origin: Origin) -> Held:
    label = _validated(view, task, origin.label)
    return Held() if label is None else Held(label, **origin.model_dump(exclude={"label"}))


def _edited(view: TrackView, task: Task, edit: Edit, began: Held) -> Held:
    """Return a task's label after the edit, with the record of who made it."""
    scope, track = view.scope, view.track
    saved, label = scope.saved(track, task.name), _validated(view, task, edit.labels[task.name])
    if label is None:
        return Held()
    if isinstance(task, IntervalTask):
        _refuse_slivers(task, label, began.label)
    if label == began.label and not edit.accept:
        return began
    draft = began.method or (began.check or {}).get("draft", "")
    before = (began.check or {}).get("changed", 0.0)
    check = check_after_edit(task, draft, before, began.label, label)
    if edit.accept and task.name == view.task.name and scope.others(track, task.name):
        check["settled"] = scope.others_version(track)
    is_same = label == saved.label and not saved.method and not draft and "settled" not in check
    return saved if is_same else Held(label, "", check)


def _validated(view: TrackView, task: Task, value: Any) -> Any:
    """Validate a value from the page, and return it as a label, or None if it is empty."""
    if value is None or value == []:
        return None
    saved = view.scope.saved(view.track, task.name).label
    if value == json.loads(label_to_json(saved)):
        return saved
    if not task.timed:
        label = parse_cell(task.name, str(value).strip())
        if label is None:
            raise UserError(f"give a {task.name}. {task.help}")
        if task.has_named_classes:
            return spellings(list(view.scope.tracks.values()), task.name, [label])[class_key(label)]
        return label
    label = task.check(value)[0]
    if view.track.content:
        label = task.within(label, view.track.duration)[0]
    return label or None


def _refuse_slivers(task: IntervalTask, label: Any, before: Any) -> None:
    old = {row[:2] for row in before or ()}
    for start, end, name in label:
        if end - start < _SHORTEST_INTERVAL and (start, end) not in old and name != task.fill:
            raise UserError(f"the interval at {start:.2f} s would be under 20 ms long.")


def _derived(view: TrackView, grid: dict[str, Held], notices: list[str]) -> dict[str, Held]:
    """Return a grid's tempo and meter, except for one that a person gave and no grid did."""
    scope, track, found = view.scope, view.track, {}
    earlier = [
        _tempo_and_meter(*(held(track, name) for name in grid))
        for held in (scope.saved, scope.current)
    ]
    for name, held in _tempo_and_meter(*grid.values()).items():
        old = scope.current(track, name)
        was_derived = old.check and any(old.label == x[name].label for x in earlier if name in x)
        if old.label is None or old.method or was_derived:
            found[name] = held
        elif old.label != held.label:
            given, derived = (find_task(name).describe(each.label) for each in (old, held))
            notices.append(f"The {name} that a person set stays {given}, and not {derived}.")
    return found


def _tempo_and_meter(beats: Held, downbeats: Held) -> dict[str, Held]:
    """Derive the main tempo and the commonest bar length, with the beats' method and check."""
    times = tuple(sorted({*(beats.label or ()), *(downbeats.label or ())}))
    values = {
        "tempo": (main_tempo(beats.label or ()), beats),
        "meter": (beats.label and BeatList(times, downbeats.label or ()).bar, downbeats),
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
