"""Fitting one method in every fold, and asking it about the held-out tracks."""

import os
import time
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from mirmark.core.errors import UserError
from mirmark.core.hashing import derive_seed
from mirmark.core.parallel import Crashed, run_each
from mirmark.methods.base import Clip, Method
from mirmark.methods.classic.majority import Majority
from mirmark.methods.inference import infer_all
from mirmark.methods.saving import NotStorableError, save_method
from mirmark.pipeline.run_methods import method_of, new_method
from mirmark.pipeline.train.clips import Clips
from mirmark.pipeline.train.seeding import repeatable
from mirmark.pipeline.train.sharing import fit_once, timed_fit
from mirmark.pipeline.train.untrained import answer_untrained, answers_by_track
from mirmark.store.folds import Fold, benchmark_folds
from mirmark.store.inputs import probe_runs, table_path
from mirmark.store.params import Params, Run
from mirmark.store.predictions import Answer, Outcome
from mirmark.tasks.registry import find_task


def probe_answers(params: Params, benchmark: str) -> dict[str, list[Answer]]:
    """Fit each shortcut probe whose features the benchmark has, and return its answers."""
    if not all(fold.trains for fold in benchmark_folds(benchmark)):
        return {}
    return {
        run.method: [a for outcome in fit_folds(params, run, None) for a in outcome.answers]
        for run in probe_runs(params, benchmark)
        if all(table_path(benchmark, name).exists() for name in method_of(params, run).feature_sets)
    }


def fit_folds(params: Params, run: Run, folder: Path | None) -> list[Outcome]:
    folds = benchmark_folds(run.benchmark)
    method = method_of(params, run)  # forked workers inherit its imports
    if answers_by_track(method):
        return [answer_points(params, {"": run}, {"": folder})[""]]
    # The count of threads changes the order of sums, so it must not follow the machine's.
    threads = params.threads if len(folds) == 1 and method.multithreaded else 1
    job = partial(_one_fold, params, run, {folds[0].number: folder}, threads)
    outcomes: list[Outcome] = []
    if not os.environ.get("MIRMARK_SCHEDULER") and (len(folds) == 1 or not method.feature_sets):
        data = Clips(params, run, method)
        outcomes = [job(fold, data) for fold in folds]
    for outcome in run_each(job, folds[len(outcomes) :], f"Training {run.method}"):
        if isinstance(outcome, Crashed):
            outcome.stop_if_killed(run.method)
            raise UserError(f"{run.method} crashed its process. It may have run out of memory.")
        outcomes.append(outcome)
    return outcomes


def answer_points(
    params: Params, points: Mapping[str, Run], folders: Mapping[str, Path | None]
) -> dict[str, Outcome]:
    """Run all of a run's points that learn nothing, in one pass over the tracks."""
    by_input: dict[tuple[str, ...], dict[str, Callable[[], Method]]] = defaultdict(dict)
    for point, run in points.items():
        if answers_by_track(method := method_of(params, run)):
            make = by_input[tuple(method.feature_sets)][point] = partial(_untrained, params, run)
            if folders.get(point):
                _save(params, run, make(), folders[point])
    outcomes: dict[str, Outcome] = {}
    for makers in by_input.values():
        outcomes |= answer_untrained(params, run, makers, benchmark_folds(run.benchmark))
    return outcomes


def _untrained(params: Params, run: Run) -> Method:
    with repeatable(derive_seed(params.seed, 0), 1):
        method = new_method(params, run)
        method.fit([], [], None)
    return method


def _one_fold(
    params: Params,
    run: Run,
    folders: dict[int, Path | None],  # where to save the model, by fold
    threads: int,
    fold: Fold,
    data: Clips | None = None,
) -> Outcome:
    method = method_of(params, run)  # its libraries must be imported before they are seeded
    data = data or Clips(params, run, method)
    outcome, folder, benchmark = Outcome([]), folders.get(fold.number), run.benchmark
    learns, sets = method.learns, method.feature_sets
    # The probes, which are no runs, and the baseline are fitted faster than they are loaded.
    is_run = run.method in params.runs_of(benchmark)
    across = params.benchmarks[benchmark].only_tests and learns and is_run and bool(sets)
    shared = across or bool(method.learns_from)

    def fit(train: list[str], validation: list[str]) -> Method:
        checks = data.labelled(validation if learns else [])
        inputs = (*data.labelled(train if learns else []), checks if checks[0] else None)
        if across and not inputs[0]:
            raise UserError(
                f"{benchmark}: no track of `train_on` has the features that {run.method} reads: "
                f"{', '.join(sets)}."
            )
        # A user's class may draw its first weights as it is made.
        with repeatable(derive_seed(params.seed, fold.number), threads):
            method = new_method(params, run, fold.number)
            if shared:
                method, seconds = fit_once(method, run.estimator, threads, *inputs)
            else:
                seconds = timed_fit(method, *inputs)
        outcome.fit_seconds += seconds
        outcome.training_marks |= _training_marks(method, *inputs[:2])
        outcome.history = outcome.history or getattr(method, "history_", [])
        return method

    def answer(method: Method, role: Any) -> None:
        ids, start = data.used(getattr(fold, role)), time.perf_counter()
        with repeatable(method.seed, threads):
            predictions = infer_all(method, data.clips(ids))
        outcome.answers += map(partial(Answer, fold.number, role), ids, predictions)
        outcome.predict_seconds += time.perf_counter() - start

    # A corpus of published predictions has no training tracks.
    method = fit(fold.train, fold.validation) if fold.train else fit(fold.validation, [])
    answer(method, "validation")
    if run.refit and learns and fold.train and data.labelled(fold.validation)[0]:
        method = fit([*fold.train, *fold.validation], [])
        outcome.training_marks.add("refit")
    answer(method, "test")
    _save(params, run, method, folder)
    return outcome


def _training_marks(method: Method, X: Sequence[Clip], y: Sequence[Any]) -> set[str]:
    """Return the marks that a method earns by being fitted on these clips and labels."""
    taught = [clip for clip, label in zip(X, y, strict=True) if label is not None or clip.labels]
    guesses = isinstance(method, Majority) and find_task(method.task).fixed_guess is not None
    tasks = {task for clip in X for task, label in clip.labels.items() if label is not None}
    marks = {
        "more data": any(clip.borrowed for clip in taught),
        "more labels": bool(tasks - {method.task}),
        "fixed guess": guesses and not y,
    }
    return {mark for mark, holds in marks.items() if holds}


def _save(params: Params, run: Run, method: Method, folder: Path | None) -> None:
    if folder:
        features = {name: params.features.get(name, {}) for name in method.feature_sets}
        try:
            save_method(method, folder, features=features)
        except NotStorableError as error:
            print(f"{run.method} is scored, but not saved for `mirmark predict`: {error}")
