"""Downbeats: the first beat of each bar. They are scored as beats are."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from mirmark.core.types import Events
from mirmark.tasks.beats import Beats
from mirmark.tasks.meter import FOLDED

SAME_TIME = 0.07  # seconds, as in the F-measure
_MOST_OFF_BEAT = 0.1  # the share of the downbeats that may miss every beat


class Downbeats(Beats):
    name = "downbeats"
    fixed_guess = 30  # downbeats a minute
    help = "A file of downbeats, or of beats with their places in the bar; or a folder."
    headings = ("downbeatfile", "downbeatsfile")
    other_names = ("bars", "measures")
    mirdata_attributes = ("beats:firsts",)
    found_in = "beats"
    jams_namespaces = ("beat_position", "beat")
    click_hertz = 900.0

    def contradictions(self, label: Events, others: Mapping[str, Any]) -> Iterator[str]:
        beats, meter = np.array(others.get("beats") or ()), others.get("meter")
        if len(beats) and label:
            distances = np.abs(beats - np.array(label)[:, None]).min(axis=1)
            if (off := int((distances > SAME_TIME).sum())) > _MOST_OFF_BEAT * len(label):
                yield f"{off} of the {len(label)} downbeats are not on a beat"
        period = (
            np.median(np.diff(beats)) if len(beats) > 1 else 60 / (others.get("tempo") or np.inf)
        )
        if meter and period and len(label) > 1:
            count = round(np.median(np.diff(label)) / period)
            if meter not in (count, FOLDED.get(count)):
                yield f"the bars have {count} beats, and the meter is {meter}"

    def observations(self, label: Events, duration: float) -> Iterable[tuple[float, float, Any]]:
        return ((time, time, 1) for time in label)
