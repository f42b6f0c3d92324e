"""Sonic Annotator's CSV of many files, which has no header and names each file on its first row."""

import re
from itertools import pairwise
from pathlib import Path

from mirmark.formats.labels.marks import MAX_OVERLAP
from mirmark.formats.options import ReadOptions
from mirmark.formats.tables.columns import Table
from mirmark.formats.tables.spreadsheets import read_cells
from mirmark.formats.tables.track_columns import is_audio_name
from mirmark.formats.values import parse_time

_FIRST_ROW = re.compile(r'\s*("[^"\n]+"|[^\n,;\t]+)[,;\t]"?\d[\d.,]*"?\s*[,;\t\n]')


def annotator_table(path: Path, text: str, options: ReadOptions) -> Table | None:
    """The table with the header that it lacks, or None if the text is of another kind."""
    first = _FIRST_ROW.match(text)
    if not first or not is_audio_name(first[1].strip('"')) or re.match(r"\s*[\d.]+\s", text):
        return None
    rows, name = [], ""
    for line, cells in read_cells(path):
        name = cells[0] or name
        rows.append((line, [name, *cells[1:]]))
    header = ["file", "time", *["value"] * (max(len(cells) for _, cells in rows) - 2)]
    if len(header) > 2:
        header[-1] = "label"
    if len(header) > 3:
        header[2] = _third_column([cells for _, cells in rows if cells[0] == rows[0][1][0]])
    return Table(path, rows[0][0], header, rows, options)


def _third_column(rows: list[list[str]]) -> str:
    """What the number after the time is, by whether it leads to the next row's time."""
    times = [[parse_time(cell) or 0.0 for cell in [*cells, "", ""][1:3]] for cells in rows]
    links = {
        "duration": sum(abs(b[0] - a[0] - a[1]) <= MAX_OVERLAP for a, b in pairwise(times)),
        "end": sum(abs(b[0] - a[1]) <= MAX_OVERLAP for a, b in pairwise(times)),
    }
    best = max(links, key=links.__getitem__)
    return best if 2 * links[best] >= len(times) - 1 else "value"
