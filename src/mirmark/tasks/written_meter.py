"""Written meter: the time signature as a score has it, such as "12/8".

The metrics are Accuracy1 and Accuracy2 of Kostrzewa and Zabialowicz, section 3.2.
"""

from mirmark.core.errors import UserError
from mirmark.formats.text import quoted
from mirmark.tasks.base.values import ValueTask
from mirmark.tasks.meter import (
    COMMON_TIME,
    CUT_TIME,
    MAX_METER,
    is_date,
    normalized,
    split_signature,
)

_SYMBOLS = dict.fromkeys(COMMON_TIME, "4/4") | dict.fromkeys(CUT_TIME, "2/2")


class WrittenMeter(ValueTask):
    name = "written_meter"
    fixed_guess = "4/4"
    metrics = ("acc1", "acc2")
    label_type = str
    help = "A whole time signature: 6/8 or C."
    jams_namespaces = ("beat_position",)
    jams_field = "num_beats/beat_units"

    def parse(self, text: str) -> str:
        return parse_signature(text)

    def score(self, reference: str, estimate: str) -> dict[str, float]:
        related = _odd_factor(reference) == _odd_factor(estimate)
        return {"acc1": float(reference == estimate), "acc2": float(related)}

    def is_near_miss(self, reference: str, estimate: str) -> bool:
        return _odd_factor(reference) == _odd_factor(estimate)


def parse_signature(text: str) -> str:
    """Return the standard spelling of a signature such as `6 / 8`, `2+2+3/8` or `C`."""
    written = normalized(text)
    signature = split_signature(_SYMBOLS.get(written, written))
    if signature and signature[0] <= MAX_METER:
        return "{}/{}".format(*signature)
    if is_date(written):
        raise UserError(
            f"the time signature {quoted(text)} is a date: a spreadsheet turns 3/4 into one. "
            "Format the column as text and type it again."
        )
    raise UserError(f"{quoted(text)} is not a whole time signature. Write it like 6/8 or C.")


def _odd_factor(signature: str) -> int:
    """Return the upper number without its factors of 2, ignoring the note value.

    So 4/4, 2/4, 2/2, 8/8 and 8/4 are alike, and so are 3/4, 6/8 and 12/8.
    """
    count = int(signature.partition("/")[0])
    while count % 2 == 0:
        count //= 2
    return count
