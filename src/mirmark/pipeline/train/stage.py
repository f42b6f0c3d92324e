"""The train stage: get one run's predictions, and store them with its model and its times."""

import sys
from typing import Any

from mirmark.core import layout
from mirmark.core.files import write_json, write_text
from mirmark.core.reads import joined
from mirmark.core.types import Prediction
from mirmark.formats.text import counted
from mirmark.methods.pretrained.catalogue import NAME as PRETRAINED
from mirmark.methods.saving import method_settings
from mirmark.methods.systems.environments import InstallError
from mirmark.methods.systems.peers import is_peer, why_not_installed
from mirmark.pipeline.run_methods import method_of
from mirmark.pipeline.train.fitting import run_method
from mirmark.pipeline.train.variants import Variant, subsets_of, times_of
from mirmark.store.examples import read_examples
from mirmark.store.folds import benchmark_folds
from mirmark.store.inputs import TIMING_FILE, model_folder, outside_predictions
from mirmark.store.params import Params, Run
from mirmark.store.plan import check_libraries, read_plan
from mirmark.store.predictions import FoldPrediction, write_predictions
from mirmark.store.states import record_state, run_record


def train_run(params: Params, key: str) -> None:
    check_libraries()
    run, plan = params.runs[key], read_plan(f"train/{key}")
    path = layout.RUNS / run.benchmark / f"{run.method}.parquet"
    try:
        variants, metadata = _variants(params, run)
    except InstallError as error:
        if not run.system or not is_peer(run.system):
            raise
        reason = (
            f"{why_not_installed(run.system, str(error))}. To try again, run "
            f"`dvc repro --force --single-item train@{key}` and then `dvc repro`."
        )
        print(f"{error}\nwarning: {run.method} is left out: {reason}", file=sys.stderr)
        # DVC wants both of the stage's outputs.
        write_predictions(path, [], left_out=reason)
        write_text(model_folder(run) / "left_out.txt", f"{reason}\n")
        record_state(run_record(run), plan, {})
        return
    predictions = [each for variant in variants for each in variant.predictions]
    whole = [each for each in predictions if each.minutes is None]
    if failed := [each for each in whole if each.prediction.error]:
        first = f"{failed[0].example}: {failed[0].prediction.error}"
        print(f"{key}: missed {len(failed):,} of {counted(len(whole), 'answer')}, as for {first}")
    # The first seed stands for all, and sweeps are no part of the run's own row.
    own = [v for v in variants if not v.training and v.point in run.points and v.minutes is None]
    metadata["losses"] = {variant.point: variant.losses for variant in own}
    if run.label_minutes:
        metadata["subsets"] = subsets_of(variants)
    if run.trains:
        metadata["training_marks"] = sorted({mark for variant in own for mark in variant.marks})
    write_predictions(path, predictions, **metadata)
    # Times differ from run to run, so they stay out of the file that later stages depend on.
    write_json(model_folder(run) / TIMING_FILE, times_of(own))
    record_state(run_record(run), plan, joined(variant.reads for variant in variants))


def _variants(params: Params, run: Run) -> tuple[list[Variant], dict[str, Any]]:
    """Run all of a run's variants. Return them, and the metadata of its kind of run."""
    metadata: dict[str, Any] = {"outside": run.outside, "settings": {}, "citation": ""}
    if run.outside:
        return [Variant(predictions=_stored_predictions(params, run))], metadata
    if run.trains:
        method = method_of(params, run)
        metadata |= {"settings": method_settings(method), "citation": method.citation}
        metadata["learns"] = any(method_of(params, point).learns for point in run.points.values())
        is_shipped = method.starts_from == PRETRAINED
        return run_method(params, run), metadata | (_heard(params, run) if is_shipped else {})
    from mirmark.pipeline.train.listening import run_pretrained, run_system

    if run.system:
        return run_system(params, run), metadata | {"citation": run.system.citation}
    return run_pretrained(params, run), metadata | _heard(params, run)


def _heard(params: Params, run: Run) -> dict[str, list[str]]:
    from mirmark.pipeline.train.heard import heard_tracks  # which loads SciPy

    return {"heard": heard_tracks(run.benchmark, params.benchmarks[run.benchmark].task)}


def _stored_predictions(params: Params, run: Run) -> list[FoldPrediction]:
    stored = outside_predictions(params, run.benchmark, run.method)
    if not stored:
        print(f"{run.benchmark}: the corpus holds no predictions by {run.method}")
    originals = {k for k, e in read_examples(run.benchmark).items() if e.kind == "original"}
    absent = Prediction(None, error="the system gave no prediction")
    answers = []
    for fold in benchmark_folds(run.benchmark):
        answers += [
            FoldPrediction(fold.number, "validation", i, stored[i])
            for i in fold.validation
            if i in stored
        ]
        answers += [
            FoldPrediction(fold.number, "test", i, stored.get(i, absent))
            for i in fold.test
            if i in originals
        ]
    return answers
