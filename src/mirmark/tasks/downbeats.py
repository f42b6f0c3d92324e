"""Downbeats: the first beat of each bar. They are scored as beats are."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from mirmark.core.types import Events
from mirmark.tasks import pulse
from mirmark.tasks.base.evidence import Evidence
from mirmark.tasks.beats import Beats
from mirmark.tasks.meter import FOLDED, bar_lengths, stated_meters
from mirmark.tasks.tempo import steady_share

SAME_TIME = 0.07  # seconds, as in the F-measure
_MOST_OFF_BEAT = 0.1  # the share of the downbeats that may miss every beat
_FEWEST_BARS = 0.25  # the share that must have the meter, which may change
_EVEN = 0.8  # the share of the beats that are of one length, unless some are long and some short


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
    _least_share = 0.1  # a bar may be a single beat

    def contradictions(
        self, label: Events, others: Mapping[str, Any], *, any_level: bool = False
    ) -> Iterator[str]:
        beats, downbeats = np.array(others.get("beats") or ()), np.array(label)
        if len(beats):
            after = np.searchsorted(beats, downbeats - SAME_TIME)
            off = downbeats[after == np.searchsorted(beats, downbeats + SAME_TIME, "right")]
            if len(off) > (0 if any_level else _MOST_OFF_BEAT * len(label)):
                where = f", the first at {off[0]:.2f} s" * any_level
                yield f"{len(off)} of the {len(label)} downbeats are not on a beat{where}"
        if len(beats) > 1:
            counts = np.diff(after)
        else:
            counts = np.round(np.diff(downbeats) * others.get("tempo", 0) / 60).astype(int)
        counts = counts[counts > 0]
        for meter in stated_meters(others)[: bool(len(counts))]:
            allowed = {meter, *(count for count, fold in FOLDED.items() if fold == meter)}
            if any_level:
                is_even = len(beats) < 2 or steady_share(tuple(beats)) > _EVEN
                allowed = bar_lengths(meter, is_even=is_even)
            if np.isin(counts, list(allowed)).mean() < _FEWEST_BARS:
                usual = np.bincount(counts).argmax()
                yield f"the bars have {usual} beats, and the meter is {meter}"

    def problems(
        self, label: Events, others: Mapping[str, Any], evidence: Evidence
    ) -> Iterator[str]:
        if not (beats := others.get("beats")):
            yield from super().problems(label, others, evidence)
            return
        # The beats answer for the grid, so that one fault is not reported twice.
        yield from self._too_close(np.array(label))
        marked = (beats[0] <= evidence.times) & (evidence.times <= beats[-1])
        if not any(pulse.unmarked_music("beats", np.array(beats), evidence)):
            within = replace(evidence, level=evidence.level * marked)
            yield from pulse.unmarked_music(self.name, np.array(label), within)

    def observations(self, label: Events, duration: float) -> Iterable[tuple[float, float, Any]]:
        return ((time, time, 1) for time in label)
