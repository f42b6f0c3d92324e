"""The last results that could be read. They stay while `dvc repro` deletes and remakes files."""

from collections import defaultdict
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from threading import RLock
from typing import Any, TypeVar

import numpy as np

from mirmark import migrations
from mirmark.commands.predict.models import Model
from mirmark.core import layout
from mirmark.core.errors import UserError, unknown
from mirmark.core.files import file_state
from mirmark.core.hashing import digest
from mirmark.core.store import read_rows
from mirmark.core.types import Track
from mirmark.corpora.base import Contents
from mirmark.corpora.registry import CORPORA
from mirmark.corpora.storage.tables import annotated_corpora, read_built_in, tracks_path
from mirmark.dataset.batches import own_corpora, read_batches, stored_names
from mirmark.dataset.state import Dataset
from mirmark.explore.drafts import drafting_models
from mirmark.explore.learning import Learning
from mirmark.reports.suspects import find_disputes, voters
from mirmark.stats.uncertainty import sum_by_group
from mirmark.store.findings import DUPLICATES, PROBLEMS, duplicates_by_track
from mirmark.store.folds import folds_path
from mirmark.store.params import Params, load_params
from mirmark.store.predictions import read_predictions
from mirmark.store.scores import Scored, read_scored
from mirmark.tasks.base.display import Dispute
from mirmark.tasks.base.task import Task
from mirmark.workspace.estimates import can_be_shown, original_trials
from mirmark.workspace.reader import Workspace

T = TypeVar("T")


class Benchmark:
    """A scored benchmark, with its labels, estimates and scores looked up by track id."""

    def __init__(self, scored: Scored) -> None:
        self.scored, self.task, self.methods = scored, scored.task, scored.ranked()
        self.corpus: str = scored.benchmark.corpus
        self.annotator: str = scored.benchmark.annotator
        self.conformed = type(self.task)(scored.benchmark.convention)
        self.labels = {each.track: each.label for each in scored.tracks}
        self.trials = original_trials(scored)
        self._scores: dict[str, dict[str, float]] = {}
        self._disagreements: dict[frozenset[str], dict[str, float]] = {}

    def estimate(self, method: str, track: str) -> Any:
        """Return a method's answer for a track in the first repeat, or None."""
        self.check(method)
        trials = self.trials.get(track)
        return self.scored.tallied[method].estimates[trials[0]] if trials else None

    def check(self, method: str) -> None:
        if method not in self.methods:
            raise unknown("method", method, self.methods)

    def scores(self, method: str) -> dict[str, float]:
        """Return the ranking metric over all repeats, for each test track that has weight in it."""
        self.check(method)
        if method not in self._scores:
            tallies = self.scored.tallied[method].tallies
            trials = {index: track for track, own in self.trials.items() for index in own}
            totals = sum_by_group(tallies[list(trials)], list(trials.values()), list(self.trials))
            values, weights = self.task.aggregate(totals)[:, 0], self.task.weights(totals)[:, 0]
            found = zip(self.trials, values.tolist(), weights, strict=True)
            self._scores[method] = {track: value for track, value, weight in found if weight}
        return self._scores[method]

    def disagreement(self, first: str, second: str) -> dict[str, float]:
        """Return by track one minus the ranking metric, scoring one method against the other."""
        if (key := frozenset((first, second))) not in self._disagreements:
            pairs = {t: tuple(self.estimate(m, t) for m in sorted(key)) for t in self.trials}
            apart = {pair: self._distance(pair[0], pair[-1]) for pair in set(pairs.values())}
            self._disagreements[key] = {track: apart[pair] for track, pair in pairs.items()}
        return self._disagreements[key]

    def _distance(self, first: Any, second: Any) -> float:
        if first == second:
            return 0.0
        if not first or not second or not can_be_shown(self.task, first):
            return 1.0
        return 1 - self.task.ranking_score(first, second)

    @cached_property
    def disputes(self) -> dict[str, Dispute]:
        return find_disputes(self.scored)

    @cached_property
    def doubts(self) -> dict[str, tuple[float, float]]:
        """Sort keys by track: disputed labels first, then the labels that methods match least."""
        scores = [self.scores(method) for method in voters(self.scored) or self.methods]
        return {
            track: (
                -self.disputes[track].strength if track in self.disputes else np.inf,
                sum(own.get(track, 1.0) for own in scores),
            )
            for track in self.trials
        }


class Results:
    def __init__(self) -> None:
        self._kept: dict[tuple[str, str], tuple[object, Any]] = {}
        self._lock, self._workspace = RLock(), Workspace()
        self._params, self._params_state = load_params(), file_state(layout.PARAMS)
        self._params_fault, self.learning = "", Learning()

    def params(self) -> Params:
        """Return params.yaml as it last was without a fault."""
        with self._lock:
            if (state := file_state(layout.PARAMS)) != self._params_state or self._params_fault:
                try:
                    self._params, self._params_fault = load_params(), ""
                except UserError as error:
                    self._params_fault = str(error)
                self._params_state = state
            return self._params

    def params_fault(self) -> str:
        """Say what is wrong with params.yaml now, or return "" if nothing is."""
        self.params()
        return self._params_fault

    def models(self, task: Task, corpus: str, annotator: str) -> list[Model]:
        """Return the models that can draft a person's labels, the default one first."""
        return self.learning.models(corpus, annotator, task) + drafting_models(self.params(), task)

    def keys(self) -> list[str]:
        """Return the benchmarks that have results."""
        selected = sorted(self.params().benchmarks)
        return [k for k in selected if ("benchmark", k) in self._kept or _scores_path(k).exists()]

    def corpora(self) -> list[str]:
        """Return the corpora whose tracks are known, with the user's own first."""
        added = set(own_corpora()) - set(CORPORA)
        kept = {name for kind, name in list(self._kept) if kind == "stored"}
        return sorted(
            {*added, *annotated_corpora(), *kept}, key=lambda name: (name in CORPORA, name)
        )

    def stamp(self) -> str:
        """Return a hash that changes whenever results, params.yaml or saved labels do."""
        results = _stamps([layout.PARAMS, *map(_scores_path, self.keys())])
        return digest(results, list(map(_own_stamp, own_corpora())))

    def benchmark(self, key: str) -> Benchmark:
        if ("benchmark", key) not in self._kept and key not in (known := self.keys()):
            raise unknown("scored benchmark", key, known)
        files = [_scores_path(key)]
        return self._read("benchmark", key, files, lambda: Benchmark(read_scored(key)))

    def splits(self, key: str) -> dict[str, str]:
        """Return by track id its role in a single split, or else the first fold that tests it."""

        def read() -> dict[str, str]:
            table = self._workspace.splits(key).sort_values("fold", ascending=False)
            table = table[table["corpus"] == self.benchmark(key).corpus]  # and not borrowed
            if table["fold"].nunique() == 1:
                return dict(zip(table["track"], table["role"], strict=True))
            tested = table[table["role"] == "test"]
            return dict(zip(tested["track"], map("fold {}".format, tested["fold"]), strict=True))

        return self._read("splits", key, [folds_path(key)], read, dict)

    def errors(self, key: str, method: str) -> dict[str, str]:
        """Return by track key why a method gave no answer, where its run says."""
        path = layout.RUNS / key / f"{method}.parquet"

        def read() -> dict[str, str]:
            found = read_predictions(path, self.benchmark(key).task.label_type)
            failed = (p for p in found if p.prediction.error and p.minutes is None)
            return {p.example: p.prediction.error for p in failed}

        return self._read("errors", f"{key}/{method}", [path], read, dict)

    def dataset(self, corpus: str) -> Dataset:
        """Return a corpus with its saved labels, which may be newer than the results."""
        table = tracks_path(corpus)
        if corpus not in (known := self.corpora()):
            raise unknown("corpus", corpus, known)
        built_in = Contents()
        if corpus in CORPORA:
            built_in = self._read("stored", corpus, [table], lambda: read_built_in(corpus))
        with self._lock:
            stamp, kept = (built_in.tracks, _own_stamp(corpus)), self._kept.get(("dataset", corpus))
            if kept is None or kept[0] != stamp:
                kept = stamp, Dataset(corpus, read_batches(corpus), built_in)
                self._kept["dataset", corpus] = kept
            dataset: Dataset = kept[1]
            return dataset

    def changed_datasets(self) -> list[Dataset]:
        """Return the corpora that the user has made or changed."""
        own = own_corpora()
        return [self.dataset(corpus) for corpus in self.corpora() if corpus in own]

    def tracks(self, corpus: str) -> dict[str, Track]:
        return self.dataset(corpus).tracks

    def find(self, key: str) -> Track | None:
        """Return the track `corpus/id`, or None if the workspace lacks it."""
        corpus, _, name = key.partition("/")
        return self.tracks(corpus).get(name) if corpus in self.corpora() else None

    def track(self, key: str) -> Track:
        if (track := self.find(key)) is None:
            raise UserError(
                f"{key} is not among this workspace's tracks. It may have been removed."
            )
        return track

    def duplicates(self) -> dict[str, list[tuple[str, str]]]:
        """Return by track key the other keys of the same recording, with the audit's reasons."""
        return self._read("duplicates", "", [DUPLICATES], duplicates_by_track, dict)

    def problems(self) -> dict[str, list[str]]:
        def read() -> dict[str, list[str]]:
            found = defaultdict(list)
            for row in read_rows(PROBLEMS):
                found[row["track"]].append(row["problem"])
            return dict(found)

        return self._read("problems", "", [PROBLEMS], read, dict)

    def _read(
        self,
        kind: str,
        name: str,
        files: list[Path],
        read: Callable[[], T],
        default: Callable[[], T] | None = None,
    ) -> T:
        """Return the cached result of `read`, calling it again if `files` have changed.

        If it fails while a file is missing or params.yaml has a fault, return the last result, or
        else call `default`.
        """
        with self._lock:
            stamps, kept = _stamps(files), self._kept.get((kind, name))
            if kept is None or kept[0] != stamps:
                try:
                    kept = self._kept[kind, name] = stamps, read()
                except (UserError, OSError):
                    is_passing = None in _stamps(files) or self.params_fault()
                    if not is_passing or not (kept or default):
                        raise
                    if default and not kept:
                        return default()
            assert kept
            value: T = kept[1]
            return value


def _own_stamp(corpus: str) -> object:
    """Return a value that changes whenever the user's statements about a corpus do."""
    return stored_names(corpus), _stamps(migrations.format_1_files(corpus))


def _scores_path(key: str) -> Path:
    """Return the file that the score stage writes last."""
    return layout.SCORES / key / "scores.parquet"


def _stamps(files: list[Path]) -> list[tuple[int, ...] | None]:
    return list(map(file_state, files))
