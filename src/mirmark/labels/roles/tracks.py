"""Finding the column that names a table's tracks. A row number is no name, even as `id`."""

from collections.abc import Collection, Sequence
from itertools import pairwise

from mirmark.formats.audio.listing import MEDIA_SUFFIXES
from mirmark.formats.tables.spreadsheets import column_name
from mirmark.formats.values import parse_number
from mirmark.labels.roles.headings import FILES, IDS, LOCATIONS, NAMES, TITLES
from mirmark.labels.table import FILE, Table


def is_audio_name(cell: str) -> bool:
    stem, dot, suffix = cell.lower().rpartition(".")
    return f"{dot}{suffix}" in MEDIA_SUFFIXES and "|" not in stem and "\t" not in stem


def choose_file_column(table: Table) -> int | None:
    """Find a column of file names, by its heading or else by its cells."""
    named = [i for i in table.filled() if all(map(is_audio_name, table.sample(i)))]
    column = _choose_most_varied(table, table.columns_named(FILES) or named)
    if column == 0 and not any(table.header):
        # Sonic Annotator names each file on its first row only.
        for (_, above), (_, row) in pairwise(table.rows):
            row[0] = row[0] or above[0]
    return column


def choose_track_column(table: Table, others: Collection[str] | None = None) -> int:
    """Find the column of track names in a table with a row for each track.

    `others` are the headings of other roles. If they are given, a column with any other heading may
    serve.
    """
    if (column := choose_file_column(table)) is not None:
        return column
    names = table.columns_named((*IDS, *NAMES))
    counters = [i for i in names if _counts_rows(table.cells(i))]
    found = [i for i in names if i not in counters] or table.columns_named((*LOCATIONS, *TITLES))[
        :1
    ]
    if not found:
        texts = [
            i
            for i in table.filled()
            if others is not None and column_name(table.header[i]) not in others
            if len(set(table.cells(i))) == len(table.rows) and not table.fits(i, parse_number)
        ]
        if texts and len(counters + texts) > 1:
            raise table.undecided("names of the tracks", counters + texts, FILE)
        found = counters or texts
        if counters:
            table.remarks.append(
                f"{table.title(found[0])} counts the rows, and is taken for the tracks' names"
            )
    if (column := _choose_most_varied(table, found)) is None:
        remedy = table.remedy("If one does, give", FILE, table.filled())
        raise table.doubt(
            "no column is named for the tracks, as `file` is.", remedy, line=table.line
        )
    return column


def choose_timed_track_column(table: Table, starts: Sequence[float | None]) -> None:
    """Find any column of track names in a table with a row for each time."""
    if FILE in table.roles:
        return
    found = [i for i in table.columns_named(IDS) if not _identifies_rows(table, i, starts)]
    if not found:
        found = [i for i in table.free() if _separates_tracks(table.cells(i), starts)]
        if found and not set(found) & set(table.columns_named((*NAMES, "title"))):
            raise table.doubt(
                f"the times start again where the column {table.title(found[0])} changes.",
                table.remedy("If it names tracks, give", FILE, found[:1]),
            )
    # Beside `song`, an `id` that changes with every row is the row's.
    steady = [i for i in found if any(a == b for a, b in pairwise(table.cells(i)))]
    _choose_most_varied(table, steady or found)


def _choose_most_varied(table: Table, columns: Sequence[int]) -> int | None:
    """Give the file role to the most varied column, since `path` may hold only a folder."""
    return table.choose(FILE, sorted(columns, key=lambda i: -len(set(table.cells(i))))[:1])


def _counts_rows(cells: Sequence[str]) -> bool:
    """Tell whether cells count from 0 or 1, in any order. `007` is a name."""
    return any(set(cells) == {str(n) for n in range(a, a + len(cells))} for a in (0, 1))


def _identifies_rows(table: Table, column: int, starts: Sequence[float | None]) -> bool:
    """Tell whether a column of ids identifies the rows of one track, and not several tracks."""
    cells = table.cells(column)
    if len(set(cells)) == 1:
        return _counts_rows(cells)
    if len(set(cells)) == len(cells) == len(set(starts)):
        return True
    in_order = all(a is not None and b is not None and a <= b for a, b in pairwise(starts))
    is_id = column_name(table.header[column]) == "id"
    # Two labels at one time are a fault of one track. Many are the starts of many tracks.
    return is_id and in_order and len(set(starts)) > len(starts) - len(set(cells)) + 1


def _separates_tracks(cells: Sequence[str], starts: Sequence[float | None]) -> bool:
    """Tell whether the times start again at each new value, and nowhere else."""
    changes = [n for n, (a, b) in enumerate(pairwise(cells)) if a != b]
    restarts = [n for n, (a, b) in enumerate(pairwise(starts)) if (b or 0) < (a or 0)]
    is_marks = any("downbeat" in cell.lower() for cell in set(cells))
    return 0 < len(changes) < len(cells) - 1 and changes == restarts and not is_marks
