"""The train stage: fit one method in every fold, and store its answers and its model."""

import os
import random
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from mirmark.core import layout
from mirmark.core.errors import UserError
from mirmark.core.files import write_json
from mirmark.core.hashing import derive_seed
from mirmark.core.parallel import Crashed, run_each
from mirmark.core.types import Array, Prediction
from mirmark.features.tables import FeatureTable
from mirmark.methods.base import Clip, Method
from mirmark.methods.inference import infer_all
from mirmark.methods.shared.own import make_method
from mirmark.methods.shared.saving import NotStorableError, method_settings, save_method
from mirmark.pipeline.params import Params, Run
from mirmark.pipeline.records.examples import read_examples
from mirmark.pipeline.records.folds import Fold, benchmark_folds
from mirmark.pipeline.records.inputs import (
    example_kinds,
    outside_predictions,
    probe_runs,
    table_path,
)
from mirmark.pipeline.records.libraries import check_libraries
from mirmark.pipeline.records.predictions import Answer, write_answers

_WORKER_START_SECONDS = 6.0  # less work than this is done sooner without starting workers


@dataclass
class Outcome:
    answers: list[Answer]
    fit_seconds: float = 0.0
    predict_seconds: float = 0.0
    history: list[dict[str, float]] = field(default_factory=list)


def model_folder(run: Run) -> Path:
    return layout.MODELS / run.benchmark / run.method


def method_of(params: Params, run: Run, fold_number: int = 0) -> Method:
    task, seed = params.benchmarks[run.benchmark].task, derive_seed(params.seed, fold_number)
    return make_method(run.estimator or run.method, task, run.settings, seed)


def train_run(params: Params, key: str) -> None:
    check_libraries()
    run = params.runs[key]
    metadata: dict[str, Any] = {"outside": run.outside, "settings": {}, "citation": ""}
    if run.outside:
        outcomes = [Outcome(_outside_answers(params, run))]
    else:
        method = method_of(params, run)
        metadata |= {"settings": method_settings(method), "citation": method.citation}
        outcomes = _all_folds(params, run, model_folder(run))
    answers = [answer for outcome in outcomes for answer in outcome.answers]
    if failed := [answer for answer in answers if answer.prediction.error]:
        first = f"{failed[0].example}: {failed[0].prediction.error}"
        print(f"{key}: {len(failed)} of {len(answers)} answers are misses, as for {first}")
    path = layout.RUNS / run.benchmark / f"{run.method}.parquet"
    write_answers(path, answers, history=outcomes[0].history, **metadata)
    # Times differ from run to run, so they stay out of the file that later stages depend on.
    names = ("fit_seconds", "predict_seconds")
    times = {name: round(sum(getattr(o, name) for o in outcomes), 3) for name in names}
    write_json(model_folder(run) / "timing.json", times)


def probe_answers(params: Params, benchmark: str) -> dict[str, list[Answer]]:
    """The answers of those shortcut probes whose features the benchmark has."""
    return {
        run.method: [a for outcome in _all_folds(params, run, None) for a in outcome.answers]
        for run in probe_runs(params, benchmark)
        if all(table_path(benchmark, name).exists() for name in method_of(params, run).feature_sets)
    }


class _Data:
    """The examples that a run may use, as clips that read their features from disk."""

    def __init__(self, params: Params, run: Run) -> None:
        sets = method_of(params, run).feature_sets
        kinds = example_kinds(params, run, sets)
        self._seed = params.seed
        self._examples = {k: e for k, e in read_examples(run.benchmark).items() if e.kind in kinds}
        self._tables = {name: FeatureTable(table_path(run.benchmark, name)) for name in sets}

    def used(self, ids: list[str]) -> list[str]:
        return [id_ for id_ in ids if id_ in self._examples]

    def labelled(self, ids: list[str]) -> tuple[list[Clip], list[Any]]:
        ids = [i for i in self.used(ids) if not any(i in t.errors for t in self._tables.values())]
        return self.clips(ids), [self._examples[id_].label for id_ in ids]

    def clips(self, ids: list[str]) -> list[Clip]:
        return [
            Clip(
                load=partial(self._load, example.id),
                duration=example.duration,
                seed=derive_seed(self._seed, example.id),
                group=derive_seed(example.group),
                collection=example.track.collection,
                borrowed=example.kind == "borrowed",
                copy=example.kind == "copy",
            )
            for example in map(self._examples.__getitem__, ids)
        ]

    def _load(self, example: str, feature_set: str) -> Array:
        if feature_set not in self._tables:
            raise UserError(f"the method reads `{feature_set}`, which its `feature_sets` lacks")
        return self._tables[feature_set][example]


def _all_folds(params: Params, run: Run, folder: Path | None) -> list[Outcome]:
    folds = benchmark_folds(run.benchmark)
    # The count of threads changes the order of sums, so it must not follow the machine's.
    job = partial(_one_fold, params, run, folder, params.threads if len(folds) == 1 else 1)
    outcomes: list[Outcome] = []
    if not os.environ.get("MIRMARK_SCHEDULER"):
        data = _Data(params, run)
        outcomes.append(first := job(folds[0], data))
        if (first.fit_seconds + first.predict_seconds) * (len(folds) - 1) < _WORKER_START_SECONDS:
            outcomes += [job(fold, data) for fold in folds[1:]]
    for outcome in run_each(job, folds[len(outcomes) :], f"Training {run.method}"):
        if isinstance(outcome, Crashed):
            raise UserError(f"{run.method} crashed its process. It may have run out of memory.")
        outcomes.append(outcome)
    return outcomes


def _one_fold(
    params: Params,
    run: Run,
    folder: Path | None,
    threads: int,
    fold: Fold,
    data: _Data | None = None,
) -> Outcome:
    data = data or _Data(params, run)
    outcome = Outcome([])

    def fit(train: list[str], validation: list[str]) -> Method:
        method, start = method_of(params, run, fold.number), time.perf_counter()
        checks = data.labelled(validation)
        with _repeatable(method.seed, threads):
            method.fit(*data.labelled(train), checks if checks[0] else None)
        outcome.fit_seconds += time.perf_counter() - start
        outcome.history = outcome.history or getattr(method, "history_", [])
        return method

    def answer(method: Method, role: Any) -> None:
        ids, start = data.used(getattr(fold, role)), time.perf_counter()
        with _repeatable(method.seed, threads):
            predictions = infer_all(method, data.clips(ids))
        outcome.answers += map(partial(Answer, fold.number, role), ids, predictions)
        outcome.predict_seconds += time.perf_counter() - start

    # A corpus of published predictions has no training tracks.
    method = fit(fold.train, fold.validation) if fold.train else fit(fold.validation, [])
    answer(method, "validation")
    if run.refit and fold.validation:
        method = fit([*fold.train, *fold.validation], [])
    answer(method, "test")
    if folder and fold.number == 0:
        features = {name: params.features.get(name, {}) for name in method.feature_sets}
        try:
            save_method(method, folder, features=features)
        except NotStorableError as error:
            print(f"{run.method} is scored, but not saved for `mirmark predict`: {error}")
    return outcome


@contextmanager
def _repeatable(seed: int, threads: int) -> Iterator[None]:
    """Seed the global generators too, since a user's method may draw from them."""
    random.seed(seed)
    np.random.seed(seed)
    if torch := sys.modules.get("torch"):
        torch.manual_seed(seed)
        torch.set_num_threads(threads)
    with threadpool_limits(threads):
        yield


def _outside_answers(params: Params, run: Run) -> list[Answer]:
    stored = outside_predictions(params, run.benchmark, run.method)
    if not stored:
        print(f"{run.benchmark}: the corpus holds no predictions by {run.method}")
    originals = {k for k, e in read_examples(run.benchmark).items() if e.kind == "original"}
    absent = Prediction(None, error="the system gave no prediction")
    answers = []
    for r in benchmark_folds(run.benchmark):
        answers += [
            Answer(r.number, "validation", i, stored[i]) for i in r.validation if i in stored
        ]
        answers += [
            Answer(r.number, "test", i, stored.get(i, absent)) for i in r.test if i in originals
        ]
    return answers
