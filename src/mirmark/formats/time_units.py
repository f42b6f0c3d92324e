"""Units of time, as headings and options name them."""

import re
from fractions import Fraction

_SECONDS = {
    "s|secs?|seconds?": Fraction(1),
    "ms|msecs?|millis|millisecs?|milliseconds?": Fraction(1, 1000),
    "cs|centiseconds?": Fraction(1, 100),
    "us|[µμ]s|usecs?|microseconds?": Fraction(1, 10**6),
    "ns|nanoseconds?": Fraction(1, 10**9),
    "mins?|minutes?": Fraction(60),
}
# These have no length that a file states.
_COUNTS = "samples?|frames?|ticks?|hops?|beats?|bars?|measures?|quarters?|qb|idx|index"
UNIT = rf"\d*(?:{'|'.join(_SECONDS)}|{_COUNTS})"


def parse_time_unit(text: str) -> Fraction | None:
    """The seconds in one unit, from `ms`, `10ms`, `0.01` or `512/22050`."""
    parts = re.fullmatch(r"([\d./]*)\s*(\D*)", text.strip().lower())
    if parts is None:
        return None
    named = (length for names, length in _SECONDS.items() if re.fullmatch(names, parts[2] or "s"))
    try:
        return Fraction(parts[1] or 1) * next(named, 0) or None
    except (ValueError, ZeroDivisionError):
        return None


def in_seconds(time: float, unit: Fraction | None) -> float:
    """Dividing last keeps 73 ms at exactly 0.073."""
    return time * unit.numerator / unit.denominator if unit else time


def unit_name(unit: Fraction | None) -> str:
    return "seconds" if unit in (None, 1) else f"units of {float(unit or 1):g} s"
