"""The score stage: fit the ensembles and probes, score every method, and test the differences."""

import math
import platform
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from importlib.metadata import version
from typing import Any

from mirmark import migrations
from mirmark.core import layout
from mirmark.core.errors import UserError
from mirmark.core.files import write_json
from mirmark.core.store import read_metadata
from mirmark.core.types import Prediction
from mirmark.corpora.storage.tables import read_notes
from mirmark.pipeline.score.annotators import reference_card, with_annotators
from mirmark.pipeline.score.grids import GridSearch
from mirmark.pipeline.score.rows import datasets_tested, run_row
from mirmark.pipeline.score.scorer import Scorer, Spelling, trials_of
from mirmark.pipeline.train.fitting import probe_predictions
from mirmark.stats.leaderboard import standings
from mirmark.stats.uncertainty import difference
from mirmark.store.examples import Example, read_examples
from mirmark.store.folds import Fold, benchmark_folds, folds_path
from mirmark.store.inputs import chosen_path
from mirmark.store.params import Params, Run
from mirmark.store.plan import check_libraries
from mirmark.store.predictions import FoldPrediction, read_predictions
from mirmark.store.references import with_reference
from mirmark.store.rows import ProbeTest, Provenance, Row, SplitMade
from mirmark.store.scores import Labelled, Score, Scored, Tallied, Trial, write_scored
from mirmark.tasks.base.tallies import weighted_tally
from mirmark.tasks.base.task import Task

_LIBRARIES = ("mirmark", "dvc", "numpy", "scipy", "librosa", "mir_eval", "scikit-learn", "torch")

ByMethod = dict[str, list[FoldPrediction]]
Rows = dict[str, Row]


def score_benchmark(params: Params, key: str) -> None:
    check_libraries()
    params, left_out = _without_left_out(params, key)
    benchmark, examples, folds = params.benchmarks[key], read_examples(key), benchmark_folds(key)
    examples = Spelling(params.task_of(key), examples).examples(examples)
    scorer = Scorer(params.task_of(key), _trials(examples, folds))
    grids = GridSearch(scorer, benchmark.split, examples, folds)
    tested = {trial.track for trial in scorer.trials}
    answers, rows = _gather(params, key, examples, tested, grids)

    tallied, scores = {}, []
    for method, own in answers.items():
        predictions = scorer.predictions(own)
        tallied[method] = scorer.tally([prediction.label for prediction in predictions])
        _count_misses(rows[method], predictions, len(tallied[method].by_seed))
        scores += tallied[method].scores("test", method)
        scores += _step_scores(scorer, method, predictions)
        if scorer.task.part_metrics:
            scores += _part_scores(scorer, method, tallied[method])
        if method in benchmark.robustness:
            scores += _robustness_scores(params, scorer, method, own, examples, folds)
    scores += _unrelated_scores(tallied, examples, folds)
    scores += _ablation_scores(params, key, scorer, examples, answers)
    scores += grids.scores
    _test_differences(tallied, rows)

    corpus = with_reference(benchmark)(benchmark.corpus)
    tracks = [scorer.task.conformed(t) for t in corpus if benchmark.task in t.labels]
    labelled = [
        Labelled(t.id, t.content, t.label(benchmark.task), t.key in examples) for t in tracks
    ]
    provenance = _provenance(params, key, examples)
    provenance.left_out, provenance.datasets = left_out, datasets_tested(benchmark.corpus, tested)
    provenance.unscored = scorer.task.unscored(next(iter(tallied.values())).tallies)
    scored = Scored(key, provenance, rows, labelled, scorer.trials, tallied, scores)
    write_scored(with_annotators(params, scored, examples))
    write_json(chosen_path(key), grids.for_predict)


def _trials(examples: dict[str, Example], folds: list[Fold], condition: str = "") -> list[Trial]:
    trials = trials_of(examples, folds, "test")
    return [trial for trial in trials if examples[trial.example].condition == condition]


def _gather(
    params: Params, key: str, examples: dict[str, Example], tested: set[str], grids: GridSearch
) -> tuple[ByMethod, Rows]:
    """Return the answers of the runs, ensembles and probes, and their rows."""
    answers: ByMethod = {}
    rows: Rows = {}
    spelling = Spelling(params.task_of(key), examples)
    for method, run in params.runs_of(key).items():
        own, stored = _read_run(run, params.task_of(key), spelling)
        rows[method] = run_row(run, params.benchmarks[key], stored, tested)
        answers[method] = grids.choose(run, rows[method], own, stored)
    if key in params.ensembles:
        from mirmark.pipeline.score.ensembles import ensemble_predictions

        members = params.ensembles[key].members
        for method, own in ensemble_predictions(params, key, examples, dict(answers)).items():
            answers[method], rows[method] = own, Row(name=method, kind="ensemble", members=members)

    originals = [example for example in examples.values() if example.kind == "original"]
    has_input = {
        "probe_length": any(example.duration for example in originals),
        "probe_collection": len({example.track.collection for example in originals}) > 1,
    }
    for method, own in probe_predictions(params, key).items():
        if has_input.get(method, True):
            answers[method], rows[method] = spelling.respelled(own), Row(name=method, kind="probe")
    return answers, rows


def chosen_point(params: Params, run: Run) -> str:
    """Return the point of a run's grid that `predict` uses, or "" if none could be chosen."""
    task, examples = params.task_of(run.benchmark), read_examples(run.benchmark)
    spelling, split = Spelling(task, examples), params.benchmarks[run.benchmark].split
    examples, folds = spelling.examples(examples), benchmark_folds(run.benchmark)
    grids = GridSearch(Scorer(task, _trials(examples, folds)), split, examples, folds)
    grids.choose(run, Row(name=run.method, kind="trained"), *_read_run(run, task, spelling))
    return grids.for_predict.get(run.method, "")


def _read_run(
    run: Run, task: Task, spelling: Spelling
) -> tuple[list[FoldPrediction], dict[str, Any]]:
    """Return a run's stored answers, and their metadata."""
    path = layout.RUNS / run.benchmark / f"{run.method}.parquet"
    answers = [_conformed(task, answer) for answer in read_predictions(path, task.label_type)]
    return spelling.respelled(answers), migrations.upgrade_predictions(read_metadata(path))


def _conformed(task: Task, answer: FoldPrediction) -> FoldPrediction:
    return replace(answer, prediction=task.conformed_prediction(answer.prediction))


def _unrelated_scores(
    tallied: dict[str, Tallied], examples: dict[str, Example], folds: list[Fold]
) -> Iterator[Score]:
    """Score without the test tracks whose artist a fixed split also puts in training."""
    seen = {examples[id_].group for id_ in (*folds[0].train, *folds[0].validation)}
    for method, own in tallied.items():
        kept = [index for index, trial in enumerate(own.trials) if trial.group not in seen]
        if len(folds) == 1 and len(kept) < len(own.trials):
            yield from own.at(kept).scores("unrelated", method)


def _count_misses(row: Row, predictions: list[Prediction], seeds: int) -> None:
    missed = [p for p in predictions if p.label is None or p.error]
    reasons = Counter(p.error or "the method gave no answer" for p in missed)
    row.misses = math.ceil(len(missed) / seeds)
    row.commonest_miss = reasons.most_common(1)[0][0] if missed else ""


def _step_scores(scorer: Scorer, method: str, predictions: list[Prediction]) -> Iterator[Score]:
    for step in dict.fromkeys(name for p in predictions for name in p.steps or ()):
        own = scorer.tally([(p.steps or {}).get(step, p.label) for p in predictions])
        yield from own.scores("steps", method, step)


def _part_scores(scorer: Scorer, method: str, own: Tallied) -> list[Score]:
    estimates = own.all_estimates
    scored = list(map(scorer.task.score_parts, scorer.references(estimates), estimates))
    names = list(scorer.task.part_metrics.values())
    parts = Tallied.of(own.task, own.trials, estimates, weighted_tally(scored, names))
    return parts.scores("parts", method, metrics=names)


def _robustness_scores(
    params: Params,
    scorer: Scorer,
    method: str,
    answers: list[FoldPrediction],
    examples: dict[str, Example],
    folds: list[Fold],
) -> Iterator[Score]:
    # Stored predictions, and methods that read a user's table, never hear the degraded audio.
    heard = {examples[answer.example].condition for answer in answers}
    for condition in filter(heard.__contains__, params.degradations):
        degraded = replace(scorer, trials=_trials(examples, folds, condition))
        yield from degraded.tally_predictions(answers).scores("robustness", method, condition)


def _ablation_scores(
    params: Params, key: str, scorer: Scorer, examples: dict[str, Example], answers: ByMethod
) -> Iterator[Score]:
    if key in params.ensembles and params.ensembles[key].ablation:
        from mirmark.pipeline.score.ensembles import ablation_predictions

        runs = {method: answers[method] for method in params.runs_of(key)}
        for title, own in ablation_predictions(params, key, examples, runs).items():
            yield from scorer.tally_predictions(own).scores("ablation", title)


def _test_differences(tallied: dict[str, Tallied], rows: Rows) -> None:
    """Test each method against the best and against the probes, and note it in the method's row."""
    found = {method: own.jackknife() for method, own in tallied.items()}
    probes = {method: found.pop(method) for method in rows if rows[method].kind == "probe"}
    for method, standing in standings(found).items():
        row, gap = rows[method], standing.difference
        leads = {name: difference(found[method], probe) for name, probe in probes.items()}
        row.p_best, row.from_best = standing.p, (gap.value, gap.low, gap.high)
        row.probes = {name: ProbeTest(ahead=d.value > 0, p=d.p) for name, d in leads.items()}


def _provenance(params: Params, key: str, examples: dict[str, Example]) -> Provenance:
    benchmark, split = params.benchmarks[key], read_metadata(folds_path(key))
    used = {"convention": params.task_of(key).convention, "train_on_crop": benchmark.training_crop}
    notes = read_notes(benchmark.corpus)
    return Provenance(
        benchmark=benchmark.model_copy(update=used),
        card=reference_card(benchmark),
        split=SplitMade(kind=split["kind"], notes=split["notes"]),
        examples=Counter(example.kind for example in examples.values()),
        set_aside=len({note.track for note in notes if note.kind == "set aside" and note.track}),
        libraries={"Python": platform.python_version()} | {n: version(n) for n in _LIBRARIES},
        seed=params.seed,
        degradations=params.degradations,
    )


def _without_left_out(params: Params, key: str) -> tuple[Params, dict[str, str]]:
    """Return the params without a benchmark's methods that have no answers, and why, by method."""
    reasons = {
        method: reason
        for method in params.runs_of(key)
        if (reason := read_metadata(layout.RUNS / key / f"{method}.parquet").get("left_out"))
    }
    runs = {k: r for k, r in params.runs.items() if r.benchmark != key or r.method not in reasons}
    if reasons.keys() == params.runs_of(key).keys():
        method, reason = next(iter(reasons.items()))
        raise UserError(f"{key} has no method to score, since {method} is left out: {reason}")
    ensembles = dict(params.ensembles)
    section = ensembles.get(key)
    members = {*section.members}.union(*section.families.values()) if section else set()
    # With fewer members, an ensemble would be another method under the same name.
    if absent := sorted(members & reasons.keys()):
        reasons |= dict.fromkeys(ensembles.pop(key).methods, f"it needs {', '.join(absent)}.")
    return params.model_copy(update={"runs": runs, "ensembles": ensembles}), reasons
