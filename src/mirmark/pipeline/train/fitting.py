"""Running a method on stored features: fitted in every fold or, if it learns nothing, once."""

import operator
import os
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from functools import cache, partial
from itertools import islice
from pathlib import Path

from mirmark.core.errors import UserError
from mirmark.core.hashing import derive_seed, digest
from mirmark.core.own_code import own_reads
from mirmark.core.parallel import Crashed, run_each
from mirmark.core.reads import CHANGED, joined
from mirmark.methods.base import Method
from mirmark.methods.own import is_own_class
from mirmark.pipeline.run_methods import method_of, new_method, points_of, without_decoding
from mirmark.pipeline.train.clips import Clips
from mirmark.pipeline.train.one_fold import run_fold, try_saving
from mirmark.pipeline.train.sharing import method_version
from mirmark.pipeline.train.subsets import subset_sizes
from mirmark.pipeline.train.variants import ROLES, Variant, variants_of
from mirmark.predictors import runner
from mirmark.predictors.calls import Request
from mirmark.predictors.methods import MethodPredictor
from mirmark.predictors.seeding import repeatable
from mirmark.store.folds import benchmark_folds
from mirmark.store.inputs import point_folder, probe_runs, table_path
from mirmark.store.params import Params, Run
from mirmark.store.predictions import FoldPrediction

_FEWEST_FOR_A_JOB = 32  # clips of a method that learns nothing; a worker loads libraries first


def probe_predictions(params: Params, benchmark: str) -> dict[str, list[FoldPrediction]]:
    """Fit each shortcut baseline whose features the benchmark has, and return its predictions."""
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
    if run.label_minutes:
        method = method_of(params, run)
        data, folds = Clips(params, run, method), benchmark_folds(run.benchmark)
        sizes = subset_sizes(params, run, method, data, folds)
        variants += [Variant(v.point, v.training, size) for size in sizes for v in variants]
    # Forked workers inherit the imports of these methods.
    by_track = {point for point in points if _predicts_by_track(method_of(params, points[point]))}
    if untrained := [variant for variant in variants if variant.point in by_track]:
        for point in by_track & folders.keys():
            try_saving(params, run, _untrained(params, points[point]), folders[point])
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
    """Fit all seeds, points and folds side by side. Points that only decode share a fit."""
    folds, method = benchmark_folds(run.benchmark), method_of(params, run)
    # The count of threads changes the order of sums, so it must not follow the machine's.
    threads = params.threads if len(folds) == 1 and method.multithreaded else 1
    sharing = defaultdict(list)
    for variant in variants:
        settings = without_decoding(params, points[variant.point]).settings
        sharing[variant.training, variant.minutes, repr(settings)].append(variant)
    places = [(alike, fold) for alike in sharing.values() for fold in folds]
    jobs = [
        partial(
            run_fold,
            params.reseeded(alike[0].training),
            [(points[v.point], Variant(v.point, v.training, v.minutes)) for v in alike],
            fold,
            threads,
            folders if fold is folds[0] else {},
        )
        for alike, fold in places
    ]
    if len(sharing) > 1:
        print(f"Training {len(sharing)} variants of {run.method}", flush=True)
    is_quick = not method.feature_sets and (len(sharing) == 1 or not is_own_class(run.estimator))
    results: Sequence[list[Variant] | Crashed]
    if (len(jobs) == 1 or is_quick) and not os.environ.get("MIRMARK_SCHEDULER"):
        clips = cache(
            lambda n, point: Clips(
                params.reseeded(n), points[point], method_of(params, points[point])
            )
        )
        firsts = (alike[0] for alike, _ in places)
        results = [job(clips(v.training, v.point)) for job, v in zip(jobs, firsts, strict=True)]
    else:
        results = run_each(operator.call, jobs, f"Training {run.method}", threads=threads)
    for (alike, _), result in zip(places, results, strict=True):
        if isinstance(result, Crashed):
            result.stop_if_killed(run.method)
            raise UserError(f"{run.method} crashed its process. It may have run out of memory.")
        for variant, more in zip(alike, result, strict=True):
            variant.extend(more)
    reads = joined(variant.reads for variant in variants)
    if len(jobs) > 1 and (changed := [name for name in reads if reads[name] == CHANGED]):
        raise UserError(
            f"{changed[0]} changed while {run.method} was trained, so its fits would not be of "
            "one method. Run `dvc repro` again."
        )
