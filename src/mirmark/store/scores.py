"""A scored benchmark: its trials, and each row's estimates, scores and marks."""

from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import IO, Any, Literal, Self

import numpy as np

from mirmark import migrations
from mirmark.core import layout
from mirmark.core.store import open_table, read_rows, write_rows
from mirmark.core.types import Array, label_from_json, label_to_json
from mirmark.corpora.completeness import missing_text
from mirmark.stats.leaderboard import TOO_FEW_GROUPS, can_test
from mirmark.stats.uncertainty import ALPHA, DECIMALS, Jackknife, confidence_interval, sum_by_group
from mirmark.store.marks import marked_annotator, marked_method
from mirmark.store.params import Benchmark, benchmark_name
from mirmark.store.rows import Kind, Makers, Provenance, Row, makers_in
from mirmark.tasks.base.task import Task
from mirmark.tasks.registry import find_task

# `test` is the leaderboard. The other views score a method once for each `variant`.
# On the tracks of the annotator `variant`, `shared` is against the reference and `annotator`
# against that annotator's labels.
# For the point `variant` of a grid, `grid` is on the test tracks and `choice` on validation tracks.
# `minutes` is on the test tracks, after training on `variant` minutes of labels.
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
    "minutes",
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
class Score:
    view: View
    method: str
    variant: str
    metric: str
    value: float
    ci_low: float
    ci_high: float
    n_tracks: int
    seed_sd: float | None = None  # the standard deviation between seeds, if there are several


@dataclass(frozen=True)
class Tallied:
    """A row's estimate for each trial, and the tallies from which its scores are summed.

    A run with several seeds has the first seed's estimates here, and the mean of all their tallies.
    """

    task: Task
    trials: list[Trial]
    estimates: list[Any]
    tallies: Array
    seeds: tuple["Tallied", ...] = ()  # each seed's own, if there are several

    @classmethod
    def of(cls, task: Task, trials: list[Trial], estimates: list[Any], tallies: Array) -> Self:
        """Take the estimates and tallies of all seeds, laid end to end."""
        if (size := len(trials)) == len(estimates):
            return cls(task, trials, estimates, tallies)
        parts = [slice(start, start + size) for start in range(0, len(estimates), size)]
        seeds = tuple(cls(task, trials, estimates[part], tallies[part]) for part in parts)
        mean = np.mean([each.tallies for each in seeds], axis=0)
        return cls(task, trials, seeds[0].estimates, mean, seeds)

    @property
    def by_seed(self) -> tuple["Tallied", ...]:
        return self.seeds or (self,)

    @property
    def all_estimates(self) -> list[Any]:
        """Return the estimates of one seed after the other."""
        return [estimate for each in self.by_seed for estimate in each.estimates]

    def at(self, places: list[int]) -> "Tallied":
        """Keep the trials with these indices."""
        trials, estimates = [self.trials[n] for n in places], [self.estimates[n] for n in places]
        seeds = tuple(each.at(places) for each in self.seeds)
        return Tallied(self.task, trials, estimates, self.tallies[places], seeds)

    def on(self, tracks: Container[str]) -> "Tallied":
        return self.at([n for n, trial in enumerate(self.trials) if trial.track in tracks])

    def jackknife(self, groups: Sequence[str] = (), names: Sequence[str] = ()) -> Jackknife:
        """Return the scores with one group left out at a time, averaged over the seeds.

        `groups` replaces the trials' own. `names` lists the groups to leave out, by default all.
        """
        groups = groups or [trial.group for trial in self.trials]
        sums = (sum_by_group(each.tallies, groups, names) for each in self.by_seed)
        return Jackknife.mean([Jackknife.of(self.task, each) for each in sums])

    def value(self, references: Sequence[Any] | None = None) -> float:
        """Return the ranking metric's mean over the seeds, against `references` if given."""
        tallies = (
            each.tallies if references is None else self.task.tally(references, each.estimates)
            for each in self.by_seed
        )
        return float(np.mean([self.task.aggregate(each.sum(axis=0))[0] for each in tallies]))

    def scores(
        self, view: View, method: str, variant: str = "", metrics: Sequence[str] = ()
    ) -> list[Score]:
        """Return a score for each of the task's metrics, or of `metrics` if those were tallied."""
        if not (n_tracks := len({trial.track for trial in self.trials})):
            return []
        found, metrics = self.jackknife(), metrics or self.task.metrics
        spreads = [None] * len(metrics)
        if found.seeds is not None:
            spreads = found.seeds.std(axis=0, ddof=1).round(DECIMALS).tolist()
        bounds = confidence_interval(found).tolist()
        rows = zip(metrics, found.value.tolist(), *bounds, spreads, strict=True)
        return [Score(view, method, variant, m, x, a, b, n_tracks, sd) for m, x, a, b, sd in rows]


@dataclass(frozen=True)
class Scored:
    key: str
    provenance: Provenance
    rows: dict[str, Row]  # of the methods and of the annotators
    tracks: list[Labelled]
    trials: list[Trial]
    tallied: dict[str, Tallied]  # by method
    scores: list[Score]
    # Annotators have scores in the `test` view, but are in no ranking or significance test.
    annotators: dict[str, Tallied] = field(default_factory=dict)
    # The benchmark's title and those of its rows are not stored, but come from params.yaml.
    own_title: str = ""
    titles: dict[str, str] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return benchmark_name(self.key)

    @property
    def title(self) -> str:
        return self.own_title or self.name

    def title_of(self, row: str) -> str:
        return self.titles.get(row, row)

    @cached_property
    def task(self) -> Task:
        return find_task(self.benchmark.task)

    @property
    def metric(self) -> str:
        """The metric that ranks the methods."""
        return self.task.metrics[0]

    @property
    def benchmark(self) -> Benchmark:
        return self.provenance.benchmark

    @property
    def card(self) -> dict[str, Any]:
        return self.provenance.card

    @property
    def missing(self) -> str:
        """How many tracks this copy of a public corpus lacks, in words, or "" if none."""
        return missing_text(self.card, self.benchmark.task, self.benchmark.collections)

    @cached_property
    def tested(self) -> set[str]:
        return {trial.track for trial in self.trials}

    @cached_property
    def makers(self) -> Makers:
        """The makers of the test tracks' reference labels."""
        return makers_in(self.card, self.benchmark.task).on(self.tested)

    def marked(self) -> "Scored":
        """Give each method the marks that it earns on these test tracks."""
        mark = partial(marked_method, rows=self.rows, provenance=self.provenance)
        methods = {name: mark(self.rows[name], reference=self.makers) for name in self.tallied}
        return replace(self, rows=self.rows | methods)

    def ranked(self, *kinds: Kind) -> list[str]:
        """Return the methods of some kinds, by default all but the probes, from best to worst."""
        kinds = kinds or ("trained", "system", "outside", "ensemble")
        names = [name for name, row in self.rows.items() if row.kind in kinds]
        return sorted(names, key=lambda name: (-self.score(name).value, name))

    def ranked_with_probes(self) -> list[str]:
        """Return the methods from best to worst, followed by the probes."""
        return [*self.ranked(), *self.ranked("probe")]

    def rank(self, method: str) -> int:
        """Return a method's rank, from 1. Equal scores share a rank."""
        own = self.score(method).value
        return 1 + sum(self.score(other).value > own for other in self.ranked())

    def standing(self, method: str) -> tuple[str, ...]:
        """Return the mark that says how a method stands to the best, or none if it is behind."""
        if self.rank(method) == 1:
            return ("best",)
        if not self.testable:
            return (TOO_FEW_GROUPS,)
        return ("tied",) if self.rows[method].p_best > ALPHA else ()

    def on(self, tracks: set[str]) -> "Scored":
        """Return the benchmark on some of its test tracks, with the `test` view alone."""
        methods = {name: own.on(tracks) for name, own in self.tallied.items()}
        people = {
            name: kept for name, own in self.annotators.items() if (kept := own.on(tracks)).trials
        }
        return replace(
            self,
            rows={name: self.rows[name] for name in methods | people},
            trials=[trial for trial in self.trials if trial.track in tracks],
            tallied=methods,
            scores=[
                s for name, own in (methods | people).items() for s in own.scores("test", name)
            ],
            annotators=people,
        ).marked()

    def seed_scores(self, name: str, metric: str = "") -> list[float]:
        """Return the score of each seed. A run without `seeds` has just one."""
        if name not in self.tallied or not (seeds := self.tallied[name].seeds):
            return [self.score(name, metric).value]
        column = self.task.metrics.index(metric or self.metric)
        return [float(each.jackknife().value[column]) for each in seeds]

    @cached_property
    def testable(self) -> bool:
        """Tell whether there are enough groups for any method to fall significantly behind."""
        best, *others = (self.tallied[method].jackknife() for method in self.ranked())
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

    def sheet(method: str, tallied: Tallied) -> dict[str, Any]:
        tallies = [each.tallies for each in tallied.by_seed]
        return {
            "method": method,
            "estimates": [label_to_json(estimate) for estimate in tallied.all_estimates],
            "tallies": np.ravel(tallies) if keep else None,
        }

    def trial_row(fold: int, reference: Any, **rest: Any) -> dict[str, Any]:
        return {"round": fold, "reference": label_to_json(reference), **rest}

    tables = {
        "tracks": [vars(t) | {"label": label_to_json(t.label)} for t in scored.tracks],
        "cases": [trial_row(**vars(trial)) for trial in scored.trials],
        "sheets": [sheet(method, tallied) for method, tallied in scored.tallied.items()],
    }
    if scored.annotators:
        tables["annotators"] = [
            sheet(name, own) | {"tracks": sorted({trial.track for trial in own.trials})}
            for name, own in scored.annotators.items()
        ]
    for name, rows in tables.items():
        write_rows(folder / f"{name}.parquet", rows)
    stored = {name: row.model_dump(exclude_unset=True) for name, row in scored.rows.items()}
    metadata = scored.provenance.model_dump() | {
        "methods": {name: stored[name] for name in scored.tallied},
        "annotators": {name: stored[name] for name in scored.annotators},
    }
    write_rows(folder / "scores.parquet", [vars(score) for score in scored.scores], about=metadata)


def read_scored(key: str, locate: Callable[[Path], Path | IO[bytes]] = Path) -> Scored:
    """Read a scored benchmark. `locate` can map each path to its file in another revision."""

    def table(name: str) -> list[dict[str, Any]]:
        return read_rows(locate(layout.SCORES / key / f"{name}.parquet"))

    file, metadata = open_table(locate(layout.SCORES / key / "scores.parquet"))
    stored, metadata = file.read().to_pylist(), metadata["about"]
    migrations.upgrade_scores(metadata, stored)
    scores, provenance = [Score(**score) for score in stored], Provenance.model_validate(metadata)
    people = {n: row | {"kind": "annotator"} for n, row in metadata.get("annotators", {}).items()}
    rows = {name: Row(name=name, **row) for name, row in (metadata["methods"] | people).items()}
    task = find_task(provenance.benchmark.task)
    label = partial(label_from_json, label_type=task.label_type)
    tracks = [Labelled(**row | {"label": label(row["label"])}) for row in table("tracks")]
    trials = [
        Trial(fold=row.pop("round"), reference=label(row.pop("reference")), **row)
        for row in table("cases")
    ]
    stored_metrics = list(dict.fromkeys(s.metric for s in scores if s.view == "test"))

    def tallied(row: dict[str, Any], trials: list[Trial]) -> Tallied:
        estimates = list(map(label, row["estimates"]))
        references = [trial.reference for trial in trials] * (len(estimates) // len(trials))
        if task.is_classification:
            tallies = task.tally(references, estimates)
        else:
            tallies = np.reshape(row["tallies"], (len(estimates), 2, -1))
            if stored_metrics != list(task.metrics):
                tallies = _merged(task, task.tally(references, estimates), tallies, stored_metrics)
        found = Tallied.of(task, trials, estimates, tallies)
        if added := set(task.metrics) - set(stored_metrics):
            scores.extend(s for s in found.scores("test", row["method"]) if s.metric in added)
        return found

    methods, annotators = {row["method"]: tallied(row, trials) for row in table("sheets")}, {}
    for row in table("annotators") if people else ():
        name, labelled = row["method"], set(row["tracks"])
        annotators[name] = tallied(row, [trial for trial in trials if trial.track in labelled])
        rows[name] = marked_annotator(rows[name], len(labelled))
    return Scored(key, provenance, rows, tracks, trials, methods, scores, annotators).marked()


def _merged(task: Task, fresh: Array, stored: Array, stored_metrics: list[str]) -> Array:
    """Keep the stored tallies, and take the fresh ones for metrics that are new to the task."""
    for column, metric in enumerate(stored_metrics):
        if metric in task.metrics:
            fresh[..., task.metrics.index(metric)] = stored[..., column]
    return fresh
