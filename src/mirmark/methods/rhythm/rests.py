"""A track's rests and pauses. The networks never hear them, and the beats go on through a rest."""

from itertools import pairwise

import numpy as np

from mirmark.core.types import Array
from mirmark.features.pauses import SHORTEST_PAUSE, runs
from mirmark.features.rhythm.bands import FRAME_RATE

LONGEST_REST = 10  # beats from the last one before it to the first one after: two bars, and a beat
_NEARBY = 8  # beats to each side of a rest, which give its tempo


class Stretches:
    """The frames of `rhythm_bands` between its pauses. Times are in those frames joined."""

    def __init__(self, bands: Array) -> None:
        kept = np.ones(len(bands), bool)
        for first, stop in runs(np.logical_not(bands.any(axis=1))):
            kept[first:stop] = stop - first < SHORTEST_PAUSE * FRAME_RATE - 2  # 2 for rounding
        self.bands, spans = bands[kept], runs(kept)
        self.edges = np.append(0, np.diff(spans).cumsum())  # frames
        self._offsets = (spans[:, 0] - self.edges[:-1]) / FRAME_RATE

    def joined(self, times: Array) -> Array:
        """Return times of the track as times in the joined frames."""
        starts = self.edges[1:-1] / FRAME_RATE + self._offsets[1:]
        return np.asarray(times - self._offsets[np.searchsorted(starts, times, "right")])

    def grids(self, beats: Array, gains: Array) -> list[tuple[Array, Array]]:
        """Return the beats in the track's time and their downbeat gains, from pause to pause.

        The beats that are added in a rest have a gain of 0.
        """
        stretch = np.searchsorted(self.edges[1:-1], beats * FRAME_RATE + 1e-6)
        times, steps = beats + self._offsets[stretch], np.diff(beats)
        within = np.flatnonzero(np.diff(stretch) == 0)
        counts = np.ones(len(steps), int)
        for gap in np.flatnonzero(np.diff(stretch)):
            nearby = within[np.argsort(np.abs(within - gap))[: 2 * _NEARBY]]
            length = times[gap + 1] - times[gap]
            counts[gap] = max(round(length / np.median(steps[nearby])), 1) if len(nearby) else 1
        places = np.append(0, counts.cumsum())
        filled = np.interp(np.arange(places[-1] + 1), places, times)
        earned = np.zeros(len(filled))
        earned[places] = gains
        ends = [-1, *np.flatnonzero(counts > LONGEST_REST), len(steps)]
        parts = (slice(places[before + 1], places[last] + 1) for before, last in pairwise(ends))
        return [(filled[part], earned[part]) for part in parts]
