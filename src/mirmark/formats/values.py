"""Single values as people write them: times, tempi, meters and the names of classes."""

import re
import unicodedata

from mirmark.core.errors import UserError
from mirmark.core.types import Task
from mirmark.formats.text import folded, plain, quoted

MIN_TEMPO, MAX_TEMPO = 10.0, 600.0
MAX_METER = 32

_NUMBER = re.compile(r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d{1,3})?")
_CLOCK = re.compile(r"(?:(\d+):)?(\d+):([0-5]\d(?:[.,]\d+)?)")
_COUNTS = "one two three four five six seven eight nine ten eleven twelve"
_METER_WORDS = {
    **{word: count for count, word in enumerate(_COUNTS.split(), 1)},
    **dict.fromkeys(("c", "𝄴", "common", "common time", "quadruple"), 4),
    **dict.fromkeys(("c|", "¢", "𝄵", "cut", "cut time", "alla breve", "duple"), 2),
    "triple": 3,
}
_SIGNATURE = re.compile(r"([1-9]\d?(?:\+[1-9])*) ?/ ?(?:1|2|4|8|16|32)")
_DATE = re.compile(
    r"\d{1,4}[-/.] ?\d\d?[-/.] ?\d{1,4}.*"  # 2024-03-04, 3/4/24
    r"|\d\d?[-/. ]+[^\W\d]{3,9}\.?(?:[-/ ]\d+)?|[^\W\d]{3,9}[-/. ]+\d\d?(?:, \d+)?"  # 4-Mar, Mar-04
    r"|0\d[-/.]\d\d\.?|.*\d月\d.*|[345]\d{4}(?:\.0)?"  # 03/04, and a count of days
)
_MONTH = re.compile(
    r"jan|f[eé]|m[aäe]r|mrz|a[pbv]r|ma[iyg]|ju|lug|a[ugo]|se[pt]|o[ckut]|nov|d[eéi]"
)


def parse_number(text: str) -> float | None:
    """A finite number with a decimal point or comma, or None."""
    text = _narrow(text).replace("−", "-")
    number = float(text.replace(",", ".")) if _NUMBER.fullmatch(text) else None
    return number if number is not None and abs(number) != float("inf") else None


def parse_time(text: str) -> float | None:
    """Seconds from `83.5`, `83,5` or `1:23.5`, or None."""
    if clock := _CLOCK.fullmatch(text.strip()):
        hours, minutes, seconds = clock.groups("0")
        return int(hours) * 3600 + int(minutes) * 60 + float(seconds.replace(",", "."))
    return parse_number(text)


def parse_tempo(value: object) -> float:
    """Beats a minute from `120`, `120,5` or `120 BPM`."""
    text = str(value)
    tempo = parse_number(re.sub(r"(?i)^\s*[♩q]\s*=|bpm\s*$", "", text))
    if tempo is None or not MIN_TEMPO <= tempo <= MAX_TEMPO:
        raise UserError(
            f"{quoted(text)} is not a tempo. "
            f"Give beats a minute, from {MIN_TEMPO:.0f} to {MAX_TEMPO:.0f}."
        )
    return tempo


def parse_meter(value: object) -> int:
    """Beats in a bar from `3`, `3/4`, `three` or `C`. A signature gives its upper number."""
    text = _narrow(str(value)).lower().replace("⁄", "/").removeprefix("'")
    if text in _METER_WORDS:
        return _METER_WORDS[text]
    signature = _SIGNATURE.fullmatch(text)
    beats = sum(map(int, signature[1].split("+"))) if signature else parse_number(text)
    if beats is not None and beats == int(beats) and 1 <= beats <= MAX_METER:
        return int(beats)
    if _DATE.fullmatch(text) and (_MONTH.search(text) or not re.search("[a-z]{3}", text)):
        raise UserError(
            f"the meter {quoted(str(value))} is a date: a spreadsheet turns 3/4 into one. "
            "Format the column as text and type it again, or write 3."
        )
    raise UserError(f"{quoted(str(value))} is not a meter. Write it like 3, 3/4, three or C.")


def parse_class(value: object) -> str:
    """A genre or form, with single spaces. Compare two of them by `class_key`."""
    if name := " ".join(plain(str(value)).split()):
        return name
    raise UserError("the name of the class is empty. Give one.")


def class_key(name: str) -> str:
    """What `Rock` and `rock ` have in common."""
    return folded(name).removesuffix(".")


def parse_value(task: Task, value: object) -> float | int | str:
    """The label of a task that has one value a track."""
    if task == "tempo":
        return parse_tempo(value)
    return parse_meter(value) if task == "meter" else parse_class(value)


def _narrow(text: str) -> str:
    """Full-width digits and typeset fractions as plain ones."""
    return plain(text if text.isascii() else unicodedata.normalize("NFKC", text))
