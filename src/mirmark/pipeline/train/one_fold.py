"""One job of the train stage: fit a run in one fold, and predict its held-out examples."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from mirmark.core.reads import followed_by
from mirmark.methods.base import Method
from mirmark.methods.inference import miss
from mirmark.methods.own import is_own_class
from mirmark.methods.saving import NotStorableError
from mirmark.pipeline.run_methods import method_of
from mirmark.pipeline.train.clips import Clips
from mirmark.pipeline.train.one_fit import Fit, fit_fold, save_model
from mirmark.pipeline.train.sharing import shared_predictor
from mirmark.pipeline.train.subsets import subset
from mirmark.pipeline.train.variants import Variant, losses_of
from mirmark.predictors.calls import call_here
from mirmark.predictors.methods import MethodPredictor
from mirmark.predictors.seeding import repeatable
from mirmark.store.folds import Fold
from mirmark.store.params import Params, Run


def run_fold(
    params: Params,
    points: Sequence[tuple[Run, Variant]],
    fold: Fold,
    threads: int,
    folders: Mapping[str, Path],  # where to save each point's model
    data: Clips | None = None,
) -> list[Variant]:
    """Fill in variants that share a fit, as they differ only in settings that decode."""
    (run, first), variants = points[0], [variant for _, variant in points]
    unfitted, task = method_of(params, run), params.task_of(run.benchmark)
    data, is_whole = data or Clips(params, run, unfitted), first.minutes is None
    if not fold.train:  # a corpus of published predictions has no training tracks
        taught = replace(fold, train=fold.validation, validation=[])
    else:
        taught = fold if first.minutes is None else subset(fold, first.minutes, data, params.seed)
    refits = run.refit and unfitted.learns and data.taught(taught.validation)
    last = (
        replace(taught, train=taught.train + taught.validation, validation=[]) if refits else taught
    )
    minutes = data.minutes(last.train) if run.label_minutes else {}
    first.taught.append((len(minutes), sum(minutes.values())))

    def fit(on: Fold) -> Fit:
        done = fit_fold(params, run, data, on, threads)
        first.fit_seconds += done.seconds
        for variant in variants:
            variant.reads = followed_by(variant.reads, done.reads)
            variant.marks |= done.marks | ({"refit"} if on is not taught else set())
            variant.losses = variant.losses or [losses_of(getattr(done.method, "history_", None))]
        return done

    def predict(done: Fit, role: Any) -> None:
        for point, variant in points:
            method = done.decoding_as(params, point)
            predictor = _predictor(run, method, done.key)
            sources = data.sources(data.used(getattr(fold, role)), cached=bool(predictor.key))
            with repeatable(method.seed, threads):
                calls = call_here(predictor, sources)
            variant.reads = followed_by(variant.reads, calls[-1].reads if calls else {})
            calls = [replace(call, reads={}) for call in calls]
            variant.add(predictor, task, zip(sources, calls, strict=True), [fold], [role])
            if role == "test" and is_whole and not variant.training and variant.point in folders:
                try_saving(params, point, method, folders[variant.point])

    if is_whole:
        predict(done := fit(taught), "validation")
        predict(fit(last) if refits else done, "test")
        return variants
    try:
        done = fit(last)
    except Exception as error:  # a few tracks may be of one class, which must not end the run
        first.error = miss(error).error
    else:
        predict(done, "test")
    return variants


def _predictor(run: Run, method: Method, fit_key: str) -> MethodPredictor:
    own = is_own_class(run.estimator)
    if fit_key and method.learns_from and not own and hasattr(method, "analyse_tasks"):
        return shared_predictor(run.method, method, fit_key)
    return MethodPredictor(run.method, "", lambda: method, [method.task], is_own=own)


def try_saving(params: Params, run: Run, method: Method, folder: Path) -> None:
    try:
        save_model(params, run, method, folder)
    except NotStorableError as error:
        print(f"{run.method} is scored, but not saved for `mirmark predict`: {error}")
