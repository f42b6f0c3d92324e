"""Which method is best, and whether the difference is real."""

from collections.abc import Iterator, Sequence
from statistics import fmean

from mirmark.formats.text import counted
from mirmark.reports.cells import (
    benchmark_label,
    coverage,
    percentage,
    ranked_label,
    row_label,
    scores_note,
    with_spread,
)
from mirmark.reports.document import (
    Block,
    Cell,
    Name,
    Paragraph,
    Percentage,
    Prose,
    Table,
    cell_text,
    without_folders,
)
from mirmark.stats.leaderboard import TOO_FEW_GROUPS, p_text
from mirmark.store.marks import probe_marks
from mirmark.store.scores import Scored
from mirmark.store.timing import read_times
from mirmark.tasks.base.task import nothing_scored

FEW_GROUPS = 30
_MOST_NAMED = 3

_LEAKS = {
    "no_groups": "related tracks fall on both sides of the split",
    "split_copies": "augmented copies of one piece fall on both sides of the split",
    "test_copies": "augmented copies of the test tracks are trained on",
    "stated_length": "length is taken from the label file, where all copies of a piece share it",
}

TIMES = ("Fit", "Predict", "Per track")
TIMES_NOTE = (
    " Fit and Predict are summed over all folds. Per track is the time from decoded audio to an "
    "answer, features included. A function's start-up is left out."
)


def summary(benchmarks: Sequence[Scored]) -> Table:
    rows: list[list[Cell]] = []
    winners = []
    for scored in benchmarks:
        ran_here = set(scored.ranked("trained", "system")) - {"majority"}
        best = (scored.ranked("trained", "system", "ensemble") if ran_here else scored.ranked())[0]
        winners.append((scored, best))
        rivals = (
            scored.ranked("outside"),
            {"majority"} & set(scored.tallied),
            scored.ranked("probe"),
        )
        rows.append(
            [
                benchmark_label(scored),
                with_spread(scored, best),
                row_label(scored, best, *probe_marks(scored.rows[best])),
                Name(scored.metric, title=scored.task.metric_title(scored.metric)),
                *(Percentage(scored.score(next(iter(r))).value) if r else None for r in rivals),
                scored.score(best).n_tracks,
            ]
        )
    header = [
        "Benchmark",
        "Score",
        "Best method",
        "Metric",
        "Outside",
        "Majority",
        "Shortcut",
        "Tracks",
    ]
    note = (
        "The best method run here, if any was, beside the best outside one, the majority "
        "baseline and the best shortcut baseline. "
        "Scores are percentages, with 95% intervals over groups of tracks." + scores_note(winners)
    )
    return Table("", header, rows, note, "summary", bars=1, marked=["Best method"]).filled()


def introduction(scored: Scored) -> Iterator[Block]:
    best, *others = scored.ranked()
    groups = len({trial.group for trial in scored.trials})
    tied = [scored.title_of(method) for method in others if scored.standing(method)]
    verdict = ", clearly ahead of every other method" if others else ""
    if not scored.testable:
        verdict = f", but there are {TOO_FEW_GROUPS} whether it is ahead"
    elif tied:
        rivals = " or ".join(tied) if len(tied) <= _MOST_NAMED else f"{len(tied)} other methods"
        verdict = f", but a paired test cannot tell it from {rivals}"
    yield Paragraph(
        f"{cell_text(row_label(scored, best))} has the highest "
        f"{scored.task.metric_title(scored.metric)}, "
        f"{percentage(scored.score(best)).text}%{verdict}. "
        f"Tested on {counted(scored.score(best).n_tracks, 'track')} in {counted(groups, 'group')}. "
        f"Split: {scored.provenance.split.kind}."
    )
    if scored.benchmark.protocol == "paper":
        leaks = "; ".join(_LEAKS.get(leak, leak) for leak in scored.benchmark.leaks)
        flaws = (
            f", flaws included: {leaks}. They can overstate what to expect on new music"
            if leaks
            else ""
        )
        yield Paragraph(f"These scores follow the publication's protocol{flaws}.", warning=True)
    if not scored.testable:
        yield Paragraph(
            f"With these groups and {len(others) + 1} methods, not even 100% against 0% would be "
            "significant. Add tracks by other artists, or compare fewer methods. "
            "Read the intervals as rough.",
            warning=True,
        )
    elif groups < FEW_GROUPS:
        text = f"With {counted(groups, 'group')}, only large differences can show."
        yield Paragraph(f"{text} Read the intervals as rough.", warning=True)


def leaderboard(scored: Scored) -> Iterator[Block]:
    shown = scored.task.leading_metrics
    rows: list[list[Cell]] = [
        [
            ranked_label(scored, method),
            *(with_spread(scored, method, metric) for metric in shown),
            scored.score(method).n_tracks,
            scored.rank(method),
            _from_best(scored, method),
            "" if scored.rank(method) == 1 else p_text(scored.rows[method].p_best),
            scored.rows[method].misses,
            *_run_times(scored, method),
        ]
        for method in scored.ranked()
    ]
    header = ["Method", *shown, "Tracks", "Rank", "From best", "p", "Misses"]
    header += TIMES
    note = (
        "From best is a paired difference with its own 95% interval. p is corrected for all the "
        "comparisons, and decides the ties. Misses are tracks left unanswered, which score 0."
    )
    note += TIMES_NOTE + scores_note((scored, method) for method in scored.ranked())
    for name in scored.annotators:
        scores = (percentage(scored.score(name, metric)) for metric in shown)
        row: list[Cell] = [row_label(scored, name), *scores, scored.score(name).n_tracks]
        rows.append(row + [None] * (len(header) - len(row)))
    table = Table("Leaderboard", header, rows, note, "leaderboard", bars=1, intervals=["From best"])
    hidden = [] if scored.annotators else ["Tracks"]  # only annotators may cover fewer tracks
    yield table.without(hidden)
    yield from _footnotes(scored)

    usual, rare = scored.task.usual_metrics, scored.task.rare_metrics
    yield _metrics(scored, "Usual metrics" if rare else "All metrics", usual, "metrics").without(
        hidden
    )
    if rare:
        yield _metrics(scored, "More metrics", rare, "more-metrics").without(hidden)


def _metrics(scored: Scored, title: str, metrics: Sequence[str], file: str) -> Table:
    rows: list[list[Cell]] = [
        [
            row_label(scored, name),
            *(with_spread(scored, name, m) for m in metrics),
            scored.score(name).n_tracks,
        ]
        for name in (*scored.ranked(), *scored.annotators)
    ]
    note = scores_note((scored, method) for method in scored.ranked()).lstrip()
    return Table(title, ["Method", *metrics, "Tracks"], rows, note, file, folded=True)


def _from_best(scored: Scored, method: str) -> Cell:
    gap = scored.rows[method].from_best  # the first release did not store it
    if not gap or method == scored.ranked()[0]:
        return None
    return Percentage(*gap, signed=True)


def _footnotes(scored: Scored) -> Iterator[Block]:
    if unscored := scored.provenance.unscored:
        yield Paragraph(
            nothing_scored(list(map(scored.task.metric_title, unscored))) + ".", warning=True
        )
    for method, count in scored.makers.copied().items():
        title = scored.title_of(method)
        text = f"Model-labelled by {title}: {counted(count, 'test track')}."
        own = f" There {title} is scored against its own answer." * (method in scored.tallied)
        yield Paragraph(text + own, warning=True)
    for method, changed in scored.makers.drafted().items():
        title = scored.title_of(method)
        own = f" People are slow to overrule a draft, so the score of {title} may be too high."
        text = _draft_note(title, changed) + own * (method in scored.tallied)
        yield Paragraph(text, warning=True)
    for name in scored.annotators:
        if notes := list(_annotator_notes(scored, name)):
            yield Paragraph(f"{name}: {' '.join(notes)}")
    for method in scored.ranked():
        if design := scored.rows[method].design:
            yield Paragraph(f"{scored.title_of(method)}: {design.saw}")
    whose: dict[str, list[str]] = {}
    for method in scored.ranked("outside"):
        whose.setdefault(scored.rows[method].outside, []).append(scored.title_of(method))
    for text, methods in whose.items():
        yield Paragraph(f"{', '.join(methods)}: {text.rstrip('.')}.")
    tuned = [method for method in scored.ranked("trained") if scored.rows[method].trained_on]
    for method in (*scored.ranked("system"), *tuned):
        row = scored.rows[method]
        data = ", ".join(row.trained_on)
        about = (
            f"trained on {data}" if data else "not trained here; its entry names no training data"
        )
        about = "starts from the shipped model, which was " * (method in tuned) + about
        licence = f" Licence: {row.licence}." if row.licence else ""
        text = f"{about}.{licence} {_exposure_note(scored, method)}".rstrip()
        yield Paragraph(f"{scored.title_of(method)}: {text}")
    rows: list[list[Cell]] = [
        [method, row.misses, Prose(without_folders(row.commonest_miss))]
        for method, row in scored.rows.items()
        if row.misses
    ]
    if rows:
        yield Table("Misses", ["Method", "Misses", "Commonest reason"], rows, folded=True)


def _exposure_note(scored: Scored, method: str) -> str:
    """Say how many test tracks come from a method's training data, or why that is not known."""
    row = scored.rows[method]
    if row.seen_tracks:
        tested = counted(len(scored.tested), "test track")
        return f"That data is the source of {row.seen_tracks} of the {tested}."
    if row.held_out_tracks:
        return (
            "It learned from other tracks of the same dataset, and from none that is tested here."
        )
    return row.namesake and (
        f"Nothing but its name links this corpus to {row.namesake}. If it is that dataset, add "
        f"`{scored.card['name'].lower()}` to the entry's `trained_on`."
    )


def _draft_note(method: str, changed: list[float]) -> str:
    return (
        f"Checked by a person from a draft by {method}: {counted(len(changed), 'test track')}, "
        f"{changed.count(0)} of them accepted unchanged. "
        f"On average {fmean(changed):.1%} of a draft was changed."
    )


def _annotator_notes(scored: Scored, name: str) -> Iterator[str]:
    if part := coverage(scored, name):
        yield f"Labelled {part}, and is scored on those alone."
    for method, count in scored.rows[name].copied().items():
        yield f"Model-labelled by {scored.title_of(method)}: {counted(count, 'test track')}."
    for method, changed in scored.rows[name].drafted().items():
        yield _draft_note(scored.title_of(method), changed)


def _run_times(scored: Scored, method: str) -> list[Cell]:
    times = read_times(scored, method)
    return [
        _duration(times.get(name))
        for name in ("fit_seconds", "predict_seconds", "seconds_per_track")
    ]


def _duration(seconds: float | None) -> str | None:
    if seconds is None:
        return None
    if seconds < 0.1:
        return f"{seconds * 1000:.0f} ms" if seconds >= 0.001 else "under 1 ms"
    return f"{seconds:.1f} s" if seconds < 100 else f"{seconds / 60:.1f} min"
