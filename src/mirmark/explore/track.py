"""One track as the page shows it: the label that is edited, and the lanes beside it."""

import json
from contextlib import suppress
from functools import cached_property
from typing import Any

from mirmark.core.errors import UserError
from mirmark.core.hashing import digest
from mirmark.core.types import Intervals, Track, label_to_json
from mirmark.dataset.state import Held
from mirmark.explore import media
from mirmark.explore.scope import Scope
from mirmark.labels.comparing import agreement, misses
from mirmark.tasks.base.intervals import IntervalTask
from mirmark.tasks.base.scoring import comparable
from mirmark.tasks.base.task import Task
from mirmark.tasks.registry import all_tasks, find_task
from mirmark.workspace.estimates import LABEL_LANE, can_be_shown

# A benchmark's methods are lanes under their own names. Other lanes' names start with one of these.
DRAFT, PERSON = "draft:", "person:"
_AGREED = 0.9  # of the ranking metric; two people who agree less disagree
_GRID = "beats"  # the task to whose times boundaries snap


class TrackView:
    def __init__(self, scope: Scope, name: str) -> None:
        self.scope, self.task = scope, scope.task
        self.track = scope.results.track(f"{scope.corpus}/{name}")
        self.removed = scope.change(self.track, "") is not None
        self.notices: list[str] = []

    @property
    def version(self) -> str:
        """A hash of the labels being edited, so that an edit from a stale page can be refused."""
        held = [self.scope.current(self.track, task.name) for task in self.scope.tasks]
        return self.version_of([each.label for each in held])

    def version_of(self, labels: list[Any]) -> str:
        return digest(self.track.content, [label_to_json(label) for label in labels])

    @cached_property
    def lanes(self) -> dict[str, dict[str, Held]]:
        """The labels that are shown beside the edited one, by lane and then by task."""
        scope, track, benchmark = self.scope, self.track, self.scope.benchmark
        found: dict[str, dict[str, Held]] = {}
        for task, model in scope.models.items():
            try:
                draft = Held(scope.drafts.label(model, track), model.run.method)
                found.setdefault(DRAFT + model.run.method, {})[task] = draft
            except UserError as error:
                self.notices.append(str(error))
        for each in scope.tasks:
            for name, held in scope.others(track, each.name).items():
                found.setdefault(PERSON + name, {})[each.name] = held
        if benchmark and track.id in benchmark.trials:
            for method in benchmark.methods:
                found[method] = {self.task.name: Held(benchmark.estimate(method, track.id), method)}
        return found

    def start(self, task: str) -> tuple[Held, str]:
        """Return the label that editing starts from, or else a draft, and its lane."""
        scope, track = self.scope, self.track
        held = scope.current(track, task)
        drafts = [
            name for name, own in self.lanes.items() if name.startswith(DRAFT) and task in own
        ]
        # A grid is one label, so no draft joins one that is being edited or has what was asked for.
        is_begun = scope.unsaved(track) or scope.current(track, self.task.name).label is not None
        if held.label is None and drafts and not is_begun:
            return self.lanes[drafts[0]][task], drafts[0]
        return held, LABEL_LANE

    def lane(self, name: str) -> Any:
        """Return a lane's label for the task, to be drawn or played."""
        own = self.lanes.get(name, {}).get(self.task.name, Held())
        label = self.start(self.task.name)[0].label if name == LABEL_LANE else own.label
        if label is None or not can_be_shown(self.task, label):
            raise UserError(f"{name or 'the label'} has nothing to draw or play here.")
        return label

    def row(self, methods: list[str]) -> dict[str, Any]:
        """Return the track's line in a benchmark's list."""
        scope, track, benchmark = self.scope, self.track, self.scope.benchmark
        assert benchmark
        dispute, absent = (
            benchmark.disputes.get(track.id),
            "no answer" * (track.id in benchmark.trials),
        )
        answers = [
            {
                "text": describe(self.task, benchmark.estimate(method, track.id), absent),
                "score": benchmark.scores(method).get(track.id),
                "error": self._error(method),
            }
            for method in methods
        ]
        return {
            "id": track.id,
            "about": track_title(track),
            "split": scope.results.splits(scope.key).get(track.id, ""),
            "label": describe(self.task, scope.current(track, self.task.name).label, "none"),
            "answers": answers,
            "dispute": dispute and {"label": dispute.label, "consensus": dispute.consensus},
            "marks": marks_of(scope, track),
        }

    def details(self) -> dict[str, Any]:
        scope, track, task = self.scope, self.track, self.task
        own = {each.name: self.start(each.name)[0] for each in scope.tasks}
        lanes = [self._lane(name, held) for name, held in ({LABEL_LANE: own} | self.lanes).items()]
        labels = [
            held[task.name].label for held in (own, *self.lanes.values()) if task.name in held
        ]
        ends = (task.end(label, 0.0) for label in labels if task.timed and label)
        twins = scope.results.duplicates().get(track.key, [])
        return (self.row([]) if scope.benchmark else {}) | {
            **_card(track),
            **self.progress(own[task.name].label),
            "about": track_title(track),
            "removed": self.removed,
            "seconds": max([track.duration, *ends]) or 1.0,
            "lanes": lanes,
            "names": name_styles(task, labels),
            "pictures": media.picture_kinds(track, task),
            "notices": self._notices(own[task.name]),
            "duplicates": [
                _card(twin) | {"reason": reason, "listed": twin.corpus == scope.corpus}
                for key, reason in twins
                if (twin := scope.results.find(key))
            ],
        }

    def progress(self, label: Any) -> dict[str, Any]:
        """Return the parts of the page that an edit changes, such as scores and misses."""
        task, verdicts = self.task, {}
        conformed = self.scope.benchmark.conformed if self.scope.benchmark else task
        for name, held in self.lanes.items():
            estimate = held.get(task.name, Held()).label
            if label and (estimate is None or can_be_shown(task, estimate)):
                score = agreement(task, *map(conformed.conform, (label, estimate)))
                verdicts[name] = {"score": score, **misses(task, label, estimate)}
        saved = (self.scope.saved(self.track, each.name) for each in self.scope.tasks)
        return {
            "version": self.version,
            "saved": self.version_of([held.label for held in saved]),
            "text": describe(task, label or None, "none"),
            "marks": ["draft"] * self._is_draft() + marks_of(self.scope, self.track),
            "verdicts": verdicts,
        }

    def beats(self) -> list[float]:
        """Return the track's beats or, if it has none, the shipped model's."""
        if label := self.scope.current(self.track, _GRID).label or self.track.label(_GRID):
            return list(label)
        with suppress(UserError):
            for model in self.scope.drafters(find_task(_GRID))[:1]:
                return list(self.scope.drafts.label(model, self.track))
        return []

    def _error(self, method: str) -> str:
        """Say why a method has no estimate of a track that it was tested on, if that is known."""
        scope, track, benchmark = self.scope, self.track, self.scope.benchmark
        if not benchmark or track.id not in benchmark.trials:
            return ""
        if benchmark.estimate(method, track.id) is not None:
            return ""
        return scope.results.errors(scope.key, method).get(track.key, "")

    def _is_draft(self) -> bool:
        return self.start(self.task.name)[1].startswith(DRAFT)

    def _lane(self, name: str, held: dict[str, Held]) -> dict[str, Any]:
        label = held.get(self.task.name, Held()).label
        title = name.removeprefix(PERSON).removeprefix(DRAFT) or "reference"
        return {
            "name": name,
            "title": self.scope.titles.get(name, title)
            if name
            else self.scope.annotator or "Label",
            "text": describe(self.task, label, "no answer" if name else "none"),
            "usable": bool(label) and can_be_shown(self.task, label),
            "labels": {task: _plain(each.label) for task, each in held.items()},
            "origins": {task: self._origin(name, task, each) for task, each in held.items()},
        }

    def _origin(self, lane: str, task: str, held: Held) -> dict[str, Any]:
        """Say who made a lane's label or, for an unsaved change, the label that it began from."""
        change = None if lane else self.scope.change(self.track, task)
        if change and change.began:
            label, method, check = change.began
            return {"label": json.loads(label), "method": method, "check": check}
        return {"method": held.method, "check": held.check}

    def _notices(self, held: Held) -> list[str]:
        scope, track = self.scope, self.track
        check = scope.saved(track, self.task.name).check or {}
        found = [f"The audit says: {text}." for text in scope.results.problems().get(track.key, [])]
        if held.method and scope.current(track, self.task.name).method:
            found.append(f"This label is model-labelled: it was taken from {held.method}.")
        if scope.is_stale(track):
            found.append(
                "The saved label was changed meanwhile, so this edit cannot be saved. "
                "Undo it under Changes."
            )
        if check.get("draft"):
            share = f"{check['changed']:.0%}"
            found.append(
                f"This label began as a draft of {check['draft']}, and {share} was changed."
            )
        if scope.benchmark:
            if track.id not in scope.benchmark.trials:
                found.append(f"{scope.key} does not test this track, so it has no estimates.")
            for method in scope.benchmark.methods:
                if error := self._error(method):
                    found.append(f"{scope.titles[method]} gave no answer: {error}")
            if dispute := scope.benchmark.disputes.get(track.id):
                found.append(
                    f"Against the label ({dispute.label}), most methods say {dispute.consensus}."
                )
        return self.notices + found


def disagrees(scope: Scope, track: Track) -> bool:
    """Tell whether people disagree about a track, and nobody has settled it."""
    least = scope.least_agreement(track) if len(scope.people) > 1 else None
    return least is not None and least < _AGREED and not scope.is_settled(track)


def marks_of(scope: Scope, track: Track) -> list[str]:
    change = scope.change(track, scope.task.name)
    marks = {
        "to be removed": scope.change(track, ""),
        "unsaved": scope.unsaved(track),
        "changed meanwhile": scope.is_stale(track),
        "not yet rescored": not change and _differs_from_scored(scope, track),
        "model-labelled": scope.current(track, scope.task.name).method,
        "annotators disagree": disagrees(scope, track),
        "duplicate": track.key in scope.results.duplicates(),
        "audit": track.key in scope.results.problems(),
    }
    return [mark for mark, holds in marks.items() if holds]


def _differs_from_scored(scope: Scope, track: Track) -> bool:
    task, benchmark = scope.task, scope.benchmark
    if benchmark is None or scope.annotator != benchmark.annotator:
        return False
    label, scored = scope.saved(track, task.name).label, benchmark.labels.get(track.id)
    if label is None or scored is None:
        return label != scored
    label = task.within(label, track.duration)[0] if track.content else label
    return bool(comparable(benchmark.conformed, label) != comparable(task, scored))


def describe(task: Task, label: Any, absent: str) -> str:
    return absent if label is None else task.describe(label)


def track_title(track: Track) -> str:
    return " – ".join(filter(None, (track.artist, track.title)))


def name_styles(task: Task, labels: list[Any]) -> list[tuple[str, dict[str, Any]]]:
    """Return each interval name with its colour in the report, and its pitch classes."""
    if not isinstance(task, IntervalTask):
        return []
    colours = {name: colour for lane in task.spans(labels) for _, _, name, colour in lane}
    return [
        (n, {"colour": colour, "notes": task.pitch_classes(n)}) for n, colour in colours.items()
    ]


def _plain(label: Any) -> Any:
    return list(label) if isinstance(label, Intervals) else label


def _card(track: Track) -> dict[str, Any]:
    tasks = all_tasks()
    return {
        "key": track.key,
        "id": track.id,
        "content": track.content,
        "duration": track.duration,
        "audible": media.has_audio(track),
        "facts": [[n, t.describe(track.labels[n])] for n, t in tasks.items() if n in track.labels],
    }
