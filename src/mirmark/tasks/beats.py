"""Beats: the times at which a listener would tap. Scored by mir_eval, as in MIREX."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, ClassVar

import numpy as np

from mirmark.core.types import Array, Events
from mirmark.tasks import beat_metrics, pulse
from mirmark.tasks.base.events import EventTask
from mirmark.tasks.base.evidence import Evidence, and_more, running_mean
from mirmark.tasks.base.tallies import Weighted
from mirmark.tasks.meter import COMPOUND, stated_meters
from mirmark.tasks.tempo import OCTAVE_FACTORS, main_tempo

_TRIMMED_SECONDS = 5.0
_SAME_RATE = 0.04  # as for tempo's accuracy
_A_PART = 0.25  # of a track's beats
# Times this far apart are not seconds. Whole numbers are suspect sooner, since frames are whole.
_LONGEST_GAP, _LONGEST_WHOLE_GAP = 100.0, 10.0


class Beats(EventTask):
    name = "beats"
    fixed_guess = 120  # beats a minute
    metrics = (*beat_metrics.USUAL_METRICS, *beat_metrics.RARE_METRICS)
    rare_metrics = beat_metrics.RARE_METRICS
    help = "A file with a time on each line, and perhaps its place in the bar; or a folder."
    headings = ("beatfile", "beatsfile")
    other_names: ClassVar[tuple[str, ...]] = ("beatsposition", "ticks")  # as Essentia has them
    row_headings = (
        "beatinbar",
        "placeinbar",
        "position",
        "place",
        "beat",
        "beatnumber",
        "downbeat",
    )
    jams_namespaces: ClassVar[tuple[str, ...]] = ("beat", "beat_position")
    jams_namespace = "beat"
    jams_field = "position"
    shortest_gap = 0.1
    shortest_seconds = 1.0  # a loop of one bar
    unscored_seconds = _TRIMMED_SECONDS
    listens = True
    _least_share: ClassVar[float] = 0.3  # of the usual interval. A shorter one is a double tap

    def doubt_unit(self, times: Sequence[float]) -> str:
        known = np.unique([time for time in times if np.isfinite(time)])
        longest = _LONGEST_GAP if (known % 1).any() else _LONGEST_WHOLE_GAP
        gap = np.median(np.diff(known)) if len(known) > 3 else 0.0
        return f"the {self.name} are {gap:g} apart, so they are not in seconds." * bool(
            gap >= longest
        )

    def remarks(self, label: Events) -> list[str]:
        is_short = bool(label) and label[-1] < _TRIMMED_SECONDS
        return [f"all its {self.name} lie in the first 5 s, which are not scored"] * is_short

    def contradictions(
        self, label: Events, others: Mapping[str, Any], *, any_level: bool = False
    ) -> Iterator[str]:
        if not (tempo := others.get("tempo")) or len(label) < 2:
            return
        intervals, levels = np.diff(label), [*OCTAVE_FACTORS, 4, 1 / 4] if any_level else [1.0]
        if any_level and any(count in COMPOUND for count in stated_meters(others)):
            levels += [3 / 2, 2 / 3]  # in quarter notes, or in dotted ones

        def agrees(periods: Array) -> Array:
            errors = np.abs(60 / periods[:, None] / np.multiply(tempo, levels) - 1)
            return np.asarray(errors.min(axis=1) <= _SAME_RATE)

        # Where the tempo changes, its label may be an average or that of one part.
        rate, (fast, slow) = main_tempo(label) or 0.0, np.quantile(intervals, (0.2, 0.8))
        averages = np.array([60 / rate, np.median(intervals), intervals.mean()])
        is_average = fast <= 60 / tempo <= slow or agrees(averages).any()
        if not is_average and agrees(running_mean(intervals, 8)).mean() < _A_PART:
            yield f"the beats come at {rate:.0f} BPM, and the tempo is {tempo:.0f} BPM"

    def problems(
        self, label: Events, others: Mapping[str, Any], evidence: Evidence
    ) -> Iterator[str]:
        beats = np.array(label)
        yield from self._too_close(beats)
        yield from pulse.unmarked_music(self.name, beats, evidence)
        yield from pulse.beats_misfit(self.name, beats, evidence)

    def _too_close(self, times: Array) -> Iterator[str]:
        if len(times) < 2:
            return
        intervals = np.diff(times)
        least = np.maximum(self.shortest_gap, self._least_share * pulse.usual_intervals(times))
        if len(close := np.flatnonzero(intervals < least)):
            first, gap = times[close[0]], intervals[close[0]]
            yield (
                f"too close: its {self.name} at {first:.2f} and {first + gap:.2f} s are "
                f"{1000 * gap:.0f} ms apart, which is {60 / gap:.0f} a minute"
                + and_more(len(close) - 1, "pair")
            )

    def score_weighted(self, reference: Events, estimate: Events | None) -> Weighted:
        """Score the beats after the first 5 s. A track with no such beats has no weight."""
        true, found = _trimmed(reference), _trimmed(estimate)
        values = beat_metrics.score_beats(true, found)
        return {name: (value, float(len(true) > 0)) for name, value in values.items()}

    def ranking_weighted(self, reference: Events, estimate: Events | None) -> tuple[float, float]:
        true, found = _trimmed(reference), _trimmed(estimate)
        return beat_metrics.f_measure(true, found), float(len(true) > 0)


def _trimmed(label: Events | None) -> Array:
    from mir_eval import beat

    return np.asarray(beat.trim_beats(np.array(label or ()), _TRIMMED_SECONDS))
