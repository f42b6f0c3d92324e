"""One fit of a run, for a fold or for `mirmark train`, and saving its model."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mirmark.core.errors import UserError
from mirmark.core.hashing import derive_seed
from mirmark.core.reads import Reads
from mirmark.methods.base import Clip, Method
from mirmark.methods.classic.majority import Majority
from mirmark.methods.decoding import with_decoding
from mirmark.methods.saving import save_method
from mirmark.pipeline.run_methods import method_of, new_method, without_decoding
from mirmark.pipeline.train.clips import Clips
from mirmark.pipeline.train.sharing import fit_once, timed_fit
from mirmark.predictors.seeding import repeatable
from mirmark.store.folds import Fold
from mirmark.store.params import Params, Run
from mirmark.tasks.registry import find_task


@dataclass
class Fit:
    method: Method  # whose settings that only decode have their defaults
    fold: int
    key: str  # if it is in the cache
    seconds: float
    reads: Reads
    marks: set[str]

    def decoding_as(self, params: Params, run: Run) -> Method:
        """Return the fitted method with all the settings of one point of its run."""
        if (plain := without_decoding(params, run)) == run:
            return self.method

        def new(settings: Run) -> Method:
            with repeatable(derive_seed(params.seed, self.fold), 1):
                return new_method(params, settings, self.fold)

        return with_decoding(self.method, new(plain), new(run))


def fit_fold(params: Params, run: Run, data: Clips, fold: Fold, threads: int) -> Fit:
    """Fit a run on a fold's training examples, with its validation examples at hand."""
    run = without_decoding(params, run)
    method = method_of(params, run)  # its libraries must be imported before they are seeded
    learns, sets, benchmark = method.learns, method.feature_sets, run.benchmark
    # The probes, which are no runs, and the baseline are fitted faster than they are loaded.
    is_run = run.method in params.runs_of(benchmark)
    across = params.benchmarks[benchmark].only_tests and learns and is_run and bool(sets)
    cached = across or method.learns_from or (learns and method.decoding_settings)
    X, y = data.labelled(fold.train if learns else [])
    checks = data.labelled(fold.validation if learns else [])
    validation = checks if checks[0] else None
    if across and not X and method.needs_labels:
        raise UserError(
            f"{benchmark}: no track of `train_on` has the features that {run.method} reads: "
            f"{', '.join(sets)}."
        )
    # A user's class may draw its first weights as it is made.
    with repeatable(derive_seed(params.seed, fold.number), threads):
        method, key = new_method(params, run, fold.number), ""
        if cached:
            method, seconds, key, reads = fit_once(method, run, threads, X, y, validation)
        else:
            seconds, reads = timed_fit(method, run, X, y, validation)
    return Fit(method, fold.number, key, seconds, reads, _training_marks(method, X, y))


def save_model(params: Params, run: Run, method: Method, folder: Path) -> None:
    """Save a fitted method with all that `mirmark predict --model` needs to know."""
    benchmark = params.benchmarks[run.benchmark]
    several = method.learns_from if hasattr(method, "analyse_tasks") else ()
    save_method(
        method,
        folder,
        features={name: params.features.get(name, {}) for name in method.feature_sets},
        estimator=run.estimator or run.method,
        tasks=sorted({method.task, *several}),
        convention=params.task_of(run.benchmark).convention,
        crop=benchmark.crop,
    )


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
