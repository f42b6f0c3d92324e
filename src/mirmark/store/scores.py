"""A benchmark's stored scores, trials and estimates, for the report and `mirmark compare`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import IO, Any, Literal

import numpy as np
import pyarrow as pa

from mirmark.core import layout
from mirmark.core.store import open_table, read_rows, write_rows, write_table
from mirmark.core.types import Array, label_from_json, label_to_json
from mirmark.stats.leaderboard import can_test
from mirmark.stats.uncertainty import DECIMALS, Jackknife, confidence_interval, sum_by_group
from mirmark.store.folds import UNTRAINED
from mirmark.store.params import benchmark_name
from mirmark.tasks.base.task import Task
from mirmark.tasks.registry import find_task

# `test` is the leaderboard. The other views score a method once for each `variant`.
# On the tracks of the annotator `variant`, `shared` is against the reference and `annotator`
# against that annotator's labels.
# For the point `variant` of a grid, `grid` is on the test tracks and `choice` on validation tracks.
View = Literal[
    "test",
    "robustness",
    "steps",
    "ablation",
    "parts",
    "unrelated",
    "shared",
    "annotator",
    "grid",
    "choice",
]


@dataclass(frozen=True)
class Labelled:
    """A track of the corpus that has a label for the benchmark's task."""

    track: str
    content: str
    label: Any
    used: bool  # whether the benchmark trains, validates or tests on it


@dataclass(frozen=True)
class Trial:
    """One test of a track. Repeated folds test it once in each repeat."""

    example: str
    fold: int
    repeat: int
    track: str
    group: str
    reference: Any


@dataclass(frozen=True)
class Result:
    """One method's answers, in the order of the trials.

    Under `seeds`, `estimates` are the first training's, and `tallies` are the mean of all.
    """

    estimates: list[Any]
    tallies: Array
    seeds: tuple["Result", ...] = ()  # each training's own, if there are several

    @classmethod
    def of(cls, estimates: list[Any], tallies: Array, trials: int) -> "Result":
        """Build a result from the estimates and tallies of all trainings, laid end to end."""
        if len(estimates) == trials:
            return cls(estimates, tallies)
        parts = [slice(start, start + trials) for start in range(0, len(estimates), trials)]
        seeds = tuple(cls(estimates[part], tallies[part]) for part in parts)
        return cls(seeds[0].estimates, np.mean([each.tallies for each in seeds], axis=0), seeds)

    @property
    def trainings(self) -> tuple["Result", ...]:
        return self.seeds or (self,)

    @property
    def all_estimates(self) -> list[Any]:
        """Return the estimates of one training after the other."""
        return [estimate for each in self.trainings for estimate in each.estimates]

    def on(self, places: Sequence[int]) -> "Result":
        """Return the result on the trials with these indices."""
        seeds = tuple(each.on(places) for each in self.seeds)
        return Result([self.estimates[n] for n in places], self.tallies[list(places)], seeds)

    def jackknife(self, task: Task, groups: Sequence[str], names: Sequence[str] = ()) -> Jackknife:
        """Return the scores with one group left out at a time, averaged over the trainings.

        `groups` has each trial's group. `names` lists the groups to leave out, by default all.
        """
        sums = (sum_by_group(each.tallies, groups, names) for each in self.trainings)
        return Jackknife.mean([Jackknife.of(task, each) for each in sums])

    def value(self, task: Task, references: Sequence[Any] | None = None) -> float:
        """Return the ranking metric's mean over the trainings, against `references` if given."""
        tallies = (
            each.tallies if references is None else task.tally(references, each.estimates)
            for each in self.trainings
        )
        return float(np.mean([task.aggregate(each.sum(axis=0))[0] for each in tallies]))


@dataclass(frozen=True)
class Annotator:
    """Labels other than the reference, scored like answers on the trials that they cover."""

    trials: list[Trial]
    result: Result

    def on(self, tracks: set[str]) -> "Annotator":
        """Keep the trials of some tracks."""
        places = [index for index, trial in enumerate(self.trials) if trial.track in tracks]
        return Annotator([self.trials[index] for index in places], self.result.on(places))


@dataclass(frozen=True)
class Score:
    view: View
    method: str
    variant: str
    metric: str
    value: float
    ci_low: float
    ci_high: float
    n_tracks: int
    seed_sd: float | None = None  # the standard deviation between trainings, if there are several


@dataclass(frozen=True)
class Scored:
    key: str
    about: dict[str, Any]  # params, dataset card, split, libraries, and facts by method
    tracks: list[Labelled]
    trials: list[Trial]
    results: dict[str, Result]
    scores: list[Score]
    # Annotators have scores in the `test` view, but are in no ranking or significance test.
    annotators: dict[str, Annotator] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return benchmark_name(self.key)

    @cached_property
    def task(self) -> Task:
        return find_task(self.about["benchmark"]["task"])

    @property
    def metric(self) -> str:
        """The metric that ranks the methods."""
        return self.task.metrics[0]

    @property
    def reference(self) -> str:
        """Return the annotator whose labels are the reference, or "" for the corpus's own."""
        return str(self.about["benchmark"].get("annotator", ""))

    @property
    def methods(self) -> dict[str, dict[str, Any]]:
        methods: dict[str, dict[str, Any]] = self.about["methods"]
        return methods

    def ranked(self, *kinds: str) -> list[str]:
        """Return the methods of some kinds, by default all but the probes, from best to worst."""
        kinds = kinds or ("trained", "system", "outside", "ensemble")
        names = [name for name, facts in self.methods.items() if facts["kind"] in kinds]
        return sorted(names, key=lambda name: (-self.score(name).value, name))

    def ranked_with_probes(self) -> list[str]:
        """Return the methods from best to worst, followed by the probes."""
        return [*self.ranked(), *self.ranked("probe")]

    def rank(self, method: str) -> int:
        """Return a method's rank, from 1. Equal scores share a rank."""
        own = self.score(method).value
        return 1 + sum(self.score(other).value > own for other in self.ranked())

    def jackknife(self, method: str) -> Jackknife:
        return jackknife_of(self.task, self.trials, self.results[method])

    def scores_on(self, method: str, tracks: set[str]) -> list[Score]:
        """Score a method or an annotator on some test tracks. Return [] if it has none of them."""
        own = self.annotators.get(method) or Annotator(self.trials, self.results[method])
        kept = own.on(tracks)
        return scores_of(self.task, kept.trials, kept.result, "test", method) if kept.trials else []

    def on(self, tracks: set[str]) -> "Scored":
        """Return the benchmark on some of its test tracks, with the `test` view alone."""
        rows = {name: Annotator(self.trials, own).on(tracks) for name, own in self.results.items()}
        people = {name: own.on(tracks) for name, own in self.annotators.items()}
        return replace(
            self,
            trials=[trial for trial in self.trials if trial.track in tracks],
            results={name: own.result for name, own in rows.items()},
            scores=[score for name in (*rows, *people) for score in self.scores_on(name, tracks)],
            annotators={name: own for name, own in people.items() if own.trials},
        )

    def has(self, name: str) -> bool:
        """Tell whether a method or an annotator of that name is scored."""
        return name in self.results or name in self.annotators

    def seed_scores(self, method: str, metric: str = "") -> list[float]:
        """Return the score of each training. A run without `seeds` has just one."""
        if method not in self.results or not self.results[method].seeds:
            return [self.score(method, metric).value]
        column = self.task.metrics.index(metric or self.metric)
        seeds = self.results[method].seeds
        return [float(jackknife_of(self.task, self.trials, s).value[column]) for s in seeds]

    @cached_property
    def testable(self) -> bool:
        """Tell whether there are enough groups for any method to fall significantly behind."""
        best, *others = map(self.jackknife, self.ranked())
        return can_test(best, others)

    def score(self, method: str, metric: str = "", view: View = "test", variant: str = "") -> Score:
        return self._index[view, method, variant, metric or self.metric]

    def variants(self, view: View) -> dict[str, list[str]]:
        """Return the methods that a view holds, each with its variants in order."""
        found: dict[str, dict[str, None]] = {}
        for score in self.scores:
            if score.view == view:
                found.setdefault(score.method, {})[score.variant] = None
        return {method: list(variants) for method, variants in found.items()}

    @cached_property
    def _index(self) -> dict[tuple[str, ...], Score]:
        return {(s.view, s.method, s.variant, s.metric): s for s in self.scores}


def write_scored(scored: Scored) -> None:
    folder = layout.SCORES / scored.key
    # A class task's tallies are wide, and quickly made again from the labels.
    keep = not scored.task.is_classification

    def sheet(method: str, result: Result) -> dict[str, Any]:
        tallies = [each.tallies for each in result.trainings]
        return {
            "method": method,
            "estimates": [label_to_json(estimate) for estimate in result.all_estimates],
            "tallies": np.ravel(tallies) if keep else None,
        }

    tables = {
        "tracks": [vars(t) | {"label": label_to_json(t.label)} for t in scored.tracks],
        "cases": [_trial_row(**vars(trial)) for trial in scored.trials],
        "sheets": [sheet(method, result) for method, result in scored.results.items()],
    }
    if scored.annotators:
        tables["annotators"] = [
            sheet(name, own.result) | {"tracks": sorted({trial.track for trial in own.trials})}
            for name, own in scored.annotators.items()
        ]
    for name, rows in tables.items():
        write_rows(folder / f"{name}.parquet", rows)
    scores = pa.Table.from_pylist([vars(score) for score in scored.scores])
    write_table(folder / "scores.parquet", scores, about=scored.about)


def read_scored(key: str, locate: Callable[[Path], Path | IO[bytes]] = Path) -> Scored:
    """Read a scored benchmark. `locate` can map each path to its file in another revision."""

    def rows(name: str) -> list[dict[str, Any]]:
        return read_rows(locate(layout.SCORES / key / f"{name}.parquet"))

    file, metadata = open_table(locate(layout.SCORES / key / "scores.parquet"))
    scores, about = [_upgraded(Score(**row)) for row in file.read().to_pylist()], metadata["about"]
    if about["card"]["name"] == "meter2800":  # earlier releases did not store whose clips it has
        about.setdefault("datasets", ["gtzan"])
    for method, facts in about["methods"].items():
        if facts["kind"] == "trained" and "training_marks" not in facts:
            facts["training_marks"] = _inferred_marks(about, method)
    task = find_task(about["benchmark"]["task"])
    label = partial(label_from_json, label_type=task.label_type)
    tracks = [Labelled(**row | {"label": label(row["label"])}) for row in rows("tracks")]
    trials = [
        Trial(fold=row.pop("round"), reference=label(row.pop("reference")), **row)
        for row in rows("cases")
    ]
    stored_metrics = list(dict.fromkeys(s.metric for s in scores if s.view == "test"))

    def result(row: dict[str, Any], trials: list[Trial]) -> Result:
        estimates = list(map(label, row["estimates"]))
        references = [trial.reference for trial in trials] * (len(estimates) // len(trials))
        if task.is_classification:
            tallies = task.tally(references, estimates)
        else:
            tallies = np.reshape(row["tallies"], (len(estimates), 2, -1))
            if stored_metrics != list(task.metrics):
                tallies = _merged(task, task.tally(references, estimates), tallies, stored_metrics)
        found = Result.of(estimates, tallies, len(trials))
        if added := set(task.metrics) - set(stored_metrics):
            anew = scores_of(task, trials, found, "test", row["method"])
            scores.extend(score for score in anew if score.metric in added)
        return found

    results, annotators = {row["method"]: result(row, trials) for row in rows("sheets")}, {}
    for row in rows("annotators") if about.get("annotators") else ():
        labelled = set(row["tracks"])
        own = [trial for trial in trials if trial.track in labelled]
        annotators[row["method"]] = Annotator(own, result(row, own))
    return Scored(key, about, tracks, trials, results, scores, annotators)


def jackknife_of(task: Task, trials: Sequence[Trial], result: Result) -> Jackknife:
    return result.jackknife(task, [trial.group for trial in trials])


def scores_of(
    task: Task,
    trials: Sequence[Trial],
    result: Result,
    view: View,
    method: str,
    variant: str = "",
    names: Sequence[str] = (),
) -> list[Score]:
    """Return a score for each of the task's metrics, or for `names` if the tallies are of those."""
    found, names = jackknife_of(task, trials, result), names or task.metrics
    spreads = [None] * len(names)
    if found.seeds is not None:
        spreads = found.seeds.std(axis=0, ddof=1).round(DECIMALS).tolist()
    rows = zip(names, found.value, *confidence_interval(found), spreads, strict=True)
    n_tracks = len({trial.track for trial in trials})
    return [
        Score(view, method, variant, metric, float(value), float(low), float(high), n_tracks, sd)
        for metric, value, low, high, sd in rows
    ]


def _upgraded(score: Score) -> Score:
    """Move a sweep's point to the view `grid`. Earlier releases stored it among the steps."""
    return replace(score, view="grid") if score.view == "steps" and "=" in score.variant else score


def _inferred_marks(about: dict[str, Any], method: str) -> list[str]:
    """Infer a run's training marks from its settings and data. Earlier releases stored none."""
    facts, benchmark = about["methods"][method], about["benchmark"]
    run, split = facts.get("run", {}), benchmark["split"]
    untrained, tests = about["split"]["kind"] == UNTRAINED, split["kind"] == "test"
    learns = facts.get("learns", True) and not untrained
    borrowed = run.get("borrow") and about["examples"].get("borrowed")
    # Which of these had labels was not stored, so the mark stays until the run is trained again.
    others = set(facts.get("learns_from", ())) - {benchmark["task"]}
    marks = {
        "fixed guess": untrained and run.get("estimator", method) == "majority",
        "more data": learns and borrowed and not tests,
        "more labels": learns and others,
        "refit": learns and run.get("refit") and not split.get("merge_validation"),
    }
    return [mark for mark, holds in marks.items() if holds]


def _merged(task: Task, fresh: Array, stored: Array, stored_metrics: list[str]) -> Array:
    """Keep the stored tallies, and take the fresh ones for metrics that are new to the task."""
    for column, metric in enumerate(stored_metrics):
        if metric in task.metrics:
            fresh[..., task.metrics.index(metric)] = stored[..., column]
    return fresh


def _trial_row(fold: int, reference: Any, **rest: Any) -> dict[str, Any]:
    return {"round": fold, "reference": label_to_json(reference), **rest}
