"""Boundaries at the peaks of a lag matrix's novelty (Szelogowski 2022, 4.1.2.1, after Serrà).

As in the thesis's code, two frames count as a repeat if each is among the other's 14 nearest. The
letters are our addition: the thesis only finds boundaries.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import convolve1d
from scipy.signal import fftconvolve, find_peaks
from scipy.signal.windows import gaussian

from mirmark.core.clock import CHROMA_HOP, SR
from mirmark.core.types import Array, Prediction
from mirmark.features.dsp.similarity import TINY, embed, pool, pooling_factor, to_lag, unit_rows
from mirmark.methods.base import Clip, Method
from mirmark.methods.segments.sections import edge_times, name_sections, to_intervals

POOLING = 2  # frames of 0.19 s, the nearest to the thesis's 0.14 s that stored chroma allows
MAX_FRAMES = 2400  # a piece of over 7.4 minutes gets longer frames
LAG_WINDOW_SECONDS = 0.3
PEAK_WIDTH_SECONDS = 0.5


@dataclass(kw_only=True)
class Novelty(Method):
    """Peak picking on a smoothed lag matrix of chroma. Sections that recur share a letter."""

    name = "novelty"
    tasks = ("segments",)
    citation = "Szelogowski 2022, section 4.1.2.1"

    features: str = "chroma"  # or any other set with a frame every 2,048 samples
    embedding: float = 5.0  # seconds
    neighbours: int = 14
    smoothing: float = 30.0  # seconds
    threshold: float = 0.05
    distance: float = 6.0  # least seconds between boundaries
    likeness: float = 0.2  # share of a section that must recur in another for one letter

    @property
    def feature_sets(self) -> tuple[str, ...]:
        return (self.features,)

    def analyse(self, clip: Clip) -> Prediction:
        chroma = clip[self.features]
        if not chroma.any():
            return Prediction(None)
        factor = pooling_factor(len(chroma), POOLING, MAX_FRAMES)
        rate = SR / (CHROMA_HOP * factor)
        frames = embed(unit_rows(pool(chroma, factor)), max(1, round(self.embedding * rate)))
        recurrence = mutual_neighbours(frames, self.neighbours)
        curve = novelty_curve(recurrence, rate, self.smoothing)
        peaks, _ = find_peaks(
            curve,
            height=self.threshold,
            distance=max(1, round(self.distance * rate)),
            width=round(PEAK_WIDTH_SECONDS * rate),
        )
        # As in the thesis, a piece too short for any peak is cut in half.
        firsts = sorted({0, *(peaks + 1 if len(peaks) else [len(frames) // 2])})
        labels = name_sections(shared_frames(recurrence, firsts), self.likeness)
        starts = edge_times(len(frames), CHROMA_HOP, factor)[firsts]
        return Prediction(to_intervals(starts, labels, clip.duration))


def mutual_neighbours(frames: Array, neighbours: int) -> Array:
    """Return a mask of the pairs of frames that are each among the other's nearest."""
    distances = np.square(frames).sum(axis=1) - 2 * frames @ frames.T  # plus a constant by row
    nearest = np.argpartition(distances, min(neighbours, len(frames)) - 1, axis=1)[:, :neighbours]
    near = np.zeros(distances.shape, bool)
    np.put_along_axis(near, nearest, True, axis=1)
    np.fill_diagonal(near, False)
    mutual: Array = near & near.T
    return mutual


def novelty_curve(recurrence: Array, rate: float, smoothing: float) -> Array:
    """Return the change of the smoothed lag matrix from each frame to the next, from 0 to 1."""
    lags = to_lag(recurrence).astype(np.float32)
    lags = convolve1d(lags, _window(LAG_WINDOW_SECONDS * rate), axis=1)
    lags = fftconvolve(lags, _window(smoothing * rate)[:, None], mode="same", axes=0)
    curve = np.linalg.norm(np.diff(lags, axis=0), axis=1)
    return (curve - curve.min()) / (np.ptp(curve) + TINY) if len(curve) else curve


def shared_frames(recurrence: Array, firsts: list[int]) -> Array:
    """Return for each pair of sections the share of the shorter that recurs at a single lag."""
    rows, columns = np.nonzero(recurrence)
    one, other = np.searchsorted(firsts, [rows, columns], side="right") - 1
    paths, counts = np.unique([one, other, columns - rows], axis=1, return_counts=True)
    longest = np.zeros((len(firsts), len(firsts)))
    np.maximum.at(longest, (paths[0], paths[1]), counts)
    lengths = np.diff(firsts, append=len(recurrence))
    shares: Array = longest / np.minimum.outer(lengths, lengths)
    return shares


def _window(frames: float) -> Array:
    size = 2 * round(frames / 2) + 1  # odd, so that smoothing moves nothing
    window: Array = gaussian(size, max(size - 1, 1) / 5).astype(np.float32)
    return window
