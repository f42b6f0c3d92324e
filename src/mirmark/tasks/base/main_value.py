"""One value for a track, from a file that gives several."""

from collections import defaultdict
from collections.abc import Callable
from itertools import pairwise
from typing import Any

from mirmark.core.errors import UserError
from mirmark.formats.labels.marks import Marks
from mirmark.formats.text import listed


def main_value(
    marks: Marks, value_of: Callable[[str], Any], agree: Callable[[Any, Any], bool] | None
) -> tuple[Any, list[str]]:
    """Of values for the same time the most confident, and else the one that lasts over half of it.

    Numbers that `agree` count as one. Returns it, or None, and a remark on the others.
    """
    rivals = len({row[:2] for row in marks.rows}) == 1
    weights: dict[Any, float] = defaultdict(float)
    given = (marks.confidences or [0.0] * len(marks.rows)) if rivals else _lengths(marks)
    for (_, _, text), weight in zip(marks.rows, given, strict=True):
        if (value := value_of(text)) is not None:
            weights[value] += weight
    if len(weights) < 2:
        return next(iter(weights), None), []
    names = listed([str(value) for value in weights], 5)
    if rivals:
        main = max(weights, key=weights.__getitem__)
        alone = list(weights.values()).count(weights[main]) == 1
        why = "the most confident" if alone else "the first of those that are equally confident"
        return main, [f"of the values {names}, took {main}, {why}"]

    def support(value: Any) -> float:
        if agree is None or isinstance(value, str):
            return weights[value]
        return sum(w for v, w in weights.items() if not isinstance(v, str) and agree(value, v))

    main = max(weights, key=lambda value: (support(value), weights[value]))
    share = support(main) / (sum(weights.values()) or 1.0)
    if share <= 0.5:
        raise UserError(
            f"it holds the values {names}, and none for more than half of the time. Give the "
            "track's one value."
        )
    return main, [f"of the values {names}, took {main}, which holds {share:.0%} of the time"]


def _lengths(marks: Marks) -> list[float]:
    """A row with no length lasts until the next, and the last as long as the others on average."""
    starts = sorted({row[0] for row in marks.rows})
    gaps = {a: b - a for a, b in pairwise(starts)}
    usual = sum(gaps.values()) / len(gaps) if gaps else 1.0
    return [
        end - start if end and end > start else gaps.get(start, usual)
        for start, end, _ in marks.rows
    ]
