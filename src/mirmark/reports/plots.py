"""A benchmark's figures: those of its task, and the learning curves."""

from collections.abc import Iterator

from mirmark.reports.curves import learning_curve
from mirmark.reports.document import Block
from mirmark.store.scores import Scored
from mirmark.tasks.base.display import Gallery, Outcomes

_MOST_CURVES_OPEN = 6


def plots(scored: Scored) -> Iterator[Block]:
    methods = [
        m for m in scored.ranked("trained", "system", "outside") if m != "majority"
    ] or scored.ranked()
    best = scored.ranked()[0]
    if scored.task.timed and best in scored.ranked("ensemble"):
        methods = list(dict.fromkeys([best, *methods]))
    yield from scored.task.plots(outcomes_of(scored, methods))
    if curves := [learning_curve(scored, m) for m in methods if scored.rows[m].losses]:
        note = "Loss by epoch, with a line for each fold."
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
