"""Running a method on stored features: fitted in every fold or, if it learns nothing, once."""

import operator
import os
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace
from functools import cache, partial
from itertools import islice
from pathlib import Path
from typing import Any

from mirmark.core.errors import UserError
from mirmark.core.hashing import derive_seed, digest
from mirmark.core.own_code import own_reads
from mirmark.core.parallel import Crashed, run_each
from mirmark.core.reads import CHANGED, followed_by, joined
from mirmark.methods.base import Clip, Method
from mirmark.methods.classic.majority import Majority
from mirmark.methods.own import is_own_class
from mirmark.methods.saving import NotStorableError, save_method
from mirmark.pipeline.run_methods import method_of, new_method, points_of
from mirmark.pipeline.train.clips import Clips
from mirmark.pipeline.train.sharing import fit_once, method_version, shared_predictor, timed_fit
from mirmark.pipeline.train.variants import ROLES, Variant, variants_of
from mirmark.predictors import runner
from mirmark.predictors.calls import Request, call_here
from mirmark.predictors.methods import MethodPredictor
from mirmark.predictors.seeding import repeatable
from mirmark.store.folds import Fold, benchmark_folds
from mirmark.store.inputs import point_folder, probe_runs, table_path
from mirmark.store.params import Params, Run
from mirmark.store.predictions import FoldPrediction
from mirmark.tasks.registry import find_task

_FEWEST_FOR_A_JOB = 32  # clips of a method that learns nothing; a worker loads libraries first


def probe_predictions(params: Params, benchmark: str) -> dict[str, list[FoldPrediction]]:
    """Fit each shortcut probe whose features the benchmark has, and return its predictions."""
    if not all(fold.trains for fold in benchmark_folds(benchmark)):
        return {}
    return {
        run.method: run_method(params, run, save=False)[0].predictions
        for run in probe_runs(params, benchmark)
        if all(table_path(benchmark, name).exists() for name in method_of(params, run).feature_sets)
    }


def run_method(params: Params, run: Run, *, save: bool = True) -> list[Variant]:
    """Run every variant in every fold. The models of the first seed and fold are saved."""
    points = points_of(params, run)
    folders = {point: point_folder(run, point) for point in run.points} if save else {}
    variants = variants_of(run, points)
    # Forked workers inherit the imports of these methods.
    by_track = {point for point in points if _predicts_by_track(method_of(params, points[point]))}
    if untrained := [variant for variant in variants if variant.point in by_track]:
        for point in by_track & folders.keys():
            _save(params, run, _untrained(params, points[point]), folders[point])
        _run_untrained(params, run, points, untrained)
    if fitted := [variant for variant in variants if variant.point not in by_track]:
        _run_fitted(params, run, points, fitted, folders)
    return variants


def _predicts_by_track(method: Method) -> bool:
    """Tell whether each prediction depends on its clip alone, so that it can be cached."""
    return not method.learns and type(method).analyse_all is Method.analyse_all


def _run_untrained(
    params: Params, run: Run, points: Mapping[str, Run], variants: Sequence[Variant]
) -> None:
    """Run all the variants in one pass. Those with the same features load them once."""
    task, folds = params.task_of(run.benchmark), benchmark_folds(run.benchmark)
    ids = sorted({id_ for fold in folds for role in ROLES for id_ in getattr(fold, role)})
    predictors, sources, by_input = [], [], {}
    for variant in variants:
        seeded, point = params.reseeded(variant.training), points[variant.point]
        method = method_of(seeded, point)
        predictors.append(
            MethodPredictor(
                variant.name(run),
                digest(method_version(method, point), task.name),
                partial(_untrained, seeded, point),
                [task.name],
                is_own=is_own_class(run.estimator),
                tracks_per_job=_FEWEST_FOR_A_JOB,
            )
        )
        if (given := (variant.training, *method.feature_sets)) not in by_input:
            data = Clips(seeded, point, method)
            by_input[given] = data.sources(data.used(ids), method.seed, cached=True)
        sources.append(by_input[given])
    requests = [
        Request(p, source) for p, own in zip(predictors, sources, strict=True) for source in own
    ]
    calls = iter(runner.run(run.method, requests, task))
    for variant, predictor, own in zip(variants, predictors, sources, strict=True):
        variant.add(predictor, task, zip(own, islice(calls, len(own)), strict=True), folds)


def _untrained(params: Params, run: Run) -> Method:
    with repeatable(derive_seed(params.seed, 0), 1):
        method = new_method(params, run)
        with own_reads() if is_own_class(run.estimator) else nullcontext():
            method.fit([], [], None)
    return method


def _run_fitted(
    params: Params,
    run: Run,
    points: Mapping[str, Run],
    variants: Sequence[Variant],
    folders: Mapping[str, Path],
) -> None:
    """Fit all seeds, points and folds side by side."""
    folds, method = benchmark_folds(run.benchmark), method_of(params, run)
    # The count of threads changes the order of sums, so it must not follow the machine's.
    threads = params.threads if len(folds) == 1 and method.multithreaded else 1
    places = [(variant, fold) for variant in variants for fold in folds]
    jobs = [
        partial(
            _one_fold,
            params.reseeded(variant.training),
            points[variant.point],
            Variant(variant.point, variant.training),
            fold,
            threads,
            folders.get(variant.point) if fold is folds[0] and not variant.training else None,
        )
        for variant, fold in places
    ]
    if len(variants) > 1:
        print(f"Training {len(variants)} variants of {run.method}", flush=True)
    is_quick = not method.feature_sets and (len(variants) == 1 or not is_own_class(run.estimator))
    results: Sequence[Variant | Crashed]
    if (len(jobs) == 1 or is_quick) and not os.environ.get("MIRMARK_SCHEDULER"):
        clips = cache(
            lambda n, point: Clips(
                params.reseeded(n), points[point], method_of(params, points[point])
            )
        )
        results = [
            job(clips(v.training, v.point)) for job, (v, _) in zip(jobs, places, strict=True)
        ]
    else:
        results = run_each(operator.call, jobs, f"Training {run.method}", threads=threads)
    for (variant, _), result in zip(places, results, strict=True):
        if isinstance(result, Crashed):
            result.stop_if_killed(run.method)
            raise UserError(f"{run.method} crashed its process. It may have run out of memory.")
        variant.extend(result)
    reads = joined(variant.reads for variant in variants)
    if len(jobs) > 1 and (changed := [name for name in reads if reads[name] == CHANGED]):
        raise UserError(
            f"{changed[0]} changed while {run.method} was trained, so its fits would not be of "
            "one method. Run `dvc repro` again."
        )


def _one_fold(
    params: Params,
    run: Run,
    variant: Variant,
    fold: Fold,
    threads: int,
    folder: Path | None,  # where to save the model
    data: Clips | None = None,
) -> Variant:
    method = method_of(params, run)  # its libraries must be imported before they are seeded
    data, task = data or Clips(params, run, method), params.task_of(run.benchmark)
    learns, sets, benchmark = method.learns, method.feature_sets, run.benchmark
    # The probes, which are no runs, and the baseline are fitted faster than they are loaded.
    is_run = run.method in params.runs_of(benchmark)
    across = params.benchmarks[benchmark].only_tests and learns and is_run and bool(sets)
    shared = across or bool(method.learns_from)

    def fit(train: list[str], validation: list[str]) -> tuple[Method, str]:
        """Return the fitted method, and its key if it is in the cache."""
        checks = data.labelled(validation if learns else [])
        inputs = (*data.labelled(train if learns else []), checks if checks[0] else None)
        if across and not inputs[0]:
            raise UserError(
                f"{benchmark}: no track of `train_on` has the features that {run.method} reads: "
                f"{', '.join(sets)}."
            )
        # A user's class may draw its first weights as it is made.
        with repeatable(derive_seed(params.seed, fold.number), threads):
            method, key = new_method(params, run, fold.number), ""
            if shared:
                method, seconds, key, reads = fit_once(method, run, threads, *inputs)
            else:
                seconds, reads = timed_fit(method, run, *inputs)
        variant.reads = followed_by(variant.reads, reads)
        variant.fit_seconds += seconds
        variant.marks |= _training_marks(method, *inputs[:2])
        variant.history = variant.history or getattr(method, "history_", [])
        return method, key

    def predict(method: Method, key: str, role: Any) -> None:
        own = is_own_class(run.estimator)
        predictor = MethodPredictor(run.method, "", lambda: method, [task.name], is_own=own)
        if key and not own and hasattr(method, "analyse_tasks"):
            predictor = shared_predictor(run.method, method, key)
        sources = data.sources(data.used(getattr(fold, role)), cached=bool(predictor.key))
        with repeatable(method.seed, threads):
            calls = call_here(predictor, sources)
        variant.reads = followed_by(variant.reads, calls[-1].reads if calls else {})
        calls = [replace(call, reads={}) for call in calls]
        variant.add(predictor, task, zip(sources, calls, strict=True), [fold], [role])

    # A corpus of published predictions has no training tracks.
    method, key = fit(fold.train, fold.validation) if fold.train else fit(fold.validation, [])
    predict(method, key, "validation")
    if run.refit and learns and fold.train and data.labelled(fold.validation)[0]:
        method, key = fit([*fold.train, *fold.validation], [])
        variant.marks.add("refit")
    predict(method, key, "test")
    _save(params, run, method, folder)
    return variant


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
