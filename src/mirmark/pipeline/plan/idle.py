"""Notes about settings in params.yaml that are valid but have no effect."""

from collections.abc import Iterator

from mirmark.methods.systems.entry import SEED
from mirmark.store.params import Params, params_error


def idle_settings(params: Params) -> Iterator[str]:
    for place, why in _idle(params):
        yield str(params_error(place, f"this has no effect, since {why}"))


def _idle(params: Params) -> Iterator[tuple[tuple[str, ...], str]]:
    for key, benchmark in params.benchmarks.items():
        trained = [run for run in params.runs_of(key).values() if run.trains]
        lends = benchmark.train_on and (benchmark.only_tests or any(r.borrow for r in trained))
        copies = any(run.copies for run in trained) or "split_copies" in benchmark.leaks
        untrained = benchmark.only_tests and not benchmark.train_on
        reasons = {
            "train_on": not lends and "no run sets `borrow`",
            "train_on_classes": not lends and "no run borrows from `train_on`",
            "train_on_crop": not lends and "no run borrows from `train_on`",
            "augment": (untrained or not copies) and "no run trains on copies",
            "robustness": not params.degradations and "there are no `degradations`",
        }
        for name, why in reasons.items():
            if why and name in benchmark.model_fields_set and getattr(benchmark, name):
                yield ("benchmarks", key, name), why
        for leak in {"split_copies", "test_copies"}.intersection(benchmark.leaks):
            if not benchmark.augment:
                yield ("benchmarks", key, "leaks"), f"{leak} needs `augment`"
        for method in benchmark.robustness:
            if params.runs_of(key)[method].outside:
                yield ("benchmarks", key, "robustness"), f"the answers of {method} are stored ones"
        if benchmark.split.kind == "leave_one_out" and "folds" in benchmark.split.model_fields_set:
            yield ("benchmarks", key, "split", "folds"), "each group is a fold"
        unused = {"folds", "repeats", *["validation"] * untrained} if benchmark.only_tests else ()
        for name in sorted(benchmark.split.model_fields_set.intersection(unused)):
            yield ("benchmarks", key, "split", name), "every track is a test track"
    for key, run in params.runs.items():
        benchmark = params.benchmarks[run.benchmark]
        for name in sorted(
            run.model_fields_set & {"estimator", "borrow", "refit"} if run.outside else ()
        ):
            yield ("runs", key, name), "its answers are stored ones"
        words = run.system.command if run.seeds > 1 and run.system else []
        if words and not any(SEED in word for word in words):
            why = f'`command` has no "{SEED}". Only a program that draws its own seed will vary'
            yield ("runs", key, "seeds"), why
        if run.borrow and not benchmark.train_on:
            yield ("runs", key, "borrow"), "its benchmark has no `train_on`"
        elif run.borrow and benchmark.only_tests:
            yield ("runs", key, "borrow"), "under `kind: test` every method learns from `train_on`"
    for key, ensembles in params.ensembles.items():
        if ensembles.families and not ensembles.ablation:
            yield ("ensembles", key, "families"), "`ablation` is off"
