"""Guessing from its cells whether a column holds times, ends, a counter or confidences."""

import re
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mirmark.core.errors import UserError
from mirmark.core.types import Array
from mirmark.formats.values import parse_number, parse_time
from mirmark.labels.cells.headers import counts_rows
from mirmark.labels.options import LABEL, Remedy
from mirmark.labels.roles import headings
from mirmark.labels.roles.headings import is_called
from mirmark.labels.table import Table, cell_of
from mirmark.tasks.base.repair import MAX_CLOSED_GAP, MAX_OVERLAP

_SAMPLE = 200  # rows
_SURE = 3  # more rows than this, each ending at the next start, are not chance
_BAR_AND_BEAT = re.compile(r"\d+[.,:](?:[1-9]|1[0-6])")


class _Span(NamedTuple):
    """One way to read two columns as intervals."""

    start: int
    role: str  # of the other column: end or duration
    other: int


def holds_times(table: Table, column: int) -> bool:
    """Tell whether a column holds times, and not places in the bar, which repeat."""
    cells = table.sample(column)
    is_places = len(cells) < 5 and all(len(cell) == 1 for cell in cells)
    return table.fits(column, parse_time) and len(set(cells)) > len(cells) * 0.6 and not is_places


def is_counter(numbers: Array) -> bool:
    steps = np.diff(numbers)
    counts = (steps == 1) | ((steps < 0) & (numbers[1:] <= 1))  # anew for each track
    return len(numbers) > 1 and not (numbers % 1).any() and bool(counts.all())


def is_confidence(table: Table, column: int) -> bool:
    if not headings.CONFIDENCE.isdisjoint(headings.words_of(table.header[column])):
        return True
    cells = table.sample(column)
    within = all(number is not None and 0 <= number <= 1 for number in map(parse_number, cells))
    return within and any(number not in (0, 1) for number in map(parse_number, cells))


def numbers_of(table: Table, column: int) -> Array:
    """Return the first rows' numbers, with NaN for any other cell."""
    return np.array([parse_time(cell_of(row, column)) for _, row in table.rows[:_SAMPLE]], float)


def rises(numbers: Array) -> bool:
    steps = np.diff(numbers[~np.isnan(numbers)])
    return bool((steps > 0).sum() >= 0.7 * len(steps)) and not is_counter(numbers)


def _unheaded_numbers(table: Table) -> dict[int, Array]:
    """Return the numeric columns that are not headed as labels or as facts about labels."""
    unknown = (i for i in table.filled() if not headings.is_about(table.header[i]))
    unknown = (i for i in unknown if not is_called(table.header[i], headings.ANY_LABEL[:3]))
    return {i: numbers_of(table, i) for i in unknown if table.fits(i, parse_time)}


def guess_event_times(table: Table) -> int:
    """Choose the column of times by its cells, among counters, places, ends and confidences."""
    numbers = _unheaded_numbers(table)
    found = [i for i in numbers if holds_times(table, i) and not is_counter(numbers[i])]
    rising = [i for i in found if rises(numbers[i])]
    found = rising or [i for i in found if not is_confidence(table, i)]
    # Seconds have fractions, unlike frames, and more decimals than `bar.beat`.
    found = [i for i in found if (numbers[i] % 1 > 0).any()] or found
    found = [i for i in found if not is_bar_and_beat(table.sample(i))] or found
    if not found:
        return next((i for i in numbers if holds_times(table, i)), next(iter(numbers), 0))
    first = numbers[found[0]]
    for other in (numbers[i] for i in found[1:]):
        given = other[~np.isnan(other)]
        is_part = len(given) < len(first) and np.isin(given.round(1), first.round(1)).mean() > 0.5
        with np.errstate(invalid="ignore"):
            ends = (other >= first) & (other <= np.append(first[1:], np.inf) + MAX_OVERLAP)
            ends |= np.append(np.diff(first) < 0, False)
        if not (is_part or (ends.all() and len(found) == 2) or (other == first).all()):
            raise table.undecided("times", found, "time")
    return found[0]


def is_bar_and_beat(cells: list[str]) -> bool:
    if not all(map(_BAR_AND_BEAT.fullmatch, cells)):
        return False
    pairs = [tuple(map(int, re.split("[.,:]", cell))) for cell in cells]
    steps = [b in ((a[0], a[1] + 1), (a[0] + 1, 1)) for a, b in pairwise(pairs)]
    return sum(steps) >= 0.8 * len(steps)


def guess_spans(table: Table, *, strict: bool) -> dict[str, int]:
    """Return, by role, the column of starts and any column of ends or durations.

    A column holds ends if its values are the next rows' starts. If none does, a `strict` reading
    assumes the lab layout, so that the file's faults are reported.
    """
    given = {role: i for role, i in table.roles.items() if role in ("start", "end", "duration")}
    numbers = _unheaded_numbers(table) | {i: numbers_of(table, i) for i in given.values()}
    order = sorted(numbers.keys() - {i for role, i in given.items() if role != "start"})
    if not order:
        return {}
    counted = [i for i in order if len(table.rows) > 2 and counts_rows(table.cells(i))]
    is_numbered = len(order) > 2 and is_counter(numbers[order[0]])
    is_numbered = is_numbered and not is_confidence(table, order[2])
    if len(order) > 1 and order[0] in counted and (given or ":" in table.sample(order[1])[0]):
        is_numbered = True  # the rows' numbers stand before times such as 0:12, or named ones
    start = given.get("start", order[1] if is_numbered else order[0])
    if given.keys() - {"start"}:
        return {"start": start}
    firsts = [start] if given else [i for i in order if i <= start or not is_confidence(table, i)]
    firsts.sort(key=lambda i: i != start)
    spans = [_Span(a, r, b) for r in ("end", "duration") for a in firsts for b in order if a != b]
    # Of equal fits the first wins: lab files, and then Sonic Visualiser's time, value, duration.
    spans.sort(key=lambda s: s.other - s.start != (1 if s.role == "end" else 2))
    chained = {span: _shares(numbers, span)[0] for span in spans}
    doubts = {i: 0.4 for i in counted if len(numbers) > 2}
    best = max(spans, key=lambda span: chained[span] - doubts.get(span.start, 0), default=None)
    later = [i for i in order if i > start]
    lab = _Span(start, "end", later[0]) if later else None
    if lab and (numbers[start] == numbers[lab.other]).all():
        best = lab  # Audacity writes a point's time twice
    elif best is None or chained[best] <= 0.5:
        best = lab and _with_gaps(table, numbers, lab, later[1:], strict=strict)
    elif lab and best == lab._replace(role="duration") and chained[lab] <= 0.5:
        could_end = _shares(numbers, lab)[1] == 1 and (numbers[start] < numbers[lab.other]).all()
        if could_end and len(table.rows) > _SURE:
            raise _ends_or_durations(table, lab.other, lab.other)
        best = lab if could_end and not table.fits(lab.other, fraction) else best
    return {"start": best.start, best.role: best.other} if best else {"start": start}


def _shares(numbers: dict[int, Array], span: _Span) -> tuple[float, float]:
    """Return the shares of the rows that end at the next start, and that end by then."""
    starts = numbers[span.start]
    ends = numbers[span.other] + (starts if span.role == "duration" else 0)
    if (np.diff(starts) < 0).sum() > 0.4 * (len(starts) - 1):
        starts, ends = np.sort(starts), ends[np.argsort(starts)]
    within = np.diff(starts) >= 0  # one track
    gaps = (starts[1:] - ends[:-1])[within]
    chained = (np.abs(gaps) <= MAX_OVERLAP) & (ends > starts)[:-1][within]
    apart = np.append(gaps >= -MAX_OVERLAP, ends >= starts)
    exact = (np.abs(gaps) <= MAX_CLOSED_GAP) & chained
    share = (0.99 * chained.sum() + 0.01 * exact.sum()) / max(len(gaps), 1)  # exact ones break ties
    return float(share), float(apart.mean())


def _with_gaps(
    table: Table, numbers: dict[int, Array], lab: _Span, rest: list[int], *, strict: bool
) -> _Span | None:
    """Choose the columns for intervals with gaps between them. Return None for starts alone."""
    has_text = any(i not in numbers for i in table.filled()) or LABEL in table.roles
    # Sonic Visualiser's regions are time, value, duration and label.
    regions = None
    if has_text and rest[:1] == [lab.other + 1]:
        regions = _Span(lab.start, "duration", rest[0])
    could_be_ends = strict or table.fits(lab.other, fraction) or len(table.rows) < 2
    if could_be_ends and _shares(numbers, lab)[1] == 1:
        if regions and table.fits(regions.other, fraction):
            lengths = numbers[lab.other] - numbers[lab.start]
            if not np.allclose(numbers[regions.other], lengths, atol=MAX_OVERLAP):
                raise _ends_or_durations(table, lab.other, regions.other)
        return lab
    if regions and _shares(numbers, regions)[1] == 1:
        return regions
    is_label = not has_text and not rest and not table.fits(lab.other, fraction)
    is_label |= is_bar_and_beat(table.sample(lab.other))  # how Sonic Visualiser numbers instants
    is_sparse = np.isnan(numbers[lab.other]).any() and is_confidence(table, lab.other)
    is_apart = any(lab.start < i < lab.other for i in table.filled()) or table.header[lab.other]
    return lab if strict and not (is_label or is_sparse or is_apart) else None


def fraction(cell: str) -> float | None:
    number = parse_time(cell)
    return number if number is not None and number % 1 else None


def _ends_or_durations(table: Table, ends: int, durations: int) -> UserError:
    return table.doubt(
        f"column {ends + 1} could hold ends, with gaps between the rows, or column {durations + 1} "
        "durations.",
        Remedy(
            "Choose with", (("column", f"end={ends + 1}"), ("column", f"duration={durations + 1}"))
        ),
    )
