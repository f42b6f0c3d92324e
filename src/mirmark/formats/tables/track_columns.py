"""Which column names a table's tracks. A row's number is no name, though it may be called `id`."""

from collections.abc import Collection, Sequence
from itertools import pairwise
from pathlib import PurePath

from mirmark.core.errors import UserError
from mirmark.formats.audio.suffixes import MEDIA_SUFFIXES
from mirmark.formats.tables.columns import Table
from mirmark.formats.tables.spreadsheets import column_name
from mirmark.formats.values import parse_number

FILE = "file"  # the role

# The best first.
_FILES = (
    *("file", "path", "filepath", "filename", "fname", "audio", "audiofile", "audiopath"),
    "audiofilename",
)
_IDS = ("track", "trackid", "id", "clip", "clipid", "fileid", "songid", "song")
_NAMES = ("name", "trackname", "songname")
_PLACES = ("location", "filelocation")  # of a file in a playlist, and of a concert elsewhere
FILE_HEADINGS = (*_FILES, *_IDS, *_NAMES, *_PLACES)

_SAMPLE = 20


def choose_track_column(table: Table, others: Collection[str] | None = None) -> int:
    """For a table with a row for each track.

    `others` are the names of other things. If they are given, a column of another name may serve.
    """
    names = table.called((*_IDS, *_NAMES))
    counters = [i for i in names if _counts_rows(table.cells(i))]
    found = _file_columns(table) or [i for i in names if i not in counters] or table.called(_PLACES)
    if not found and FILE not in table.options.columns:
        texts = [
            i
            for i in table.free()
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
        raise UserError(
            f"{table.path}, line {table.line}: no column names the tracks. Call one file, or give "
            f"{table.options.column_option(FILE)}."
        )
    return column


def choose_timed_track_column(table: Table, starts: Sequence[float | None]) -> int | None:
    """For a table with a row for each time. It may be about one track, and name none."""
    found = _file_columns(table) or [
        i for i in table.called(_IDS) if not _labels_rows(table, i, starts)
    ]
    if not found and FILE not in table.options.columns:
        found = [i for i in table.free() if _parts_tracks(table.cells(i), starts)]
        if found and not set(found) & set(table.called((*_NAMES, "title"))):
            raise UserError(
                f"{table.path}: the times start again where {table.title(found[0])} changes. If "
                f"it names tracks, give {table.options.column_option(FILE)}. Or split the file."
            )
    return _choose_most_varied(table, found)


def is_audio_name(cell: str) -> bool:
    return PurePath(cell).suffix.lower() in MEDIA_SUFFIXES


def _choose_most_varied(table: Table, columns: Sequence[int]) -> int | None:
    """Of `path` and `filename`, one may hold only a folder."""
    return table.choose(FILE, sorted(columns, key=lambda i: -len(set(table.cells(i))))[:1])


def _file_columns(table: Table) -> list[int]:
    """By their headings, or else by their cells."""

    def names_audio(column: int) -> bool:
        cells = [row[column] for _, row in table.rows[:_SAMPLE] if any(row[column : column + 1])]
        return bool(cells) and all(map(is_audio_name, cells))

    return table.called(_FILES) or list(filter(names_audio, table.free()))


def _counts_rows(cells: Sequence[str]) -> bool:
    """From 0 or 1, in any order. `007` is a name."""
    return any(set(cells) == {str(n) for n in range(a, a + len(cells))} for a in (0, 1))


def _labels_rows(table: Table, column: int, starts: Sequence[float | None]) -> bool:
    """Whether an id belongs to a row or a kind of row, and the rows make up one track."""
    cells = table.cells(column)
    if len(set(cells)) == 1:
        return _counts_rows(cells)
    if len(set(cells)) == len(cells) == len(set(starts)):
        return True
    in_order = all(a is not None and b is not None and a <= b for a, b in pairwise(starts))
    is_id = column_name(table.header[column]) == "id"
    # Two labels at one time are a fault of one track. Many are the starts of many tracks.
    return is_id and in_order and len(set(starts)) > len(starts) - len(set(cells)) + 1


def _parts_tracks(cells: Sequence[str], starts: Sequence[float | None]) -> bool:
    """Whether the times start again at each new value, and nowhere else."""
    changes = [n for n, (a, b) in enumerate(pairwise(cells)) if a != b]
    restarts = [n for n, (a, b) in enumerate(pairwise(starts)) if (b or 0) < (a or 0)]
    return 0 < len(changes) < len(cells) - 1 and changes == restarts
