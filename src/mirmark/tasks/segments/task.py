"""Segments: the sections of a piece. A label may join levels: "A, a" is phrase a of part A."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mirmark.core.types import Intervals
from mirmark.formats.text import counted
from mirmark.tasks.base.display import Dispute
from mirmark.tasks.base.evidence import Span
from mirmark.tasks.base.intervals import IntervalTask, unnamed
from mirmark.tasks.segments import salami
from mirmark.tasks.segments.metrics import METRICS, RARE_METRICS, boundary_f_3, score_segments

_BOUNDARY_WINDOW = 3.0
_FEWEST_BOUNDARIES = 2


class Segments(IntervalTask):
    name = "segments"
    fixed_guess = "A"
    metrics = METRICS
    rare_metrics = RARE_METRICS
    second_metric = "pairwise_f"
    help = "A lab, SALAMI or JAMS file, or a folder of them."
    headings = ("segmentfile", "segmentsfile", "sections")
    mirdata_attributes = ("sections_uppercase", "sections")
    jams_namespaces = (
        *("segment_open", "segment_salami_upper", "segment_salami_function", "segment_tut"),
        *("multi_segment", "segment_salami_lower", "segment_*"),
    )
    row_headings = ("segment", "section", "part", "function")
    suffixes = (*IntervalTask.suffixes, "salami.txt")
    shortest_seconds = 10.0
    vocabulary = ("A", "B", "C", "D", "intro", "verse", "chorus", "bridge", "solo", "outro")
    boundaries_suffice = True

    def name_starts(self, labels: list[str]) -> list[str]:
        return salami.join_levels(labels)

    def gaps(self, label: Intervals) -> list[Span]:
        return unnamed(label, self.silence)

    def score(self, reference: Intervals, estimate: Intervals) -> dict[str, float]:
        return score_segments(reference, estimate)

    def ranking_score(self, reference: Intervals, estimate: Intervals | None) -> float:
        return boundary_f_3(reference, estimate) if estimate else 0.0

    def dispute(
        self, reference: Intervals, estimates: Sequence[Any], needed: int
    ) -> Dispute | None:
        given = [estimate for estimate in estimates if estimate]
        return _other_boundaries(reference, given, needed) if len(given) >= needed else None


def _other_boundaries(reference: Intervals, given: list[Intervals], needed: int) -> Dispute | None:
    """Return a Dispute if `needed` estimates share boundaries that the reference lacks."""
    marked, unmarked = list(reference.times.ravel()), []
    starts = [each.times[1:, 0] for each in given]
    for time in np.unique(np.concatenate(starts)):
        if time < reference.end and min(abs(time - other) for other in marked) > _BOUNDARY_WINDOW:
            near = sum(bool((np.abs(own - time) <= _BOUNDARY_WINDOW).any()) for own in starts)
            if near >= needed:
                marked.append(time)
                unmarked.append(f"{time // 60:.0f}:{int(time % 60):02}")
    if len(unmarked) < _FEWEST_BOUNDARIES:
        return None
    where = ", ".join(unmarked[:4]) + (" and more" if len(unmarked) > 4 else "")
    boundaries = "a boundary" if len(unmarked) == 1 else f"{len(unmarked)} boundaries"
    consensus = f"{boundaries} that the label lacks, at {where}"
    return Dispute(len(unmarked), counted(len(reference), "segment"), consensus)
