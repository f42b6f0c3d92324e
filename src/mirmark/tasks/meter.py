"""Meter: the number of beats in a bar."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from mirmark.core.errors import UserError
from mirmark.formats.text import quoted
from mirmark.formats.values import parse_number, plain_characters
from mirmark.tasks.base.classification import ClassificationTask

MAX_METER = 32
# Duple and quadruple time are one class, and a compound signature counts by its beats.
FOLDED = {2: 4, 6: 4, 8: 4, 12: 4, 9: 3}
COMPOUND = (6, 9, 12)

_COUNTS = "one two three four five six seven eight nine ten eleven twelve"
COMMON_TIME = ("c", "𝄴", "common", "common time")
CUT_TIME = ("c|", "¢", "𝄵", "cut", "cut time", "alla breve")
_METER_WORDS = {
    **{word: count for count, word in enumerate(_COUNTS.split(), 1)},
    **dict.fromkeys((*COMMON_TIME, "quadruple"), 4),
    **dict.fromkeys((*CUT_TIME, "duple"), 2),
    "triple": 3,
}
_SIGNATURE = re.compile(r"([1-9]\d?(?:\+[1-9])*) ?[/|:\\] ?(1|2|4|8|16|32)")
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
    fixed_guess = 4
    wins_ties = 4
    label_type = int
    help = "3, 3/4, three or C."
    headings = ("metre", "timesignature", "timesig", "beatsperbar", "signature")
    mirdata_attributes = ("meter", "beats:bar_length")
    jams_namespaces = ("beat_position",)
    jams_field = "num_beats"
    conventions = {"written": {}, "folded": FOLDED}
    probes = (*ClassificationTask.probes, "probe_timbre")

    def parse(self, text: str) -> int:
        return parse_meter(text)

    def contradictions(
        self, label: int, others: Mapping[str, Any], *, any_level: bool = False
    ) -> Iterator[str]:
        if (written := others.get("written_meter")) and label not in (
            bar_lengths(top := parse_meter(written), is_even=False) | {fold_meter(top)}
        ):
            yield f"the meter is {label}, and the written meter {written}"


def stated_meters(labels: Mapping[str, Any]) -> list[int]:
    """Return the upper number of a track's written meter and its meter, where it has them."""
    return [parse_meter(labels[task]) for task in ("written_meter", "meter") if labels.get(task)]


def bar_lengths(meter: int, *, is_even: bool) -> set[int]:
    """Return the numbers of beats that people count in a bar of some meter."""
    counts = {1, meter, 2 * meter, *(meter // n for n in (2, 3) if meter % n == 0)}
    counts |= {count for count, fold in FOLDED.items() if fold == meter}
    if meter in (2, 4):
        counts |= {2, 4, 6, 8, 16}
    if not is_even and meter > 4 and meter not in (6, 12):  # such as 7 as 2+2+3
        counts |= set(range(-(-meter // 3), meter // 2 + 1))
    return counts


def parse_meter(value: object) -> int:
    """Read the beats in a bar from `3`, `3/4`, `three` or `C`. Of a signature, take the top."""
    text = normalized(value)
    if text in _METER_WORDS:
        return _METER_WORDS[text]
    signature = split_signature(text)
    beats = signature[0] if signature else parse_number(text)
    if beats is not None and beats == int(beats) and 1 <= beats <= MAX_METER:
        return int(beats)
    if is_date(text):
        raise UserError(
            f"the meter {quoted(str(value))} is a date: a spreadsheet turns 3/4 into one. "
            "Format the column as text and type it again, or write 3."
        )
    raise UserError(f"{quoted(str(value))} is not a meter. Write it like 3, 3/4, three or C.")


def normalized(value: object) -> str:
    return plain_characters(str(value)).lower().replace("⁄", "/").removeprefix("'")


def split_signature(text: str) -> tuple[int, int] | None:
    """Return the upper and the lower number of `6/8` or `2+2+3/8`, or None for other text."""
    signature = _SIGNATURE.fullmatch(text)
    return (sum(map(int, signature[1].split("+"))), int(signature[2])) if signature else None


def is_date(text: str) -> bool:
    return bool(_DATE.fullmatch(text) and (_MONTH.search(text) or not re.search("[a-z]{3}", text)))


def fold_meter(count: int) -> int:
    """Return the meter class of a bar of `count` beats, or of a signature's upper number."""
    return FOLDED.get(count, count)
