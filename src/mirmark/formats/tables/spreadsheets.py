"""Reading CSV, TSV and xlsx, and writing CSV that is safe to open in a spreadsheet."""

import csv
import io
import re
import warnings
from collections.abc import Iterable
from pathlib import Path

from mirmark.core.errors import UserError
from mirmark.core.files import write_text
from mirmark.formats.limits import MAX_LABEL_BYTES, MAX_TEXT_BYTES, MIB, check_size
from mirmark.formats.text import plain, read_bytes

Line = tuple[int, list[str]]  # a row's line number and its cells

HEADER_WITHIN = 20  # rows of titles and remarks that may stand above the header

_FORMULA = re.compile(r"'*[\s]*[=+\-@]")
_NEGATIVE_NUMBER = re.compile(r"-\d+(\.\d+)?(e[-+]?\d+)?")
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def extra_cells_fault(cells: list[str], header: list[str]) -> str:
    """Return an error message if a row has more cells than the header, or else ""."""
    fault = "more cells than the header has. Put quotes around a cell that holds a comma."
    return fault if any(cells[len(header) :]) else ""


def column_name(cell: str) -> str:
    """Normalise a heading, so that `Time_Signature` and `time signature (written)` are equal."""
    return re.sub(r"\(.*\)|\[.*\]|[\W_]", "", cell).casefold()


def is_workbook(path: Path) -> bool:
    check_size(path, MAX_LABEL_BYTES)
    with path.open("rb") as file:
        return file.read(4) in (_ZIP, _OLD_EXCEL)


def write_csv(path: Path, rows: Iterable[Iterable[object]]) -> None:
    """Write rows, the header first. None is an empty cell."""
    write_text(path, csv_text(rows))


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_escape, row) for row in rows)
    return text.getvalue()


def trimmed(rows: list[Line]) -> list[Line]:
    """Drop blank rows, and the spaces and spreadsheet escapes around each cell."""
    bare = ((line, [_unescape(plain(cell)) for cell in cells]) for line, cells in rows)
    return [(line, cells) for line, cells in bare if any(cells)]


def _escape(cell: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    if not isinstance(cell, str):
        return cell
    cell = cell.replace("\r", "\n")
    return f"'{cell}" if _FORMULA.match(cell) and not _NEGATIVE_NUMBER.fullmatch(cell) else cell


def _unescape(cell: str) -> str:
    if cell[:1] not in "='":
        return cell
    if cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1]  # how spreadsheets are told to keep leading zeros
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def csv_rows(text: str, delimiter: str) -> list[Line]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows, line = [], 1
    try:
        for cells in reader:
            # A quote that is never closed swallows every later row.
            if reader.line_num > line and text.count('"') % 2:
                raise csv.Error
            rows.append((line, cells))
            line = reader.line_num + 1
    except csv.Error:
        raise UserError(f"line {line}: a quoted cell does not end. Close it.") from None
    return rows


def read_sheets(path: Path) -> dict[str, list[Line]]:
    """Return a workbook's rows as `trimmed` text, by sheet. A hidden sheet has no rows."""
    import zipfile

    import openpyxl

    data, sheets = io.BytesIO(read_bytes(path)), {}
    try:
        if sum(member.file_size for member in zipfile.ZipFile(data).filelist) > MAX_TEXT_BYTES:
            raise UserError(f"{path}: it unpacks to over {MAX_TEXT_BYTES // MIB} MiB. Split it.")
        with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
            for sheet in openpyxl.load_workbook(data, read_only=True, data_only=True).worksheets:
                sheet.reset_dimensions()
                rows = [
                    (line, [_cell_text(cell.value, cell.number_format) for cell in cells])
                    for line, cells in enumerate(sheet.iter_rows(), 1)
                ]
                if any(any(cells) for _, cells in rows):
                    width = max(len(cells) for _, cells in rows)
                    rows = [(n, cells + [""] * (width - len(cells))) for n, cells in rows]
                    sheets[sheet.title] = trimmed(rows) if sheet.sheet_state == "visible" else []
    except (zipfile.BadZipFile, KeyError, ValueError, SyntaxError, OSError):
        raise UserError(
            f"{path}: this is an archive, an old Excel file or a damaged xlsx file. Unpack it, or "
            "save it as CSV."
        ) from None
    return sheets


def _cell_text(value: object, number_format: str | None) -> str:
    if isinstance(value, int | float) and float(value).is_integer():
        zeros = number_format if re.fullmatch("0+", number_format or "") else ""
        return str(int(value)).zfill(len(zeros or ""))
    return "" if value is None else str(value).removesuffix(" 00:00:00")
