"""Repairing an annotation file's rows, so that its intervals are in order and do not overlap."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from mirmark.core.errors import UserError
from mirmark.core.types import Intervals
from mirmark.formats.text import first_faults

MAX_OVERLAP = 0.1  # seconds by which rows that follow each other may overlap
ROUNDING = 1e-6  # seconds; a smaller fault is repaired and not reported
MAX_BACKWARDS = 1.0  # seconds by which a row may end before it starts, and just be dropped
MAX_CLOSED_GAP = 0.002  # seconds; rounding to milliseconds leaves such gaps
MAX_TIME = 24 * 3600.0


def repair(
    rows: Iterable[Iterable[Any]],
    source: str,
    places: Sequence[int],
    row_name: str,
    *,
    parse_label: Callable[[str], str],
    fill: str | None,
) -> tuple[Intervals, list[str]]:
    """Return the intervals, and a line about each kind of repair.

    A gap gets the label `fill`, if there is one. Messages name a row by `source`, `row_name`
    (such as "line") and its number in `places`. Faults that cannot be repaired raise a UserError.
    """
    repairs: dict[str, list[int]] = {}
    faults: list[str] = []

    def note(what: str, place: int) -> None:
        repairs.setdefault(what, []).append(place)

    def fail(why: object, place: int) -> None:
        faults.append(f"{source}{', ' if source else ''}{row_name} {place}: {why}")

    kept = []
    for place, (start, end, label) in zip(places, rows, strict=False):
        if not (-MAX_OVERLAP <= start <= MAX_TIME and math.isfinite(end) and end <= MAX_TIME):
            fail(f"{start:g} to {end:g} is not a time in the track. Give seconds from 0.", place)
        elif end < start - MAX_BACKWARDS:
            fail(f"it ends at {end:g}, before its start at {start:g}. Correct it.", place)
        elif end <= max(start, 0.0):
            note("dropped {} of no length", place)
        else:
            try:
                name = parse_label(label)
                kept.append((max(float(start), 0.0), float(end), name, place))
            except UserError as error:
                fail(error, place)

    tidied: list[tuple[float, float, str]] = []
    before = 0
    for start, end, label, place in sorted(kept, key=lambda row: row[:2]):
        if tidied and start != tidied[-1][1]:
            last_start, last_end, last_label = tidied[-1]
            gap = start - last_end
            if (start, end) == (last_start, last_end):
                note("dropped {} with the same times as the next", before)
                tidied.pop()
            elif gap < -MAX_OVERLAP - ROUNDING:
                why = f"it starts at {start:g}, but {row_name} {before} lasts until {last_end:g}."
                fail(f"{why} Correct the overlap.", place)
            elif start == last_start:
                note("dropped {} of no length", before)
                tidied.pop()
            elif gap <= MAX_CLOSED_GAP:
                tidied[-1] = (last_start, start, last_label)
                if gap < -ROUNDING:
                    note("closed the overlap before {}", place)
            elif fill:
                tidied.append((last_end, start, fill))
                note(f"filled the gap before {{}} with {fill}", place)
        tidied.append((start, end, label))
        before = place
    if faults:
        raise UserError(first_faults(faults))
    return Intervals(tuple(tidied)), [_summary(what, at, row_name) for what, at in repairs.items()]


def _summary(what: str, places: list[int], row_name: str) -> str:
    if len(places) == 1:
        return f"{what.format('1 row')} ({row_name} {places[0]})"
    return f"{what.format(f'{len(places)} rows')} (the first at {row_name} {min(places)})"
