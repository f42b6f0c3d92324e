"""A benchmark's figures: those of its task, and the learning curves."""

import math
from collections.abc import Iterator

from mirmark.reports.document import Block
from mirmark.store.scores import Scored
from mirmark.tasks.base.display import Figure, Gallery, Outcomes

_MOST_CURVES_OPEN = 6


def plots(scored: Scored) -> Iterator[Block]:
    methods = [
        m for m in scored.ranked("trained", "system", "outside") if m != "majority"
    ] or scored.ranked()
    best = scored.ranked()[0]
    if scored.task.timed and best in scored.ranked("ensemble"):
        methods = list(dict.fromkeys([best, *methods]))
    yield from scored.task.plots(outcomes_of(scored, methods))
    histories = {scored.title_of(m): scored.rows[m].history for m in methods}
    if curves := [_curves(method, history) for method, history in histories.items() if history]:
        note = "Loss by epoch in the first fold: grey on training data, blue on validation data."
        yield Gallery("Learning curves", curves, note, folded=len(curves) > _MOST_CURVES_OPEN)


def outcomes_of(scored: Scored, methods: list[str]) -> Outcomes:
    """Return the references and some methods' estimates for plotting, by the methods' titles."""
    titles = {method: scored.title_of(method) for method in methods}
    trained = [method for method in methods if scored.rows[method].kind == "trained"]
    return Outcomes(
        tracks=[trial.track for trial in scored.trials],
        references=[trial.reference for trial in scored.trials],
        estimates={titles[method]: scored.tallied[method].estimates for method in methods},
        tallies={titles[method]: scored.tallied[method].tallies for method in methods},
        trained=[titles[method] for method in trained],
        published=[titles[method] for method in trained if scored.rows[method].citation],
        own=[titles[method] for method in methods if scored.rows[method].is_own],
    )


def _curves(method: str, history: list[dict[str, float]]) -> Figure:
    # Counted by row, since a method that trains in several phases starts its epochs again.
    columns = {"training": "train_loss", "validation": "validation_loss"}
    data = {line: [row.get(name, math.nan) for row in history] for line, name in columns.items()}
    return Figure("curves", method, data)
