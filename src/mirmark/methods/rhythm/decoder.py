"""From the networks' evidence to one grid of beats and bars."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, minimum_filter1d
from scipy.special import log_expit, softmax

from mirmark.core.clock import SR, frame_times
from mirmark.core.types import Array
from mirmark.features.dsp.stft import HOP_LENGTH
from mirmark.features.rhythm.accents import FRAME_RATE, HOP
from mirmark.methods.networks.training import infer
from mirmark.methods.rhythm.inputs import MEL
from mirmark.methods.rhythm.levels import LevelNetwork, beat_synchronous, level_inputs, octaves
from mirmark.methods.rhythm.viterbi import best_bars, best_beats, best_tempi
from mirmark.methods.tempo.profiles import TEMPI
from mirmark.tasks.tempo import main_tempo

CANDIDATES = 4  # tempi tried in each passage
PRIOR_WEIGHT, BEAT_WEIGHT = 0.7, 1.5  # against the level network's logit
BEAT_BIAS, DOWNBEAT_BIAS = 2.0, 0.5  # bring the logit of an undecided frame, or beat, to about 0
BAR_WEIGHT = 10.0  # of the bars' mean gain, against the log probability of their meter
IRREGULAR_BAR = 12.0  # the cost of a bar that is too short or too long

_FINER = HOP_LENGTH // HOP  # the decoder's frames are those of the accent curves
_PEAK_WIDTH, _PEAK_DISTANCE = 2, 6  # steps of TEMPI
_LEAST_CHANCE = 2e-5
_AUDIBLE = 0.01  # of the level of the music around
_MARGIN = 0.1  # seconds of silence in which a beat may still lie


class Passage(NamedTuple):
    """About 30 s, in the decoder's frames, with the probability of each of TEMPI."""

    start: int
    stop: int
    chances: Array


class Decoder:
    """A decoder of one track's beats and bars, given its `frame_inputs` and `activations`."""

    def __init__(self, inputs: Array, logits: Array, judge: LevelNetwork) -> None:
        self._inputs, self._judge = inputs, judge
        self._times = frame_times(_FINER * (len(logits) - 1) + 1, HOP)
        coarse = frame_times(len(logits), HOP_LENGTH)
        beat, downbeat = (np.interp(self._times, coarse, column) for column in logits.T)
        self._gains = beat + BEAT_BIAS
        self._downbeat_logits = downbeat - log_expit(beat)  # given that it is a beat
        self._audible = coarse[inputs[:, MEL].max(axis=1) > _AUDIBLE]

    def beats(self, passages: Sequence[Passage]) -> Array:
        """Return beat times in seconds: choose each passage's tempo, then track the whole clip."""
        judged = {p.start: rows for p in passages if (rows := self._candidates(p))}
        if not judged or not len(self._audible):
            return np.empty(0)
        tables = [np.array(rows) for rows in judged.values()]
        tempi = best_tempi([t[:, 0] for t in tables], [t[:, 1] for t in tables])
        passage = np.searchsorted(list(judged)[1:], np.arange(len(self._gains)), side="right")
        periods = 60 * FRAME_RATE / tempi[passage]
        # Where between two passages' centres the tempo changes is left to the tracker.
        span = max(p.stop - p.start for p in passages)
        bounds = minimum_filter1d(periods, span), maximum_filter1d(periods, span)
        times = self._times[best_beats(self._gains, *bounds, FRAME_RATE / 2)]
        return times[(times > self._audible[0] - _MARGIN) & (times < self._audible[-1] + _MARGIN)]

    def bars(
        self, beats: Array, prior: Mapping[int, float], networks: Sequence[LevelNetwork]
    ) -> tuple[Array, dict[int, float]]:
        """Return the likeliest meter's downbeats, and each meter's chance. `prior` is in logs."""
        gains = self._downbeat_gains(beats, networks)
        found = (best_bars(gains, meter, IRREGULAR_BAR) for meter in prior)
        fits, downbeats = zip(*found, strict=True)
        chances = softmax(BAR_WEIGHT * np.array(fits) + list(prior.values()))
        return beats[downbeats[chances.argmax()]], dict(zip(prior, chances.tolist(), strict=True))

    def _candidates(self, passage: Passage) -> list[tuple[float, float]]:
        """Return the tempo and score of the beats tracked near each peak of the tempo prior."""
        gains = self._gains[passage.start : passage.stop]
        values = level_inputs(self._inputs[passage.start // _FINER : passage.stop // _FINER + 1])
        prior = gaussian_filter1d(passage.chances, _PEAK_WIDTH, mode="constant")
        peaks = np.flatnonzero(prior == maximum_filter1d(prior, 2 * _PEAK_DISTANCE + 1))
        rows = []
        for peak in peaks[np.argsort(-prior[peaks], kind="stable")][:CANDIDATES]:
            period = np.full(len(gains), 60 * FRAME_RATE / TEMPI[peak])
            frames = best_beats(gains, period, period, FRAME_RATE / 2)
            if (tempo := main_tempo(tuple(frames * HOP / SR))) is None:
                continue
            chance = np.interp(tempo, TEMPI[::-1], prior[::-1]) + _LEAST_CHANCE
            score = PRIOR_WEIGHT * np.log(chance) + BEAT_WEIGHT * _fit(gains, frames)
            rows.append((tempo, score + _grid_logits(self._judge, values, frames / _FINER)[0]))
        return rows

    def _downbeat_gains(self, beats: Array, networks: Sequence[LevelNetwork]) -> Array:
        """Return each beat's downbeat logit, half from the beat network, half from `networks`."""
        edges = np.append(beats, 2 * beats[-1] - beats[-2]) * FRAME_RATE / _FINER
        values = level_inputs(self._inputs)
        of_beats = np.mean(
            [_grid_logits(network, values, edges)[1] for network in networks], axis=0
        )
        of_frames = np.interp(beats, self._times, self._downbeat_logits)
        return np.asarray((of_beats + of_frames) / 2 + DOWNBEAT_BIAS)


def _fit(gains: Array, beats: Array) -> float:
    """Return the beats' summed gain per half second. A mean per beat favours slow tempi."""
    return float(gains[beats].sum() / len(gains) * FRAME_RATE / 2)


def _grid_logits(network: LevelNetwork, values: Array, beats: Array) -> tuple[float, Array]:
    """Run a network on beats whose times are in frames.

    Return the logit that they are at the right level, and a downbeat logit for all but the last.
    """
    grid = beat_synchronous(values, beats)[None]
    tempi = np.array([octaves(beats)], np.float32)
    level, downbeats = infer(network, grid, np.ones(grid.shape[:2], np.float32), tempi)
    return float(level[0]), downbeats[0]
