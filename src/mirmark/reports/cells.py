"""The cells that tables of scores share: names with their marks, and scores."""

from collections.abc import Iterable
from dataclasses import replace

from mirmark.reports.document import Name, Percentage
from mirmark.store.marks import benchmark_marks, probe_marks
from mirmark.store.scores import Score, Scored
from mirmark.tasks.base.task import Task


def percentage(score: Score) -> Percentage:
    return Percentage(score.value, score.ci_low, score.ci_high)


def with_spread(scored: Scored, name: str, metric: str = "") -> Percentage:
    """Return a row's test score, with the standard deviation over seeds if it has several."""
    seeds = tuple(scored.seed_scores(name, metric))
    return replace(percentage(scored.score(name, metric)), seeds=seeds)


def scores_note(rows: Iterable[tuple[Scored, str]]) -> str:
    """Return sentences, each after a space, on any ± and on any time that is not scored."""
    rows = list(rows)
    counts = sorted({len(scored.seed_scores(method)) for scored, method in rows} - {1})
    seeds = " or ".join(map(str, counts))
    note = f" A score with ± is the mean and the standard deviation over {seeds} seeds."
    return note * bool(counts) + unscored_note(scored.task for scored, _ in rows)


def unscored_note(tasks: Iterable[Task]) -> str:
    return "".join(
        f" The {name} in a track's first {seconds:g} s are not scored."
        for name, seconds in sorted({(task.name, task.unscored_seconds) for task in tasks})
        if seconds
    )


def benchmark_label(scored: Scored) -> Name:
    marks = (scored.missing, *benchmark_marks(scored.provenance))
    return Name(scored.name, tuple(filter(None, marks)), scored.key, scored.title)


def row_label(scored: Scored, name: str, *first: str) -> Name:
    """Return a row's name and title, with its marks after those in `first`."""
    return Name(name, (*first, *scored.rows[name].marks), title=scored.title_of(name))


def ranked_label(scored: Scored, method: str) -> Name:
    return row_label(scored, method, *scored.standing(method), *probe_marks(scored.rows[method]))


def coverage(scored: Scored, annotator: str) -> str:
    """Say how many of the test tracks an annotator labelled, or return "" if all."""
    own, tested = scored.score(annotator).n_tracks, len(scored.tested)
    return f"{own} of {tested} tracks" if own < tested else ""
