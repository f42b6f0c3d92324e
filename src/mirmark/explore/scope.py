"""The context of a request: its corpus, task, annotator and drafting models."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations

from mirmark.commands.predict.models import Model
from mirmark.core.errors import unknown
from mirmark.core.hashing import digest
from mirmark.core.statements import REFERENCE
from mirmark.core.types import Track, label_to_json
from mirmark.dataset.state import Held
from mirmark.explore.blind import BlindDataset, BlindResults
from mirmark.explore.changes import Change, Changes, labelled, version
from mirmark.explore.drafts import Drafts
from mirmark.explore.results import Benchmark, Results
from mirmark.labels.comparing import agreement
from mirmark.reports.slices import Slices, columns_of, in_range, slices_of
from mirmark.reports.titles import titled
from mirmark.tasks.base.task import Task
from mirmark.tasks.registry import all_tasks, find_task


@dataclass(frozen=True)
class Session:
    """All that one person can see and change. A request reaches the workspace only through it."""

    results: Results
    drafts: Drafts
    annotator: str = REFERENCE  # whose labels are edited
    # By `Edit.history`, the number of its last edit and the version that this left.
    histories: dict[str, tuple[int, str]] = field(default_factory=dict)

    @property
    def blind(self) -> bool:
        return isinstance(self.results, BlindResults)

    @property
    def changes(self) -> Changes:
        return Changes(self.annotator, self.blind)

    @cached_property
    def blinded(self) -> "Session":
        return self if self.blind else replace(self, results=BlindResults(self.annotator))

    def asked(self, query: Mapping[str, str]) -> "Session":
        """Return the session for a request, which can turn Blind on but never off."""
        return self.blinded if query.get("blind") else self


class Scope:
    """The context of a request, which names a `benchmark`, or else a `corpus` and a `task`."""

    def __init__(self, session: Session, query: Mapping[str, str]) -> None:
        self.results, self.drafts, self.annotator = (
            session.results,
            session.drafts,
            session.annotator,
        )
        self.key, self.blind = query.get("benchmark", ""), session.blind
        self.benchmark: Benchmark | None = self.results.benchmark(self.key) if self.key else None
        if self.benchmark:
            self.corpus, self.task = self.benchmark.corpus, self.benchmark.task
            self.annotator = self.annotator or self.benchmark.annotator
        else:
            self.corpus, self.task = query["corpus"], find_task(query["task"])
        self.dataset = self.results.dataset(self.corpus)
        self.tracks = self.dataset.tracks
        self._model, self._changes = query.get("model", ""), session.changes
        # Only to tell whether a label was changed meanwhile.
        self._whole = self.dataset.whole if isinstance(self.dataset, BlindDataset) else self.dataset

    @cached_property
    def tasks(self) -> list[Task]:
        """The tasks that are edited together: beats and then downbeats, or just the one."""
        first = self.task.found_in or self.task.name
        related = [task for task in all_tasks().values() if first in (task.name, task.found_in)]
        return [self.task if task.name == self.task.name else task for task in related]

    def drafters(self, task: Task) -> list[Model]:
        """Return the models that can draft a task here, the default one first."""
        return self.results.models(task, self.corpus, self.annotator)

    @cached_property
    def models(self) -> dict[str, Model]:
        """The drafting model for each of `tasks` that has one, starting with `task`."""
        models = [] if self.benchmark else self.drafters(self.task)
        # The name in the page's address may be that of a run which has been renamed since.
        chosen = next((m for m in models if m.name == self._model), next(iter(models), None))
        found = {self.task.name: chosen} if chosen else {}
        for task in self.tasks if chosen else ():
            method = found[self.task.name].run.method
            if alike := [m for m in self.drafters(task) if m.run.method == method]:
                found.setdefault(task.name, alike[0])
        return found

    @cached_property
    def columns(self) -> dict[str, dict[str, object]]:
        """The columns that can filter the list, with their values: `by`'s, and the audit's."""
        problems = self.results.problems()
        flagged = {name: "flagged" for name, track in self.tracks.items() if track.key in problems}
        kept = {"audit": flagged} | self.dataset.columns()
        return columns_of(list(self.tracks.values()), kept)

    @cached_property
    def titles(self) -> dict[str, str]:
        """The titles of the benchmark's methods, as params.yaml has them now."""
        return titled(self.benchmark.scored, self.results.params()).titles if self.benchmark else {}

    def slices(self, column: str) -> Slices:
        if column not in self.columns:
            raise unknown("column", column, self.columns)
        benchmark = self.benchmark
        listed = [name for name in self.tracks if not benchmark or name in benchmark.labels]
        return slices_of(self.columns[column], listed, benchmark.trials if benchmark else ())

    def in_slice(self, tracks: list[Track], query: Mapping[str, str]) -> list[Track]:
        """Keep the tracks whose `column` has the `value` that a request names, if it names one."""
        if not query.get("column") or not query.get("value"):
            return tracks
        name, slices = query["value"], self.slices(query["column"])
        if name in slices:
            return [track for track in tracks if track.id in slices[name]]
        values = self.columns[query["column"]]  # a correction may have moved the ranges' edges
        return [track for track in tracks if in_range(name, values.get(track.id))]

    @cached_property
    def pending(self) -> dict[tuple[str, str, str, str], Change]:
        return {change.place: change for change in self._changes.read()}

    @cached_property
    def people(self) -> list[str]:
        """The annotators' names, with `REFERENCE` first."""
        return [REFERENCE, *self.dataset.annotator_names()]

    def saved(self, track: Track, task: str, annotator: str | None = None) -> Held:
        """Return an annotator's saved label, by default that of the annotator who is editing."""
        name = self.annotator if annotator is None else annotator
        return self.dataset.held(track.id, task, name)

    def change(self, track: Track, task: str) -> Change | None:
        return self.pending.get((self.corpus, track.id, task, self.annotator if task else ""))

    def current(self, track: Track, task: str) -> Held:
        """Return the label that is being edited, with its unsaved change if it has one."""
        if change := self.change(track, task):
            return change.held
        return self.saved(track, task)

    def base(self, track: Track, task: str) -> str:
        """Return the version of the saved label that a new change of it is to replace."""
        earlier = self.change(track, task)
        if earlier and not earlier.is_stored(self._whole):
            return earlier.base
        return version(labelled(self._whole, track.id, self.annotator if task else REFERENCE), task)

    def unsaved(self, track: Track) -> list[Change]:
        """Return the changes of the labels that are being edited."""
        return [change for task in self.tasks if (change := self.change(track, task.name))]

    def is_stale(self, track: Track) -> bool:
        """Tell whether an unsaved change cannot be saved, because its label changed meanwhile."""
        return any(change.is_stale(self._whole) for change in self.unsaved(track))

    def others(self, track: Track, task: str) -> dict[str, Held]:
        """Return the labels that other people gave a track, by their names."""
        found = {name: self.saved(track, task, name) for name in self.people}
        return {
            n: held for n, held in found.items() if n != self.annotator and held.label is not None
        }

    def others_version(self, track: Track) -> str:
        """Hash the others' labels. A disagreement stays settled for as long as this is the same."""
        others = self.others(track, self.task.name)
        return digest({name: label_to_json(held.label) for name, held in others.items()})[:8]

    def least_agreement(self, track: Track) -> float | None:
        """Return how well the two people who differ most agree, or None for fewer than two."""
        held = [self.saved(track, self.task.name), *self.others(track, self.task.name).values()]
        labels = [each.label for each in held if each.label is not None and not each.method]
        return min((agreement(self.task, *pair) for pair in combinations(labels, 2)), default=None)

    def is_settled(self, track: Track) -> bool:
        check = self.current(track, self.task.name).check or {}
        return bool(check.get("settled") == self.others_version(track))
