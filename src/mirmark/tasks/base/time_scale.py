"""Telling times in milliseconds, frames or minutes from times in seconds, where no header does."""

from collections.abc import Sequence

import numpy as np

from mirmark.core.clock import MAX_SECONDS
from mirmark.core.errors import UserError
from mirmark.formats.options import ReadOptions

_LONG_ROW = 300.0  # seconds; no chord and hardly a section lasts so long
# How many times longer one label is than another of the same track, and its rows than the other's.
_FAR, _FAR_APART = 8.0, 4.0
_NOTABLE = 2.0
_FAR_BEYOND_AUDIO = 20.0


def check_seconds(starts: Sequence[float], source: object, options: ReadOptions) -> None:
    """Refuse starts that could be no track's."""
    if options.time_unit or len(starts) < 2 or not np.isfinite(starts).all():
        return
    long_rows = len(starts) > 2 and _are_whole(starts) and _spacing(starts) >= _LONG_ROW
    if max(starts) > MAX_SECONDS or long_rows:
        raise UserError(
            f"{source}: its times run to {max(starts):g}, so they do not look like seconds. "
            + options.unit_advice
        )


def check_against_audio(
    starts: Sequence[float], duration: float, source: object, options: ReadOptions
) -> None:
    if not options.time_unit and _are_whole(starts) and max(starts) > _FAR_BEYOND_AUDIO * duration:
        raise UserError(
            f"{source}: its times run to {max(starts):g} and the audio lasts {duration:.1f} s, so "
            f"they do not look like seconds. {options.unit_advice}"
        )


def differ_in_length(ends: tuple[float, float]) -> bool:
    return max(ends) >= _NOTABLE * min(ends)


def differ_in_unit(ends: tuple[float, float], starts: Sequence[Sequence[float]]) -> bool:
    """An excerpt's labels are much shorter too, but their rows are as long as the whole track's."""
    if min(map(len, starts)) < 2 or max(ends) < _FAR * min(ends):
        return False
    shorter, longer = starts if ends[0] < ends[1] else starts[::-1]
    return _spacing(longer) >= _FAR_APART * _spacing(shorter)


def _spacing(starts: Sequence[float]) -> float:
    return float(np.median(np.diff(starts)))


def _are_whole(times: Sequence[float]) -> bool:
    return len(times) > 1 and not (np.array(times) % 1).any()
