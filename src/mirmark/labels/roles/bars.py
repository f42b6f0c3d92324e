"""Finding the column that marks the downbeats in a list of beats."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise, zip_longest

import numpy as np

from mirmark.formats.values import NO_VALUE, parse_number, parse_time
from mirmark.labels.options import LABEL
from mirmark.labels.roles.headings import is_about, is_called, time_role, words_of
from mirmark.labels.roles.numbers import is_confidence
from mirmark.labels.table import Table
from mirmark.tasks.base.task import Task

PLACE = "place"  # the role

_BAR_AND_BEAT = re.compile(r"(?:m|bar)?\d+[.,:|/-](\d\d?)(?:[.:|][01]+)?")
_DOWN = {"db", "d", "downbeat", "down", "bar", "measure", "strong"}
_DOWN |= {"true", "t", "yes", "y", "x", "*"}
_OTHER = {"b", "beat", "weak", "false", "f", "no", "n", "up", "upbeat", "offbeat", "br", *NO_VALUE}
_LONGEST_BAR, _COMMON_BAR = 32, 4
_AIST_DOWNBEAT = 384
_SAME_TIME = 0.07  # seconds, as in the F-measure


class ZeroBasedError(ValueError):
    """Places in the bar that seem to count from 0, so that the meaning of 1 is unclear."""


def find_downbeats(table: Table, times: Sequence[float], task: Task) -> list[float] | None:
    """Return the times that a column marks as downbeats, or None if no column does.

    `times` are those of the table's rows. Two columns that mark different rows are refused.
    """
    given = table.roles.get(PLACE, table.roles.get(LABEL))
    columns = [i for i in table.filled() if not _is_something_else(table, i)]
    order = np.argsort(times, kind="stable")
    marked: dict[int, tuple[float, ...]] = {}
    bars: dict[int, tuple[float, ...]] = {}
    for column in columns if given is None else [given]:
        cells = table.cells(column)
        if found := _listed_times(cells, times):
            marked[column] = found
            continue
        rows = list(dict.fromkeys((times[i], cells[i].lower()) for i in order))
        if table.delimiter == " " and _has_moved_cells(cells):
            raise table.unexplained(column, "has empty cells, and spaces do not show which")
        heading = "".join(words_of(table.header[column]))
        # A place may stand among other words, as in `beat 3` or `db,4/4,0`.
        for words in _word_columns([cell for _, cell in rows]):
            try:
                flags = _flags(words, says_downbeat=heading.startswith(("down", "isdown", "db")))
            except ZeroBasedError:
                raise table.error("its places in the bar start at 0. Count them from 1.") from None
            if firsts := flags or _bar_changes(words):
                found = tuple(row[0] for row, first in zip(rows, firsts, strict=True) if first)
                (marked if flags else bars).setdefault(column, found)
    marked = marked or bars
    if len(set(marked.values())) > 1:
        header = table.header
        named = [i for name in task.row_headings for i in marked if is_called(header[i], [name])]
        if not named:
            raise table.undecided("places in the bar", list(marked), PLACE)
        marked = {named[0]: marked[named[0]]}
    for column, found in marked.items():
        table.roles.pop(LABEL, None)
        table.roles[PLACE] = column
        return list(found)
    return None


def unexplained_marks(table: Table) -> list[int]:
    """Return the columns that hold a few distinct marks, whose meaning is not known."""
    given = [table.roles[role] for role in (PLACE, LABEL) if role in table.roles]
    columns = given or [i for i in table.filled() if not _is_something_else(table, i)]
    kinds = {i: len({cell.lower() for cell in table.cells(i)}) for i in columns}
    return [i for i in columns if 1 < kinds[i] <= min(len(table.rows) / 2, 12)]


def head_aist_columns(table: Table) -> None:
    """Name the columns of RWC's AIST beat files, whose times are in hundredths of a second."""
    columns = [] if any(table.header) else table.filled()
    if len(columns) == 3 and _are_aist_places(table.cells(columns[2])):
        times = [parse_number(cell) for i in columns[:2] for cell in table.sample(i)[:4]]
        if all(time is not None and time.is_integer() for time in times):
            for column, heading in zip(columns, ("start (10ms)", "end (10ms)", PLACE), strict=True):
                table.header[column] = heading


def _are_aist_places(cells: Sequence[str]) -> bool:
    """Recognise the marks of AIST beat files.

    A downbeat is 384, another beat is its distance from the downbeat at 48 ticks to a quarter
    note, and a beat with no place is -1.
    """
    if len(kinds := set(cells)) == len(cells):
        return False
    places = set(map(parse_number, kinds))
    return {_AIST_DOWNBEAT} < places <= {-1, *range(6, _AIST_DOWNBEAT + 1, 6)}


def _is_something_else(table: Table, column: int) -> bool:
    heading = table.header[column]
    of_bars = {"bar", "beat", "downbeat", "measure", "count"}.intersection(words_of(heading))
    is_end = time_role(heading)[0] in ("end", "duration")
    is_meter = is_called(heading, ("meter", "timesignature", "beatsperbar", "numbeats", "channel"))
    if is_end or is_meter:
        return True
    return not of_bars and (is_about(heading) or is_confidence(table, column))


def _has_moved_cells(cells: list[str]) -> bool:
    """Tell whether some rows hold a time where others hold a mark."""
    counts = {len(re.findall(r"(?<!\S)\d+[.,]\d\d+", cell)) for cell in cells}
    return len(counts) > 1 and any(" " in cell for cell in cells)


def _word_columns(cells: list[str]) -> Iterator[Sequence[str]]:
    if not any(" " in cell for cell in cells) or "down beat" in cells:
        yield [cell.replace(" ", "") for cell in cells]
    words = [re.split(r"[\s;]+|(?<!\d),|,(?!\d)", cell.strip("()")) for cell in cells]
    if words != [[cell] for cell in cells]:
        yield from zip_longest(*words, fillvalue="")


def _listed_times(cells: list[str], times: Sequence[float]) -> tuple[float, ...]:
    """Return the times in a column that lists some of the beats again."""
    found = np.array([time for time in map(parse_time, cells) if time is not None])
    if not 0 < len(set(found)) == len(found) <= 0.6 * len(times) or set(found) == {1}:
        return ()
    beats = np.sort(times)
    nearest = beats[np.searchsorted((beats[1:] + beats[:-1]) / 2, found)]
    is_counter = len(found) > 1 and (np.diff(found) == 1).all() and not (found % 1).any()
    return tuple(found) if np.abs(nearest - found).max() <= _SAME_TIME and not is_counter else ()


def _flags(words: Sequence[str], *, says_downbeat: bool) -> list[bool] | None:
    """Tell for each row whether it is a downbeat, if these words are places or marks."""
    if _are_aist_places(words):
        return [parse_number(word) == _AIST_DOWNBEAT for word in words]
    kinds = set(words)
    if kinds & _DOWN and kinds <= _DOWN | _OTHER and len(kinds & _DOWN) == 1:
        flags = [word in _DOWN for word in words]
        is_sure = says_downbeat or kinds <= {"db", "downbeat"}
        return flags if is_sure or np.mean(flags) <= 0.6 else None
    places = _places(words)
    given = [place for place in places if place is not None]
    flags = [place == 1 for place in places]
    if says_downbeat and {1} <= set(given) <= {0, 1}:
        return flags
    if _count_from(0, given):
        raise ZeroBasedError
    if _count_from(1, given):
        return flags
    return flags if _marks_only_firsts(given, flags, kinds) else None


def _marks_only_firsts(places: list[int], flags: list[bool], kinds: set[str]) -> bool:
    """Tell whether 1 marks downbeats in a pattern such as 1 0 0 0, 1 2 2 2 or 1 3 1 3.

    The 1 must recur, and the places may rarely fall except to or from a 1.
    """
    if 1 not in places or max(places) > _LONGEST_BAR or np.mean(flags) > 0.6:
        return False
    falls = sum(1 != b < a != 1 for a, b in pairwise(places))
    twice = sum(a and b for a, b in pairwise(flags))
    comes_back = sum(flags) > 1 or set(places) <= {0, 1} or len(flags) <= 2 * _COMMON_BAR
    is_counter = len(set(places)) > 4 and places == sorted(places)
    is_stray = len(places) == 1 and not kinds <= {"1", "1.0", *_OTHER}
    return falls + twice <= len(flags) / 20 and comes_back and not (is_counter or is_stray)


def _places(words: Sequence[str]) -> list[int | None]:
    """Return each row's place in the bar, from `3`, `3.0`, `3/4` or `12.3` (bar 12, beat 3)."""
    numbers = [parse_number(word) for word in words]
    joined = [_BAR_AND_BEAT.fullmatch(word) for word in words]
    if all(n is None or n.is_integer() for n in numbers) and any(n is not None for n in numbers):
        return [None if number is None else int(number) for number in numbers]
    if all(re.fullmatch(r"\d+/\d+", word) for word in words) and len({w[-2:] for w in words}) == 1:
        return [int(word.partition("/")[0]) for word in words]  # 3/4: the third of four
    if 2 * sum(map(bool, joined)) < len(words):
        return [None] * len(words)
    return [int(each[1]) if each else None for each in joined]


def _count_from(first: int, places: list[int]) -> bool:
    """Tell whether places count up and restart, unlike a row counter, a constant or strengths."""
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


def _bar_changes(words: Sequence[str]) -> list[bool] | None:
    """Mark the first row of each bar, if the words are bar numbers: 1 1 1 2 2 2, or 1 _ _ 2 _ _."""
    numbers = [int(word) if word.isdecimal() else None for word in words]
    given = [number for number, _ in groupby(n for n in numbers if n is not None)]
    if not 2 < len(given) <= 0.6 * len(words) or set(np.diff(given)) != {1}:
        return None
    if None in numbers:
        return [number is not None for number in numbers]
    lengths = [len(list(rows)) for _, rows in groupby(numbers)]
    usual = Counter(lengths[1:]).most_common(1)[0][0]
    later = [a != b for a, b in pairwise(numbers)]
    return [lengths[0] >= usual, *later] if usual <= 12 else None  # a short first bar is a pickup
