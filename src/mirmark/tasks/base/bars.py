"""Finding the downbeats in a list of beats, from each one's place in its bar."""

import re
from itertools import pairwise, zip_longest

from mirmark.core.errors import UserError
from mirmark.formats.labels.marks import Marks
from mirmark.formats.values import parse_number

_BAR_AND_BEAT = re.compile(r"\d+[.,:|](\d\d?)")
_LONGEST_BAR = 32
_COMMON_BAR = 4


def first_in_bar(marks: Marks, source: object = "") -> list[float] | None:
    """The times of the beats in place 1, or None if the labels are not places in a bar.

    A place is written `3`, or `12.3` for the third beat of bar 12. It may stand beside other
    words and numbers. A column of 1 for a downbeat and 0 for any other beat serves too.
    """
    rows = sorted(dict.fromkeys(marks.rows), key=lambda row: row[0])
    for column in zip_longest(*(label.split() for _, _, label in rows), fillvalue=""):
        places = _places(column)
        given = [place for place in places if place is not None]
        if _count_from(0, given):
            where = f"{source}: " if source else ""
            raise UserError(f"{where}its places in the bar start at 0. Count them from 1.")
        if _count_from(1, given) or set(given) == {0, 1}:
            return [row[0] for row, place in zip(rows, places, strict=True) if place == 1]
    return None


def _places(texts: tuple[str, ...]) -> list[int | None]:
    numbers = [parse_number(text) for text in texts]
    if all(number is None or number.is_integer() for number in numbers) and not any(
        ":" in text or "|" in text for text in texts
    ):
        return [None if number is None else int(number) for number in numbers]
    return [int(m[1]) if (m := _BAR_AND_BEAT.fullmatch(text)) else None for text in texts]


def _count_from(first: int, places: list[int]) -> bool:
    """Whether these count up and start again, unlike a counter, a constant or strengths."""
    ups = sum(b == a + 1 for a, b in pairwise(places))
    restarts = sum(b == first < a for a, b in pairwise(places))
    if not ups or max(places) > _LONGEST_BAR:
        return False
    if not restarts:
        return first == min(places) == 1 and max(places) <= _COMMON_BAR and ups == len(places) - 1
    # Some files give a 0 to a few beats before the first bar, or between two.
    if first == 0 and restarts <= sum(b == 1 < a for a, b in pairwise(places)):
        return False
    is_flag = max(places) == 1 and any(a == b == 0 for a, b in pairwise(places))
    return not is_flag and ups + restarts >= (len(places) - 1) * 2 / 3
