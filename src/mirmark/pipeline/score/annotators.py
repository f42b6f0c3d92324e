"""Scoring each annotator against the reference, and each method against each annotator."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from mirmark.core.errors import UserError
from mirmark.core.hashing import digest
from mirmark.corpora.storage.tables import read_annotator_labels, read_card, read_tracks
from mirmark.curation.versions import VERSION_LENGTH
from mirmark.pipeline.score.scorer import Scorer, Spelling
from mirmark.stats.leaderboard import OrderChange, order_change
from mirmark.store.examples import Example
from mirmark.store.params import Benchmark, Params, params_error
from mirmark.store.references import check_row_names, other_labels
from mirmark.store.rows import Makers, Row, makers_in
from mirmark.store.scores import Annotator, Score, Scored


def reference_card(benchmark: Benchmark) -> dict[str, Any]:
    """Return the corpus's card, with the version and the makers of the benchmark's reference."""
    card, task = read_card(benchmark.corpus), benchmark.task
    card.pop("origins", None)  # it lists every track, and no report reads it
    annotators, versions = card.pop("annotators", {}), card.pop("versions", {})
    if not benchmark.annotator:
        return card | {"version": versions.get(task, card["version"])}
    chosen = annotators[benchmark.annotator][task]
    version = digest(card["version"], benchmark.annotator, chosen["version"])[:VERSION_LENGTH]
    return card | {"version": version} | {key: {task: own} for key, own in Makers(**chosen)}


def with_annotators(params: Params, scored: Scored, examples: Mapping[str, Example]) -> Scored:
    """Return a scored benchmark with a row for each annotator who is not its reference."""
    benchmark, task = params.benchmarks[scored.key], params.task_of(scored.key)
    if not (annotations := read_annotator_labels(benchmark.corpus)):
        return scored
    try:
        others = other_labels(benchmark, read_tracks(benchmark.corpus), annotations)
        check_row_names(params, scored.key, others)
    except UserError as error:
        raise params_error(("benchmarks", scored.key), error) from None

    card, spelling = read_card(benchmark.corpus), Spelling(task, examples)
    annotators, rows, scores = {}, dict(scored.rows), list(scored.scores)
    left_out = dict(scored.provenance.left_out)
    for name, labels in others.items():
        if not (trials := [trial for trial in scored.trials if trial.track in labels]):
            left_out[name] = "none of these labels is of a test track."
            continue
        given = [
            spelling.label(
                task.transform(task.conform(labels[t.track]), examples[t.example].recipe)
            )
            for t in trials
        ]
        scorer = Scorer(task, trials)
        annotators[name] = Annotator(trials, scorer.tally(given))
        scores += scorer.scores(annotators[name].tallied, "test", name)
        against, order = _score_against(scored, scorer, name, given)
        scores += against
        own = name not in card["annotators"]  # the corpus's labels, where they are no reference
        makers = (
            makers_in(card, task.name) if own else Makers(**card["annotators"][name][task.name])
        )
        tested = makers.on({trial.track for trial in trials})
        generated = own and card["synthetic"]
        rows[name] = Row(
            name=name, kind="annotator", generated=generated, order=order, **dict(tested)
        )
    provenance = scored.provenance.model_copy(update={"left_out": left_out})
    return replace(scored, provenance=provenance, rows=rows, scores=scores, annotators=annotators)


def _score_against(
    scored: Scored, shared: Scorer, name: str, labels: list[Any]
) -> tuple[list[Score], OrderChange]:
    """Score the methods on an annotator's tracks under both sets of labels, and compare orders."""
    tracks = {trial.track for trial in shared.trials}
    places = [n for n, trial in enumerate(scored.trials) if trial.track in tracks]
    pairs = zip(shared.trials, labels, strict=True)
    theirs = replace(shared, trials=[replace(trial, reference=label) for trial, label in pairs])
    scores, before, after = [], {}, {}
    for method in scored.ranked():
        old = scored.tallied[method].on(places)
        new = theirs.tally(old.all_estimates)
        scores += shared.scores(old, "shared", method, name)
        scores += theirs.scores(new, "annotator", method, name)
        before[method], after[method] = shared.jackknife(old), theirs.jackknife(new)
    return scores, order_change(before, after)
