"""Meter: the number of beats in a bar."""

import re

from mirmark.core.errors import UserError
from mirmark.formats.text import quoted
from mirmark.formats.values import narrow, parse_number
from mirmark.tasks.base.classification import ClassificationTask

MAX_METER = 32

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


class Meter(ClassificationTask):
    name = "meter"
    label_type = int
    help = "3, 3/4, three or C."
    headings = ("metre", "timesignature", "timesig", "beatsperbar", "signature")
    jams_namespaces = ("beat_position",)
    probes = (*ClassificationTask.probes, "probe_timbre")

    def parse(self, text: str) -> int:
        return parse_meter(text)


def parse_meter(value: object) -> int:
    """Beats in a bar from `3`, `3/4`, `three` or `C`. A signature gives its upper number."""
    text = narrow(str(value)).lower().replace("⁄", "/").removeprefix("'")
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
