"""A file that holds one value, such as a track's tempo."""

from pathlib import Path

from mirmark.core.errors import UserError
from mirmark.formats.options import Query
from mirmark.formats.tables.label_columns import ANY_LABEL
from mirmark.formats.tables.spreadsheets import column_name
from mirmark.formats.text import plain, unquoted


def read_single_value(path: Path, text: str, query: Query) -> tuple[int, str]:
    """The line's number and its text, which is empty if the file gives no value."""
    lines = [(n, plain(line)) for n, line in enumerate(text.split("\n"), 1) if plain(line)]
    if len(lines) == 2 and column_name(lines[0][1]) in (*query.headings, *ANY_LABEL):
        del lines[0]  # a header
    if len(lines) > 1:
        raise UserError(
            f"{path}, line {lines[0][0]}: no header. Give a single {query.task}, "
            f"or a table with the columns file and {query.task}."
        )
    query.options.layouts["a single value"] += 1
    return (lines[0][0], unquoted(lines[0][1])) if lines else (1, "")
