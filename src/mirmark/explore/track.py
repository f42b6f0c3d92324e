"""One track of a benchmark as the page shows it, with its unsaved changes."""

from typing import Any

from mirmark.core.errors import UserError
from mirmark.core.types import Track
from mirmark.explore import media
from mirmark.explore.changes import Change, latest, read_changes, version
from mirmark.explore.results import Results
from mirmark.tasks.base.intervals import IntervalTask
from mirmark.tasks.base.scoring import comparable
from mirmark.tasks.base.task import Task
from mirmark.tasks.registry import all_tasks
from mirmark.workspace.shared.estimates import LABEL_LANE, can_be_shown


class TrackView:
    def __init__(
        self,
        results: Results,
        key: str,
        name: str,
        pending: dict[tuple[str, str, str], Change] | None = None,
    ) -> None:
        pending = latest(read_changes()) if pending is None else pending
        self._results, self.benchmark = results, results.benchmark(key)
        corpus, self.task = self.benchmark.corpus, self.benchmark.task
        self.track = results.track(f"{corpus}/{name}")
        self.change = pending.get((corpus, name, self.task.name))
        self.removed = (corpus, name, "") in pending
        self.split = results.splits(key).get(name, "")
        saved_source = results.sources(corpus).get(name, {}).get(self.task.name, "")
        self.label = self.change.label if self.change else self.track.label(self.task.name)
        self.source = self.change.method if self.change else saved_source

    @property
    def version(self) -> str:
        return version(self.track.with_labels({self.task.name: self.label}), self.task.name)

    def lane(self, name: str) -> Any:
        label = self.label if name == LABEL_LANE else self.benchmark.estimate(name, self.track.id)
        if label is None or not can_be_shown(self.task, label):
            raise UserError(f"{name or 'the label'} has nothing to draw or play here.")
        return label

    def row(self, methods: list[str]) -> dict[str, Any]:
        """What the list of tracks shows."""
        dispute = self.benchmark.disputes.get(self.track.id)
        return {
            "id": self.track.id,
            "about": " – ".join(filter(None, (self.track.artist, self.track.title))),
            "split": self.split,
            "label": describe(self.task, self.label, "none"),
            "answers": [self._answer(method) for method in methods],
            "dispute": dispute and {"label": dispute.label, "consensus": dispute.consensus},
            "marks": self._marks(),
        }

    def details(self) -> dict[str, Any]:
        track, task = self.track, self.task
        methods = self.benchmark.methods if track.id in self.benchmark.trials else []
        labels = {LABEL_LANE: self.label} | {
            m: self.benchmark.estimate(m, track.id) for m in methods
        }
        said = [{"name": LABEL_LANE, "text": describe(task, self.label, "none")}]
        lanes = [
            answer | self._lane(label)
            for answer, label in zip(
                [*said, *map(self._answer, methods)], labels.values(), strict=True
            )
        ]
        ends = (task.end(label, 0.0) for label in labels.values() if task.timed and label)
        twins = self._results.duplicates().get(track.key, [])
        return self.row([]) | {
            **_card(track.with_labels({task.name: self.label})),
            "version": self.version,
            "removed": self.removed,
            "source": self.source,
            "value": None if task.timed else self.label,
            "seconds": max([track.duration, *ends]) or 1.0,
            "lanes": lanes,
            "colours": _colours(task, list(labels.values())),
            "pictures": media.picture_kinds(track, task),
            "problems": self._results.problems().get(track.key, []),
            "duplicates": [
                _card(twin) | {"reason": reason, "listed": self._is_listed(twin)}
                for key, reason in twins
                if (twin := self._results.find(key))
            ],
        }

    def _is_listed(self, track: Track) -> bool:
        return track.corpus == self.benchmark.corpus and track.id in self.benchmark.labels

    def _answer(self, method: str) -> dict[str, Any]:
        tested = self.track.id in self.benchmark.trials
        estimate = self.benchmark.estimate(method, self.track.id)
        return {
            "name": method,
            "text": describe(self.task, estimate, "no answer" if tested else ""),
            "score": self.benchmark.scores(method).get(self.track.id),
        }

    def _lane(self, label: Any) -> dict[str, Any]:
        usable = bool(label) and can_be_shown(self.task, label)
        return {
            "usable": usable,
            "spans": list(label) if usable and isinstance(self.task, IntervalTask) else None,
        }

    def _marks(self) -> list[str]:
        marks = {
            "to be removed": self.removed,
            "unsaved": self.change,
            "not yet rescored": not self.change and self._differs_from_scored(),
            "model-labelled": self.source,
            "duplicate": self.track.key in self._results.duplicates(),
            "audit": self.track.key in self._results.problems(),
        }
        return [mark for mark, holds in marks.items() if holds]

    def _differs_from_scored(self) -> bool:
        task, scored = self.task, self.benchmark.labels.get(self.track.id)
        if self.label is None or scored is None:
            return self.label != scored
        label = (
            task.within(self.label, self.track.duration)[0] if self.track.content else self.label
        )
        conformed = type(task)(self.benchmark.scored.about["benchmark"].get("convention", ""))
        return bool(comparable(conformed, label) != comparable(task, scored))


def describe(task: Task, label: Any, absent: str) -> str:
    return absent if label is None else task.describe(label)


def _card(track: Track) -> dict[str, Any]:
    return {
        "key": track.key,
        "id": track.id,
        "duration": track.duration,
        "audible": media.has_audio(track),
        "facts": [
            [name, task.describe(track.labels[name])]
            for name, task in all_tasks().items()
            if name in track.labels
        ],
    }


def _colours(task: Task, labels: list[Any]) -> list[tuple[str, str]]:
    """Each interval's name, with the classes that colour it in the report too."""
    lanes = task.spans(labels) if isinstance(task, IntervalTask) else []
    return list({name: colour for lane in lanes for _, _, name, colour in lane}.items())
