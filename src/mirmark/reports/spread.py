"""The spread over seeds, for the rows that were trained several times."""

from collections.abc import Iterable
from dataclasses import replace

from mirmark.reports.document import Estimate
from mirmark.reports.marks import estimate
from mirmark.store.scores import Scored


def with_spread(scored: Scored, name: str, metric: str = "") -> Estimate:
    """Return a row's test score, with the standard deviation over seeds if it has several."""
    values = scored.seed_scores(name, metric) if name in scored.methods else []
    return replace(estimate(scored.score(name, metric)), seeds=tuple(values))


def spread_note(rows: Iterable[tuple[Scored, str]]) -> str:
    """Return a space and a sentence that explains ±, or "" if no method has several seeds."""
    counts = sorted({len(scored.seed_scores(method)) for scored, method in rows} - {1})
    if not counts:
        return ""
    seeds = " or ".join(map(str, counts))
    return f" A score with ± is the mean and the standard deviation over {seeds} seeds."
