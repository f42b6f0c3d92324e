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
from mirmark.store.scores import Score, Scored, Tallied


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
        annotators[name] = Scorer(task, trials).tally(given)
        against, order = _score_against(scored, annotators[name], name)
        scores += annotators[name].scores("test", name) + against
        theirs = card["annotators"].get(name)  # None for the corpus's own labels
        tracks = scored.tested & labels.keys()
        makers = Makers(**theirs[task.name]) if theirs else makers_in(card, task.name)
        rows[name] = Row(name=name, kind="annotator", order=order, **dict(makers.on(tracks)))
        rows[name].generated = not theirs and card["synthetic"]
    provenance = scored.provenance.model_copy(update={"left_out": left_out})
    return replace(scored, provenance=provenance, rows=rows, scores=scores, annotators=annotators)


def _score_against(scored: Scored, labels: Tallied, name: str) -> tuple[list[Score], OrderChange]:
    """Score the methods on an annotator's tracks under both sets of labels, and compare orders."""
    tracks = {trial.track for trial in labels.trials}
    pairs = zip(labels.trials, labels.estimates, strict=True)
    theirs = Scorer(labels.task, [replace(trial, reference=label) for trial, label in pairs])
    scores, before, after = [], {}, {}
    for method in scored.ranked():
        old = scored.tallied[method].on(tracks)
        new = theirs.tally(old.all_estimates)
        scores += old.scores("shared", method, name) + new.scores("annotator", method, name)
        before[method], after[method] = old.jackknife(), new.jackknife()
    return scores, order_change(before, after)
