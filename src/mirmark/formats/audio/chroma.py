"""The bothchroma.csv that Sonic Annotator writes with the NNLS Chroma plugin.

A row's time is taken as the centre of its 372 ms window. In 95% of 329 Billboard entries that open
with silence, the first row with any energy comes at most 0.2 s before the first labelled bar. Times
that marked a window's start would give up to 0.37 s. The chroma nevertheless fits the chord labels
best about 0.1 s later, which is not corrected.
"""

import codecs
import re
from pathlib import Path

import numpy as np

from mirmark.core.clock import CHROMA_HOP, MAX_SECONDS, SR, frame_times
from mirmark.core.errors import UserError
from mirmark.core.types import Array
from mirmark.formats.limits import MAX_TEXT_BYTES, check_size

_COLUMNS = 25  # the time, 12 bass bins and 12 treble bins
_LONGEST_STEP = 1.0  # seconds between rows
_LARGEST_VALUE = 1e4
# The first cell, where there is one, names the audio file on the first row and is empty below.
_FILE_NAME = re.compile(r'^(?:"[^"]*"|[^,]*)(?=(?:,[^,]*){25}$),')
_FROM_C = [octave + (3 + step) % 12 for octave in (0, 12) for step in range(12)]  # files start at A


def read_bothchroma(path: Path) -> Array:
    """Return chroma of shape (frames, 24), at the `frame_times` of CHROMA_HOP.

    The 12 bass bins come before the 12 treble bins, and both start at C.
    """
    table = _read_rows(path)
    times, chroma = table[:, 0], table[:, 1:][:, _FROM_C]
    centres = frame_times(int(times[-1] * SR / CHROMA_HOP) + 1, CHROMA_HOP)
    return np.stack([np.interp(centres, times, bin_) for bin_ in chroma.T], 1).astype(np.float32)


def _read_lines(path: Path) -> list[str]:
    """Return the lines in the plugin's own form, even if a spreadsheet has saved the file."""
    check_size(path, MAX_TEXT_BYTES)
    # Not formats.text: every feature set imports this module, and would be versioned with it.
    data = path.read_bytes()
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = data.decode("utf-16" if wide else "utf-8-sig", errors="replace")
    if text.count(";") + text.count("\t") >= _COLUMNS - 1:
        text = text.translate(str.maketrans(",;\t", ".,,"))
    return [line.rstrip(", ") for line in text.splitlines()]


def _read_rows(path: Path) -> Array:
    lines = _read_lines(path)
    numbers = [number for number, line in enumerate(lines, 1) if line]
    rows = [_FILE_NAME.sub("", lines[number - 1], 1) for number in numbers]
    if not rows:
        raise UserError(f"{path} is empty. Copy or compute the chroma again.")
    table = _parse(rows)
    if table is None:
        bad = next(n for n, row in zip(numbers, rows, strict=True) if _parse([row]) is None)
        raise UserError(
            f"{path}, line {bad}: expected a time and 24 chroma values from 0 up, with commas "
            "between them. Give a whole bothchroma.csv."
        )
    steps = np.diff(table[:, 0], prepend=table[0, 0] - _LONGEST_STEP / 2)
    wrong = (steps <= 0) | (steps > _LONGEST_STEP) | (table[:, 0] > MAX_SECONDS)
    wrong[0] |= table[0, 0] > _LONGEST_STEP
    if wrong.any():
        raise UserError(
            f"{path}, line {numbers[wrong.argmax()]}: times must be seconds that rise from 0 "
            f"without a gap, to at most {MAX_SECONDS}. Give the whole chroma of one track."
        )
    return table


def _parse(rows: list[str]) -> Array | None:
    if not all(rows):
        return None
    try:
        table = np.loadtxt(rows, delimiter=",", quotechar='"', comments=None, ndmin=2)
    except ValueError:
        return None
    valid = table.shape[1] == _COLUMNS and ((table >= 0) & (table < _LARGEST_VALUE)).all()
    return table if valid else None
