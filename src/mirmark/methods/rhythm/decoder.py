"""From the networks' evidence to one grid of beats and bars."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, minimum_filter1d
from scipy.special import expit, log_expit, softmax

from mirmark.core.clock import SR, frame_times
from mirmark.core.types import Array
from mirmark.features.dsp.stft import HOP_LENGTH
from mirmark.features.rhythm.accents import FRAME_RATE, HOP
from mirmark.methods.networks.training import infer
from mirmark.methods.rhythm.confidence import Evidence, evidence
from mirmark.methods.rhythm.inputs import MEL
from mirmark.methods.rhythm.levels import LevelNetwork, beat_synchronous, level_inputs, octaves
from mirmark.methods.rhythm.preference import RATIOS, Preference
from mirmark.methods.rhythm.viterbi import best_bars, best_beats, best_tempi
from mirmark.methods.tempo.profiles import TEMPI
from mirmark.tasks.tempo import main_tempo

CANDIDATES = 4  # tempi tried in each passage
PRIOR_WEIGHT, BEAT_WEIGHT = 0.7, 1.5  # against the level network's logit
BEAT_BIAS, DOWNBEAT_BIAS = 2.0, 0.5  # bring the logit of an undecided frame, or beat, to about 0
BAR_WEIGHT = 10.0  # of the bars' mean gain, against the log probability of their meter
METER_WEIGHT = 3.0  # of that gain, against the level network's logit, where the meter is known
IRREGULAR_BAR = 12.0  # the cost of a bar that is too short or too long

_FINER = HOP_LENGTH // HOP  # the decoder's frames are those of the accent curves
_PEAK_WIDTH, _PEAK_DISTANCE = 2, 6  # steps of TEMPI
_LEAST_CHANCE = 2e-5
_LEVELS = (2, 1 / 2, 3, 1 / 3, 4, 1 / 4)
_SAME = 1.06  # the ratio within which two tempi lead to the same beats
_REACH = (25.0, 420.0)  # BPM, for a user's level
_EARLY = 2  # frames
_AUDIBLE = 0.01  # of the level of the music around
_LOOP = 3.0  # seconds. A shorter sound has a pulse only if enough of its beats are clear
_FEWEST_CLEAR, _CLEAR = 3, 0.3  # how many beats, and the probability that makes one clear
_CUT_OFF = 0.06  # the last seconds, where the end of a sound can seem a beat
_MARGIN = 0.1  # seconds of silence in which a beat may still lie


class Passage(NamedTuple):
    """About 30 s, in the decoder's frames, with the probability of each of TEMPI."""

    start: int
    stop: int
    chances: Array


class Candidate(NamedTuple):
    tempo: float
    score: float
    fit: float  # the part of the score that the beat network gives


class Decoder:
    """A decoder of one track's beats, given its `frame_inputs` and `activations`.

    `edges` are the frames at which its stretches between pauses start, and the last one ends. With
    a `tempo_range` in BPM, the tempo lies within it. With `meters`, the beats are at a level at
    which one of those bars fits.
    """

    def __init__(
        self,
        inputs: Array,
        logits: Array,
        judge: LevelNetwork,
        edges: Array,
        *,
        tempo_range: tuple[float, float] | None = None,
        meters: Sequence[int] = (),
        preference: Preference | None = None,
    ) -> None:
        self._inputs, self._judge, self._edges = inputs, judge, _FINER * edges
        self._range, self._meters, self._preference = tempo_range, meters, preference
        self._times = frame_times(_FINER * (len(logits) - 1) + 1, HOP)
        coarse = frame_times(len(logits), HOP_LENGTH)
        beat, downbeat = (np.interp(self._times, coarse, column) for column in logits.T)
        self._gains = beat + BEAT_BIAS
        self._downbeat_logits = downbeat - log_expit(beat)  # given that it is a beat
        self._audible = coarse[inputs[:, MEL].max(axis=1) > _AUDIBLE]

    def beats(self, passages: Sequence[Passage]) -> tuple[Array, Evidence] | None:
        """Return beat times in seconds: choose each passage's tempo, then track the whole clip."""
        judged = {p.start: rows for p in passages if (rows := self._preferred(p))}
        if not judged or not len(self._audible):
            return None
        tables = [np.array(rows) for rows in judged.values()]
        tempi = best_tempi([t[:, 0] for t in tables], [t[:, 1] for t in tables])
        passage = np.searchsorted(list(judged)[1:], np.arange(len(self._gains)), side="right")
        periods = 60 * FRAME_RATE / tempi[passage]
        # Where between two passages' centres the tempo changes is left to the tracker.
        span = max(p.stop - p.start for p in passages)
        bounds = minimum_filter1d(periods, span), maximum_filter1d(periods, span)
        # A stretch starts with a sound, which the networks may place just before it.
        starts = self._edges[:-1]
        frames = np.concatenate(
            [
                self._track(np.arange(start - _EARLY, stop).clip(0), *bounds).clip(start)
                for start, stop in zip(
                    starts, [*starts[1:] - 2 * _EARLY, len(periods)], strict=True
                )
            ]
        )
        times = self._times[frames]
        end = min(self._audible[-1] + _MARGIN, self._times[-1] - _CUT_OFF)
        heard = (times > self._audible[0] - _MARGIN) & (times < end)
        if heard.sum() < 2:
            return None
        chances = expit(self._gains - BEAT_BIAS)
        if self._times[-1] < _LOOP:
            clear = maximum_filter1d(chances, 3)[frames[heard]] > _CLEAR
            if clear.sum() < _FEWEST_CLEAR:  # as for one struck chord
                return None
        if self._times[-1] < 2 * _LOOP:  # over so few beats, whole frames would bend the tempo
            around = (frames[:, None] + np.arange(-3, 4)).clip(0, len(chances) - 1)
            times = np.average(self._times[around], axis=1, weights=chances[around] ** 2 + 1e-12)
        return times[heard], evidence(chances, frames[heard], tables, tempi)

    def downbeat_gains(self, beats: Array, networks: Sequence[LevelNetwork]) -> Array:
        """Return each beat's downbeat logit, half from the beat network, half from `networks`."""
        edges = np.append(beats, 2 * beats[-1] - beats[-2]) * FRAME_RATE / _FINER
        values = level_inputs(self._inputs)
        of_beats = np.mean(
            [_grid_logits(network, values, edges)[1] for network in networks], axis=0
        )
        of_frames = np.interp(beats, self._times, self._downbeat_logits)
        return np.asarray((of_beats + of_frames) / 2 + DOWNBEAT_BIAS)

    def candidates(self, passage: Passage, ratios: Sequence[float] = ()) -> list[Candidate]:
        """Track and score the beats near each peak of the tempo prior.

        The likeliest comes first, and its multiples by `ratios` are tried too.
        """
        within = np.arange(len(self._gains))[passage.start : passage.stop]
        values = level_inputs(self._inputs[passage.start // _FINER : passage.stop // _FINER + 1])
        prior = gaussian_filter1d(passage.chances, _PEAK_WIDTH, mode="constant")

        def judged(proposals: Iterable[float]) -> Iterator[Candidate]:
            for proposed in proposals:
                period = np.broadcast_to(60 * FRAME_RATE / proposed, len(self._gains))
                frames = self._track(within, period, period) - passage.start
                if (tempo := _tempo(frames)) is None:
                    continue
                chance = np.interp(tempo, TEMPI[::-1], prior[::-1]) + _LEAST_CHANCE
                level, downbeats = _grid_logits(self._judge, values, frames / _FINER)
                fit = BEAT_WEIGHT * _fit(self._gains[within], frames)
                barred = (best_bars(downbeats, meter, IRREGULAR_BAR)[0] for meter in self._meters)
                score = PRIOR_WEIGHT * np.log(chance) + METER_WEIGHT * max(barred, default=0)
                yield Candidate(tempo, score + level + fit, fit)

        # Fine-tuning moves the fit, and a `Preference` counts from what the model chose before.
        rows = sorted(judged(self._proposals(prior)), key=lambda row: row.fit - row.score)
        low, high = self._range or _REACH
        related = [t for row in rows[:1] for t in row.tempo * np.array(ratios) if low <= t <= high]
        return [*rows, *judged(t for t in related if _is_new(t, [row.tempo for row in rows]))]

    def _preferred(self, passage: Passage) -> list[Candidate]:
        if not self._preference:
            return self.candidates(passage)
        if not (rows := self.candidates(passage, RATIOS)):
            return rows
        gains = self._preference.gains(np.array([row.tempo for row in rows]))
        return [row._replace(score=row.score + gain) for row, gain in zip(rows, gains, strict=True)]

    def _proposals(self, prior: Array) -> Array:
        """Return the likeliest tempi. In a range, the peaks' doubles and halves are tried too."""
        peaks = np.flatnonzero(prior == maximum_filter1d(prior, 2 * _PEAK_DISTANCE + 1))
        tempi = TEMPI[peaks[np.argsort(-prior[peaks], kind="stable")][:CANDIDATES]]
        if self._range is None:
            return tempi
        low, high = self._range
        related = np.concatenate([tempi, np.outer(tempi, _LEVELS).ravel()])
        chosen: list[float] = []
        for tempo in related[(related > low / _SAME) & (related < high * _SAME)].clip(low, high):
            if _is_new(tempo, chosen):
                chosen.append(tempo)
        return np.array(chosen[:CANDIDATES] or [np.sqrt(low * high)])

    def _track(self, frames: Array, shortest: Array, longest: Array) -> Array:
        """Return the beats among some frames. Single beats may stray from the range of tempi."""
        given = self._gains[frames], shortest[frames], longest[frames], FRAME_RATE / 2
        beats = best_beats(*given)
        if self._range and not self._range[0] <= (_tempo(beats) or 0) <= self._range[1]:
            most, least = 60 * FRAME_RATE / np.array(self._range)
            beats = best_beats(*given, (math.floor(least), math.ceil(most)))
        return np.asarray(frames[beats])


def bars(
    grids: Sequence[tuple[Array, Array]], prior: Mapping[int, float]
) -> tuple[Array, dict[int, float]]:
    """Return the likeliest meter's downbeats, and each meter's chance.

    A grid has the times and the downbeat gains of the beats between two pauses. `prior` is in logs.
    """
    beats, sizes = np.concatenate([times for times, _ in grids]), [len(g) for _, g in grids]
    found = [[best_bars(gains, meter, IRREGULAR_BAR) for _, gains in grids] for meter in prior]
    fits = np.average([[fit for fit, _ in row] for row in found], axis=1, weights=sizes)
    chances = softmax(BAR_WEIGHT * fits + list(prior.values()))
    is_first = np.concatenate([firsts for _, firsts in found[chances.argmax()]])
    return beats[is_first], dict(zip(prior, chances.tolist(), strict=True))


def _is_new(tempo: float, others: Iterable[float]) -> bool:
    return all(max(tempo / other, other / tempo) > _SAME for other in others)


def _tempo(frames: Array) -> float | None:
    return main_tempo(tuple(frames * HOP / SR))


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
