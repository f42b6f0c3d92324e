"""What the audit knows of a track's sound, and the checks against it that tasks share."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby, pairwise
from typing import TypeAlias

import numpy as np

from mirmark.core.clock import CHROMA_HOP, SR, frame_times
from mirmark.core.types import Array

FLUX_HOP = 256
FLUX_RATE, CHROMA_RATE = SR / FLUX_HOP, SR / CHROMA_HOP  # frames a second
LARGEST_SHIFT = 5.0  # seconds

_SILENT = 10 ** (-70 / 20)
_FADED = 10 ** (-30 / 20)  # of the level of the track's loud parts
_SLACK_SHARE, _SLACK_SECONDS = 0.1, (2.0, 20.0)  # of music that may go without a label
_WINDOW = 30.0  # seconds. A long track is also judged in parts of this length

Span: TypeAlias = tuple[float, float]
Verdict: TypeAlias = tuple[str, str] | None  # the kind of a problem and its text


@dataclass
class Evidence:
    flux: Array  # (frames, registers) at FLUX_RATE. It has no frames if the track has chroma only
    chroma: Array  # (frames, 12) at CHROMA_RATE, from C
    level: Array  # the RMS of each frame of `chroma`

    @cached_property
    def times(self) -> Array:
        return frame_times(len(self.level), CHROMA_HOP)

    @cached_property
    def is_music(self) -> Array:
        """Whether each frame is more than silence, room noise or the end of a fade."""
        return np.asarray(self.level > max(_SILENT, _FADED * np.quantile(self.level, 0.95)))


def uncovered(name: str, gaps: Iterable[Span], music: Array, allowed: float = 0.0) -> Iterator[str]:
    """Report the gap of a label that holds the most music, if the gaps hold too much.

    `music` has the times of the frames that need a label, and `allowed` is more seconds of slack.
    """
    slack = allowed + np.clip(_SLACK_SHARE * len(music) / CHROMA_RATE, *_SLACK_SECONDS)
    missed = [(music[slice(*np.searchsorted(music, gap))], gap) for gap in gaps]
    missed = [(times, gap) for times, gap in missed if len(times) / CHROMA_RATE > slack]
    if missed:
        times, (start, end) = max(missed, key=lambda each: len(each[0]))
        if start <= music[0] and end > music[-1]:
            text = f"it has no {name} where the music is, from {music[0]:.1f} to {music[-1]:.1f} s"
        elif end > music[-1]:
            text = f"its {name} stop at {start:.1f} s, and the music goes on to {times[-1]:.1f} s"
        elif start <= music[0]:
            text = f"its {name} start at {end:.1f} s, and the music at {times[0]:.1f} s"
        else:
            text = f"it has music but no {name} from {start:.1f} to {end:.1f} s"
        yield f"length: {text}{and_more(len(missed) - 1, 'gap')}"


def misfit(judge: Callable[[float, float], Verdict], duration: float) -> Iterator[str]:
    """Report what `judge(start, end)` finds in a whole track, or else in a long stretch of it."""
    verdict, where = judge(0.0, np.inf), ""
    windows = list(pairwise(np.linspace(0, duration, round(duration / _WINDOW) + 1)))
    if len(windows) > 2:
        runs = (list(run) for bad, run in groupby(windows, lambda w: bool(judge(*w))) if bad)
        run = max(runs, key=len, default=[])
        is_local = 1 < len(run) < len(windows) and not (verdict and verdict[0] == "shifted")
        if is_local and (found := judge(run[0][0], run[-1][1])):
            verdict, where = found, f"from about {run[0][0]:.0f} to {run[-1][1]:.0f} s, "
    if verdict:
        yield f"{verdict[0]}: {where}{verdict[1]}"


def moved_by(seconds: float) -> str:
    return f"{abs(seconds):.2f} s {'later' if seconds > 0 else 'earlier'}"


def and_more(count: int, noun: str) -> str:
    return f" (and {count} more such {noun}{'s' * (count > 1)})" * bool(count)


def running_mean(frames: Array, width: int) -> Array:
    """Return the mean of the `width` frames around each one, or of as many as there are."""
    totals = np.cumsum(np.concatenate([0 * frames[:1], frames]), axis=0, dtype=float)
    middles = np.arange(len(frames))
    first, last = (middles - width // 2).clip(0), (middles + width // 2 + 1).clip(max=len(frames))
    return np.asarray(((totals[last] - totals[first]).T / (last - first)).T)
