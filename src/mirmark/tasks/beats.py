"""Beats: the times at which a listener would tap. Scored by mir_eval, as in MIREX."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, ClassVar

import numpy as np

from mirmark.core.types import Array, Events
from mirmark.tasks import beat_metrics
from mirmark.tasks.base.events import EventTask
from mirmark.tasks.base.tallies import Weighted

_TRIMMED_SECONDS = 5.0
_SAME_RATE = 0.08  # as for MIREX's P-score; the median interval keeps the rounding of frames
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
    unscored_seconds = _TRIMMED_SECONDS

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

    def contradictions(self, label: Events, others: Mapping[str, Any]) -> Iterator[str]:
        if (tempo := others.get("tempo")) and len(label) > 1:
            rate = 60 / np.median(np.diff(label))
            if abs(rate / tempo - 1) > _SAME_RATE:
                yield f"the beats come at {rate:.0f} BPM, and the tempo is {tempo:.0f} BPM"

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
