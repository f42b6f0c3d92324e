"""Beats: the times at which a listener would tap. Scored by mir_eval, as in MIREX."""

import re
import warnings
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from mirmark.core.types import Events
from mirmark.formats.labels.events import read_events
from mirmark.formats.labels.lab import Marks
from mirmark.formats.values import parse_number
from mirmark.tasks.base.events import EventTask
from mirmark.tasks.base.task import Weighted

_BAR_AND_BEAT = re.compile(r"\d+[.:|](\d\d?)")
_LONGEST_BAR = 16


class Beats(EventTask):
    name = "beats"
    metrics = ("f_measure", "cmlt", "amlt")
    help = "A file with a time on each line, and perhaps its place in the bar; or a folder."
    headings = ("beatfile", "beatsfile")
    jams_namespaces = ("beat", "beat_position")
    jams_namespace = "beat"

    def read_also(self, path: Path) -> dict[str, Any]:
        """The downbeats, if the file says where in its bar each beat is."""
        downbeats = first_in_bar(read_events(path, self.annotation))
        return {"downbeats": tuple(sorted(set(downbeats)))} if downbeats else {}

    def score_weighted(self, reference: Events, estimate: Events | None) -> Weighted:
        """Beats in the first 5 s are left out. A track with no later ones has no weight."""
        from mir_eval import beat

        true, found = (beat.trim_beats(np.array(times or ())) for times in (reference, estimate))
        with warnings.catch_warnings(action="ignore"):  # about too few beats, which score 0
            _, cmlt, _, amlt = beat.continuity(true, found)
            values = (beat.f_measure(true, found), cmlt, amlt)
        weight = float(len(true) > 0)
        return {name: (float(v), weight) for name, v in zip(self.metrics, values, strict=True)}


def first_in_bar(marks: Marks) -> list[float] | None:
    """The times of the beats in place 1, or None if the labels are not places in a bar.

    A place is written `3`, or `12.3` for the third beat of bar 12.
    """
    texts = [label for _, _, label in marks.rows]
    numbers = [parse_number(text) for text in texts]
    if all(n is None or n.is_integer() for n in numbers) and any(numbers):
        places = [int(number or 0) for number in numbers]
    elif all(matches := [_BAR_AND_BEAT.fullmatch(text) for text in texts]):
        places = [int(match[1]) for match in matches if match]
    else:
        return None
    counts_on = sum(b in (1, a + 1) for a, b in pairwise(places))
    if not places or max(places) > _LONGEST_BAR or counts_on < (len(places) - 1) / 2:
        return None  # a counter, or a column of strengths
    return [row[0] for row, place in zip(marks.rows, places, strict=True) if place == 1]
