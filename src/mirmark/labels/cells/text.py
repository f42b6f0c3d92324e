"""Lines of text as a table. The separator and the comments are found from the text itself."""

import csv
import re
from collections import Counter
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise, takewhile

from mirmark.core.errors import UserError
from mirmark.formats.tables.spreadsheets import HEADER_WITHIN, Line, csv_rows, trimmed
from mirmark.formats.text import plain, unquoted
from mirmark.formats.values import parse_time
from mirmark.labels.cells.headers import RANGE, Known, counts_rows, tidy_table, under_header
from mirmark.labels.roles.headings import FILES, is_about, is_called, time_role, without_side
from mirmark.labels.roles.tracks import is_audio_name
from mirmark.labels.table import Table

Rows = list[list[str]]

# A spreadsheet's #DIV/0! and the heading `#` are no comments. Audacity's frequency lines are.
COMMENT = re.compile(r"#(?![A-Z/0]+[!?]|N/A|[,;\t|])|%|//|\\\t")
_SPACES = " "
_SAMPLE = 100  # lines that decide the separator
_REMARK = re.compile(r"(?:(?<=\d)\s|\s\s|\t)\s*(?:#|//) .*")  # at the end of a row
_TEMPO = r"\d[\d.,]* (?:BPM|bpm)\b"
_WORD = re.compile(rf'"(?:[^"]|"")*"(?!\S)|{RANGE.pattern}(?!\S)|{_TEMPO}|\S+')
_TWO_WORDS = (
    r"(?:start|end|onset|(?:down)?beat|segment|section|chord) (?:times?|boundaries)\b|time sig\w*"
)
_HEADING = re.compile(rf'(?i)(?:{_TWO_WORDS}|"[^"]*"|{RANGE.pattern}|\S+)(?: +[(\[]\D.*?[)\]])?')
_ALIGNED = re.compile(r"\s{2,}|\t")
_ENCLOSED = re.compile(r'"[^"]*"|\([^()\t]*[,;][^()\t]*\)')  # a separator inside these is text
_PLAIN_ROW = re.compile(r"(?:\d+(?:\.\d+)?\s+)+(?!BPM|bpm)[\w:#/]*[^\W_]")  # of a lab file
_RULE = re.compile(r"[\s|+:]*[-=]{2}[\s|+:=-]*|[-,;]*[,;][-,;]*")  # under a title or a header
_SIGNS = {"-", "–", "—", "->", "=>", "→", "=", ":", "@", "*", "•", "at", "from"}
_TIME_FIRST = re.compile(r"\s*-?\d[\d.,:]*(?:e[-+]\d+)?(?:[\s;|]|$)")


def text_table(text: str, blank: Table, is_known: Known, *, timed: bool) -> Table:
    """Split text into cells. `blank` is an empty table with the source and options."""
    declared = re.match(r'"?sep=(.)"?\n', text)
    lines = {
        number: "\t" * (len(line) - len(line.lstrip("\t"))) + plain(line)
        for number, line in enumerate(text.split("\n"), 1)
        if plain(line).strip(',;" \t')
        and not _RULE.fullmatch(line)
        and not (declared and number == 1)
    }
    if all(line.startswith("\t") for line in lines.values()):  # indented
        lines = {number: line[1:] for number, line in lines.items()}
    body = [(n, line) for n, line in lines.items() if not COMMENT.match(line.lstrip())]
    sample = [line for _, line in body[:_SAMPLE]]
    mark = declared[1] if declared else _delimiter(sample, is_known, timed)
    top = [(n, _rough_cells(line, mark, is_known, timed)) for n, line in body[: HEADER_WITHIN + 2]]
    table = under_header(top, blank, is_known, lambda n: mark != _SPACES and mark in lines[n])
    header = table.header if table.line else []
    first = table.rows[0][0] if table.rows else len(text) + 1
    rest = [(n, line) for n, line in body if n >= first and line != lines.get(table.line)]
    if not header and rest and COMMENT.match(above := lines.get(first - 1, "")):
        names = _rough_cells(above.lstrip("#%/ ") or "-", mark, is_known, timed)
        header = _commented_header(names, table.rows, is_known)
    if mark == _SPACES:
        rows = _spaced_rows([(n, _REMARK.sub("", line)) for n, line in rest], header, table)
    elif table.line and not (timed and '"' not in text):
        rows = _rows_under_header(text, mark, table)
    else:
        rows = trimmed([(n, _split(_REMARK.sub("", line), mark)) for n, line in rest])
    return tidy_table(replace(table, rows=rows, delimiter=mark), header)


def _commented_header(names: list[str], rows: list[Line], is_known: Known) -> list[str]:
    """Return the words of a comment if they head the rows, as `numpy.savetxt` writes them."""
    unknown = sum(not is_known(name) for name in names)
    if unknown > (1 if len(names) > 3 else 0):
        return []
    if any(len(row) > len(names) for _, row in rows) and counts_rows([row[0] for _, row in rows]):
        return ["", *names]
    return names if len(names) == len(rows[0][1]) else []


def _delimiter(lines: list[str], is_known: Known, timed: bool) -> str:
    """Return the separator that splits the most lines evenly, or else a space."""
    bare = [_ENCLOSED.sub("x", line) for line in lines]
    numeric = [line for line in bare if _TIME_FIRST.match(line)]
    counts = {}
    for mark in "\t;,|":
        if not (parted := [list(map(str.strip, x.split(mark))) for x in bare if mark in x]):
            continue
        is_headed = _starts_with_header(parted, is_known, is_whole=len(parted) == len(lines))
        unparted = [line for line in numeric if mark not in line]
        if mark == "\t" and any(" " in line.strip() for line in unparted):
            return _SPACES
        if mark == "\t" and not is_headed and _is_aligned(parted):
            return _SPACES
        if mark == "," and not is_headed and _are_commas_in_cells(numeric, bare, timed):
            continue
        # In `0 12 A; a` spaces separate the times, and the mark is part of the label.
        leads = [cells[0] for cells in parted if " " in cells[0] and not RANGE.fullmatch(cells[0])]
        spaced = [lead for lead in leads if re.match(r"[\d.,:e+-]+ +[\d.,:e+-]+( |$)", lead)]
        if unparted and not is_headed:
            spaced += [x for x in leads if _TIME_FIRST.match(x) and parse_time(x) is None]
        in_rows = len(unparted) < len(numeric) if numeric else 2 * len(parted) > len(lines)
        if not spaced and (in_rows or is_headed):
            if mark == "\t" and len(parted) == len(lines):
                return mark
            counts[mark] = max(Counter(map(len, parted)).values())
    return max(counts, key=counts.__getitem__, default=_SPACES)


def _starts_with_header(parted: Rows, is_known: Known, *, is_whole: bool) -> bool:
    """Look for two known headings, or for one in a line that is as wide as the next."""
    for cells, below in zip(parted[:HEADER_WITHIN], [*parted[1:], []], strict=False):
        is_row = parse_time(cells[0]) is not None or _TIME_FIRST.match(cells[0])
        needed = 1 if len(cells) == len(below) else 2
        if not is_row and (below or is_whole) and sum(map(is_known, cells)) >= needed:
            return True
    return False


def _are_commas_in_cells(numeric: list[str], lines: list[str], timed: bool) -> bool:
    """Tell whether commas are decimal commas, or part of labels such as `A, a`."""
    if len(lines) == 1 and not timed:
        return not any(is_audio_name(cell) or cell == "x" for cell in lines[0].split(","))
    firsts = [re.split(r"[\s;|]", line.strip())[0] for line in numeric]
    if not any("," in first for first in firsts):
        later = [line for line in lines if re.search(r"[\s;|]\d+,\d+(e[-+]\d+)?([\s;|]|$)", line)]
        is_decimal = bool(later) and not any(re.search(r"\d\.\d+,", line) for line in later)
        return is_decimal or (bool(numeric) and all(", " in x for x in numeric if "," in x))
    if None in map(parse_time, firsts) or 2 * len(numeric) < len(lines) - 2:
        return False
    # `0,12` is two integers if the second is the next row's first, or counts 1, 2, 3.
    pairs = [tuple(map(int, line.split(","))) for line in numeric if re.fullmatch(r"\d+,\d+", line)]
    links = list(pairwise(pairs)) if len(pairs) == len(numeric) else []
    leads = all(a[1] == b[0] for a, b in links)
    counts = len(links) > 3 and all(b[1] in (1, a[1] + 1) for a, b in links)
    return not (links and (leads or counts))


def _is_aligned(parted: list[list[str]]) -> bool:
    """Tell whether tabs only align the cells, or separate them together with spaces."""
    rows = [cells for cells in parted if parse_time(next(filter(None, cells), "")) is not None]
    filled = [[cell for cell in cells if cell] for cells in rows]
    uneven = len({len(cells) for cells in rows}) > 1 and len({len(cells) for cells in filled}) == 1
    return uneven or any(len(c) == 2 and re.match(r"\d+\.\d+ +(?!BPM|bpm)\w", c[1]) for c in filled)


def _rough_cells(line: str, mark: str, is_known: Known, timed: bool) -> list[str]:
    """Split one line, well enough to tell a header from a title or a row."""
    if mark == _SPACES and _PLAIN_ROW.fullmatch(line):
        return line.split()
    for each in [mark] if _TIME_FIRST.match(line) else [mark, *"\t;,|"]:
        if each != _SPACES and each in line:
            cells = [plain(cell) for cell in _split(line, each)]
            if each == mark or sum(map(is_known, cells)) > 1:  # a header may have its own mark
                return cells
    words = [unquoted(_bare(word[0])) for word in _HEADING.finditer(line)]
    aligned = _ALIGNED.split(line.strip())
    if len(aligned) > 2 and all(is_known(cell) and len(cell.split()) < 3 for cell in aligned):
        return aligned
    # `Estimated key` and `Initial key` head one column.
    if len(words) == 2 and not timed and _shape(words[0]) == "w" and not is_about(line):
        names = [word for word in words if is_known(word) and without_side(word)]
        return [line] if names == words[1:] else words
    return words


def _split(line: str, mark: str) -> list[str]:
    if mark == "," and '"' not in line and re.match(r"[\d.:]+,\S", line):
        # After times, the commas of `C:maj(9,11)` and `A, a` are part of the label.
        return re.split(r",(?! )(?![^()]*\))", re.sub(r"^([\d.:,]+,) +", r"\1", line))
    try:
        return next(csv.reader([line], delimiter=mark, skipinitialspace=True), [""])
    except csv.Error:
        return line.split(mark)


def _rows_under_header(text: str, mark: str, table: Table) -> list[Line]:
    """Read strict CSV, where a cell may span lines and a name may start with #: `#1 Hit.mp3`."""
    try:
        rows = trimmed(csv_rows(text, mark))
    except UserError as error:
        raise UserError(f"{table.source}, {error}") from None

    def is_comment(cells: list[str]) -> bool:
        is_name = len(cells) == len(table.header) > 1 and not re.match(r".[ /]|.[\d.]+$", cells[0])
        return cells[0] == "\\" or bool(cells[0][1:] and COMMENT.match(cells[0]) and not is_name)

    return [(line, cells) for line, cells in rows if line > table.line and not is_comment(cells)]


def _spaced_rows(lines: list[tuple[int, str]], header: list[str], table: Table) -> list[Line]:
    """Split lines at spaces, but keep the words of one label together. May widen the header."""
    split = [_words(line) for _, line in lines]
    is_list = len(header) < 2 and (len(split) > 1 or any("a" in _shapes(x) for x in split))
    if is_list and all(_without_signs(words) != words for words in split if words[1:]):
        split = list(map(_without_signs, split))
    aligned, grouped = [_ALIGNED.split(line.strip()) for _, line in lines], _grouped(split)
    is_aligned = len({len(row) for row in aligned} - {1}) == 1
    # In `Am 0.8 my song.wav`, the word after the confidence could be a comment.
    after_number = {bool(re.search("wnw+a$", _shapes(words))) for words in split if not header}
    is_uneven = len(after_number) > 1 or {"na", "wa"} <= {_shapes(words[-2:]) for words in split}
    if is_uneven and not is_aligned:
        raise table.error("spaces do not show where the files' names start. Use tabs.")
    if header:
        rows = _fitted_to_header(header, aligned, split, grouped, table, [n for n, _ in lines])
    else:
        rows = aligned if is_aligned and any(map(is_audio_name, aligned[0])) else grouped
    return [(n, list(map(unquoted, row))) for (n, _), row in zip(lines, rows, strict=True)]


def _words(line: str) -> list[str]:
    """Split at spaces, but keep a quoted text, a range or `120 BPM` whole."""
    if _PLAIN_ROW.fullmatch(line):
        return line.split()
    line = re.sub(r"^(\d+)[.)](?= +\S+ )", r"\1", line)  # a numbered list
    return [_bare(word[0]) for word in _WORD.finditer(line) if word[0] not in "|;"]


def _without_signs(words: list[str]) -> list[str]:
    """Drop the signs that join a label to its time or file: `0:12 - verse`, `verse: 0:12`."""
    shapes = _shapes(words)
    start = shapes.rfind("a") + 1  # a file's name may hold any sign
    kept = words[:start]
    for n, word in enumerate(words[start:-1], start):
        if word not in _SIGNS or not shapes[max(n - 1, 0) : n + 2].strip("w"):
            kept.append(word if shapes[n + 1] == "w" else word.removesuffix(":"))
    return kept + words[start:][-1:]


def _fitted_to_header(
    header: list[str], aligned: Rows, split: Rows, grouped: Rows, table: Table, lines: list[int]
) -> Rows:
    """Return the first way to split the lines that gives a cell to each heading."""
    width = len(header)
    split = _with_whole_names(split) if is_called(header[0], FILES) else split
    # Only the last cell may be missing. The other cells then look alike in every row.
    starts = {(_shapes(w[: width - 1]), *map(_is_decimal, w[: width - 1])) for w in split}
    is_even = len(starts) == 1 and max(map(len, split), default=0) <= width
    for line, words in zip(lines, split, strict=True):
        is_last = len(words) == width - 1 and is_even
        if len(words) < width > 2 and not (is_last and _may_be_empty(header[-1])):
            raise table.error("a cell is missing, and spaces do not show which. Use tabs.", line)
    for rows in [aligned, split, grouped] if width > 1 else [aligned, grouped]:
        numbered = width + counts_rows([row[0] for row in rows])  # pandas prints its index
        if {len(row) for row in rows} in ({width}, {numbered}, {width, width - 1} - {1}):
            return rows
    if grouped and len(grouped[0]) > width and not counts_rows([row[0] for row in split]):
        header += [""] * (len(grouped[0]) - width)
        return grouped
    shapes = list(map(_shapes, split))
    if len({shape.find("a") for shape in shapes}) > 1 or any("a" in x[width - 1 :] for x in shapes):
        raise table.error("spaces do not show where its cells end. Use tabs.", table.line)
    return [[*words[: width - 1], " ".join(words[width - 1 :])] for words in split]


def _is_decimal(word: str) -> bool:
    return bool(re.match(r"\d+[.,]", word))


def _may_be_empty(heading: str) -> bool:
    return heading != "#" and not time_role(heading)[0] and not is_called(heading, FILES)


def _grouped(split: Rows) -> Rows:
    """Make a cell of each number or file name at the rows' ends, and one cell of the middle."""
    split = _with_whole_names(split)
    shapes = list(map(_shapes, split))
    if len(set(shapes)) == 1 and re.fullmatch("n+w?", shapes[0]):  # as in most files
        return split
    # A mark before the time may be missing, and then the times show where the columns are.
    times = [next((n for n, x in enumerate(w) if "." in x and _shape(x) == "n"), -1) for w in split]
    pairs = list(zip(split, times, strict=True))
    if min(times, default=-1) == 0 < max(times) and len({len(w) - n for w, n in pairs}) == 1:
        return [[" ".join(words[:n]), *words[n:]] for words, n in pairs]
    head = _in_common(shapes)
    if head < 2 and 2 * sum(shape.startswith("nnw") for shape in shapes) > len(shapes):
        head = 2  # a row with one time among rows with two is a fault of that row
    tail = _in_common([shape[head:][::-1] for shape in shapes])
    lasts = [words[len(words) - tail :] for words in split]
    follows_time = re.search("[nr]", "".join(shapes[:1])[:head])
    if tail and follows_time and all(word.isdecimal() for words in lasts for word in words):
        # A whole number belongs to the label, as in `verse 2`, unless it counts the rows.
        labels = {tuple(words[head:-1]) for words in split}
        tail = int(len(split) > 2 and len(labels) > 1 and counts_rows([x[-1] for x in lasts]))
    rows = [[*w[:head], " ".join(w[head : len(w) - tail]), *w[len(w) - tail :]] for w in split]
    middles = [row[head] for row in rows if len(row) > head]
    return rows if any(middles) else [row[:head] + row[head + 1 :] for row in rows]


def _in_common(shapes: list[str]) -> int:
    """Count the numbers and names with which all rows start alike."""
    columns = map(set, zip(*shapes, strict=False))
    return len(list(takewhile(lambda kinds: len(kinds) == 1 and "w" not in kinds, columns)))


def _with_whole_names(split: Rows) -> Rows:
    """Join `my` and `song.wav`, where no label can stand before the file's name."""
    if not any("a" in _shapes(words[1:-1]) for words in split):
        return split
    # The number of `01 Song.wav` or `1 - Song.wav` is part of the name, unlike a row's number.
    is_numbered = any(re.match(r"0\d+ |\d+ - ", " ".join(words[:3])) for words in split)
    rows = []
    for words in split:
        found = re.match("([nw]+a)(?!$)" if is_numbered else "n*(w+a)(?!$)", _shapes(words))
        start, end = found.span(1) if found else (0, 1)
        rows.append([*words[:start], " ".join(words[start:end]), *words[end:]])
    return rows


def _shapes(words: list[str]) -> str:
    return "".join(map(_shape, words))


@lru_cache(4096)
def _shape(word: str) -> str:
    """Return `n` for a number, `r` for a range, `a` for an audio file's name, or else `w`."""
    if parse_time(word) is not None or re.fullmatch(_TEMPO, word):
        return "n"
    return "r" if RANGE.fullmatch(word) else "a" if is_audio_name(unquoted(word)) else "w"


def _bare(word: str) -> str:
    """Strip the brackets, quotes and commas around a time, or the colon after a file's name."""
    bare = word.strip("\"'[]()" if ":" in word else "\"'[]").rstrip(",;:")
    if bare == word:
        return word
    is_name = word == f"{bare}:" and is_audio_name(bare)
    return bare if is_name or parse_time(bare) is not None else word
