"""The train stage: get one run's answers, and store them with its model and its times."""

from typing import Any

from mirmark.core import layout
from mirmark.core.files import write_json
from mirmark.core.types import Prediction
from mirmark.methods.saving import method_settings
from mirmark.pipeline.run_methods import method_of
from mirmark.pipeline.train.variants import fit_variants
from mirmark.store.examples import read_examples
from mirmark.store.folds import benchmark_folds
from mirmark.store.inputs import TIMING_FILE, model_folder, outside_predictions
from mirmark.store.params import Params, Run
from mirmark.store.plan import check_libraries
from mirmark.store.predictions import Answer, Outcome, write_answers


def train_run(params: Params, key: str) -> None:
    check_libraries()
    run = params.runs[key]
    metadata: dict[str, Any] = {"outside": run.outside, "settings": {}, "citation": ""}
    if run.outside:
        outcome = Outcome(_outside_answers(params, run))
    elif run.pretrained:
        from mirmark.pipeline.train.heard import heard_tracks
        from mirmark.pipeline.train.pretrained import run_pretrained

        outcome = run_pretrained(params, run)
        metadata["heard"] = heard_tracks(run.benchmark, params.benchmarks[run.benchmark].task)
    elif system := run.system:
        from mirmark.pipeline.train.systems import run_system

        metadata["citation"] = system.citation
        if (answered := run_system(params, key, system)) is None:
            return
        outcome = answered
    else:
        method = method_of(params, run)
        metadata |= {"settings": method_settings(method), "citation": method.citation}
        metadata["learns"] = any(method_of(params, point).learns for point in run.points.values())
        outcome = fit_variants(params, run)
        metadata["training_marks"] = sorted(outcome.training_marks)
    answers = outcome.answers
    if failed := [answer for answer in answers if answer.prediction.error]:
        first = f"{failed[0].example}: {failed[0].prediction.error}"
        print(f"{key}: {len(failed)} of {len(answers)} answers are misses, as for {first}")
    path = layout.RUNS / run.benchmark / f"{run.method}.parquet"
    write_answers(path, answers, history=outcome.history, histories=outcome.histories, **metadata)
    # Times differ from run to run, so they stay out of the file that later stages depend on.
    names = ("fit_seconds", "predict_seconds", "seconds_per_track")
    write_json(model_folder(run) / TIMING_FILE, {name: getattr(outcome, name) for name in names})


def _outside_answers(params: Params, run: Run) -> list[Answer]:
    stored = outside_predictions(params, run.benchmark, run.method)
    if not stored:
        print(f"{run.benchmark}: the corpus holds no predictions by {run.method}")
    originals = {k for k, e in read_examples(run.benchmark).items() if e.kind == "original"}
    absent = Prediction(None, error="the system gave no prediction")
    answers = []
    for fold in benchmark_folds(run.benchmark):
        answers += [
            Answer(fold.number, "validation", i, stored[i]) for i in fold.validation if i in stored
        ]
        answers += [
            Answer(fold.number, "test", i, stored.get(i, absent))
            for i in fold.test
            if i in originals
        ]
    return answers
