"""A benchmark's figures: those of its task, and the learning curves."""

import math
from collections.abc import Iterator

from mirmark.pipeline.records.scores import Scored
from mirmark.reports.document import Block
from mirmark.tasks.base.display import Figure, Gallery, Outcomes

_MOST_CURVES_OPEN = 6
_CURVE_WIDTH, _CURVE_HEIGHT = 200, 100


def plots(scored: Scored) -> Iterator[Block]:
    methods = [
        m for m in scored.ranked("trained", "system", "outside") if m != "majority"
    ] or scored.ranked()
    trained = [method for method in methods if scored.methods[method]["kind"] == "trained"]
    yield from scored.task.plots(
        Outcomes(
            tracks=[trial.track for trial in scored.trials],
            references=[trial.reference for trial in scored.trials],
            estimates={method: scored.results[method].estimates for method in methods},
            tallies={method: scored.results[method].tallies for method in methods},
            trained=trained,
            published=[method for method in trained if scored.methods[method]["citation"]],
        )
    )
    histories = {method: scored.methods[method].get("history") for method in methods}
    if curves := [_curves(method, history) for method, history in histories.items() if history]:
        note = "Loss by epoch in the first fold: grey on training data, blue on validation data."
        yield Gallery("Learning curves", curves, note, folded=len(curves) > _MOST_CURVES_OPEN)


def _curves(method: str, history: list[dict[str, float]]) -> Figure:
    # Counted by row, since a method that trains in several phases starts its epochs again.
    series = {
        name: [
            (n, row[name])
            for n, row in enumerate(history)
            if math.isfinite(row.get(name, math.nan))
        ]
        for name in ("train_loss", "validation_loss")
    }
    losses = [loss for points in series.values() for _, loss in points] or [0.0]
    low, high = min(losses), max(losses)

    def path(points: list[tuple[int, float]]) -> str:
        xs = (_CURVE_WIDTH * n / max(len(history) - 1, 1) for n, _ in points)
        ys = (_CURVE_HEIGHT * (high - loss) / (high - low or 1.0) for _, loss in points)
        corners = " ".join(f"{x:.0f} {y:.0f}" for x, y in zip(xs, ys, strict=True))
        return corners and f"M{corners}h0"

    data = {name: path(points) for name, points in series.items()}
    return Figure(
        "curves",
        method,
        data | {"low": f"{low:.2f}", "high": f"{high:.2f}", "epochs": len(history)},
    )
