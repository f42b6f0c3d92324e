"""Beats, downbeats, tempo and meter, all read from one decoded grid."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy.special import softmax
from torch import nn

from mirmark.core.hashing import derive_seed
from mirmark.core.types import Array, Prediction
from mirmark.features.rhythm.periodicity import BLOCK
from mirmark.methods.base import Clip, Method
from mirmark.methods.meter.periodicity import PeriodicityMeter
from mirmark.methods.networks.training import seeded
from mirmark.methods.rhythm.confidence import Evidence, confidences
from mirmark.methods.rhythm.decoder import Decoder, Passage, bars
from mirmark.methods.rhythm.inputs import frame_inputs
from mirmark.methods.rhythm.known import check_known
from mirmark.methods.rhythm.levels import LevelNetwork
from mirmark.methods.rhythm.metronome import metronome
from mirmark.methods.rhythm.network import BeatNetwork, activations
from mirmark.methods.rhythm.preference import Preference
from mirmark.methods.rhythm.rests import Stretches
from mirmark.methods.tempo.periodicity import PeriodicityTempo
from mirmark.methods.tempo.profiles import PASSAGE
from mirmark.tasks.tempo import main_tempo


class Shape(NamedTuple):
    width: int
    prior_networks: int
    bar_networks: int


class Pulse(NamedTuple):
    grids: list[tuple[Array, Array]]  # from pause to pause, the beats and their downbeat gains
    meters: dict[int, float]  # the log odds of each, before its bars are fitted
    evidence: Evidence | None  # None for a metronome


@dataclass(kw_only=True)
class Tracker(Method):
    """The networks of `tcn` and `finetuned`, and how they answer. Each has its own `fit`."""

    tasks = ("beats", "downbeats", "tempo", "meter")
    learns_from = ("beats", "downbeats", "tempo", "meter")
    multithreaded = False
    counts_clicks_ = True  # whether a metronome's clicks are its beats

    # What the user knows of the music. Neither changes the training.
    tempo_range: tuple[float, float] | None = None  # BPM
    meters: tuple[int, ...] = ()  # by default, those that it learned

    def __post_init__(self) -> None:
        check_known(self.tempo_range, self.meters)
        self.beat_network_: Any
        self.level_network_: Any
        self.bar_networks_: Any
        self.tempo_networks_: Any
        self.meter_networks_: Any
        self.meter_odds_: Array
        self.meters_: list[int]

    @property
    def shape(self) -> Shape:
        raise NotImplementedError

    @property
    def decoding_settings(self) -> tuple[str, ...]:
        return ("tempo_range", "meters")

    def meter_odds(self) -> Array:
        """Return the odds of each of `meters_`, before the music is heard."""
        return self.meter_odds_

    def preference(self) -> Preference | None:
        """Return what it has learned of a user's metrical level."""
        return None

    @property
    def feature_sets(self) -> tuple[str, ...]:
        return ("rhythm_bands", "periodicity")

    def build_network(self, attribute: str) -> nn.Module:
        if attribute == "tempo_networks_":
            return self._tempo_prior().build_network("networks_")
        if attribute == "meter_networks_":
            return self._meter_prior().build_network("networks_")
        width, _, bar_networks = self.shape
        builders: dict[str, Callable[[], nn.Module]] = {
            "beat_network_": lambda: BeatNetwork(width),
            "level_network_": lambda: LevelNetwork(width),
            "bar_networks_": lambda: nn.ModuleList(
                LevelNetwork(width * 4 // 3, tatum_width=24) for _ in range(bar_networks)
            ),
        }
        network: nn.Module = seeded(derive_seed(self.seed, attribute), builders[attribute])
        return network

    def analyse(self, clip: Clip) -> Prediction:
        return self.analyse_tasks(clip)[self.task]

    def analyse_tasks(self, clip: Clip) -> dict[str, Prediction]:
        """Return the answers to all four tasks, from one decoding."""
        if (pulse := self.pulse(clip)) is None:
            return dict.fromkeys(map(str, self.tasks), Prediction(None, error="it has no pulse"))
        beats = _events(np.concatenate([times for times, _ in pulse.grids]))
        tempo = float(np.clip(main_tempo(beats) or 0, *self.tempo_range or (0, None)))
        of_beats, of_tempo = confidences(pulse.evidence) if pulse.evidence else (1.0, 1.0)
        answers = {"beats": Prediction(beats, of_beats), "tempo": Prediction(tempo, of_tempo)}
        if not pulse.meters:
            reason = "no click is accented" if self.meters_ else "the model learned no bars"
            return answers | dict.fromkeys(("downbeats", "meter"), Prediction(None, error=reason))
        downbeats, chances = bars(pulse.grids, pulse.meters)
        meter = max(chances, key=chances.__getitem__)
        answers["downbeats"] = Prediction(_events(downbeats) or None)
        return answers | {"meter": Prediction(meter, chances[meter], chances)}

    def pulse(self, clip: Clip) -> Pulse | None:
        """Find the beats: a metronome's by its clicks, and all others by the networks."""
        stretches = Stretches(clip["rhythm_bands"])
        if not len(stretches.bands):
            return None
        known = dict.fromkeys(self.meters, 0.0)
        low, high = self.tempo_range or (0, math.inf)
        clicks = metronome(stretches) if self.counts_clicks_ else None
        if clicks and 0.99 * low <= (main_tempo(tuple(clicks.times)) or 0) <= 1.01 * high:
            grids = stretches.grids(clicks.times, np.where(clicks.accented, 1.0, -1.0))
            heard = {clicks.meter: 0.0} if clicks.meter and self.meters_ else {}
            return Pulse(grids, known or heard, None)
        decoder = self._decoder(stretches)
        if (found := decoder.beats(self._passages(clip))) is None:
            return None
        beats, evidence = found
        gains = decoder.downbeat_gains(beats, [self.level_network_, *self.bar_networks_])
        return Pulse(stretches.grids(beats, gains), self._meter_logits(clip), evidence)

    def _decoder(self, stretches: Stretches) -> Decoder:
        inputs = frame_inputs(stretches.bands)
        return Decoder(
            inputs,
            activations(self.beat_network_, inputs),
            self.level_network_,
            stretches.edges,
            tempo_range=self.tempo_range,
            meters=self.meters if self.meters_ else (),
            preference=self.preference(),
        )

    def _tempo_prior(self) -> PeriodicityTempo:
        return PeriodicityTempo(task="tempo", seed=self.seed, networks=self.shape.prior_networks)

    def _meter_prior(self) -> PeriodicityMeter:
        prior = PeriodicityMeter(task="meter", seed=self.seed, networks=self.shape.prior_networks)
        prior.meters_ = self.meters_
        return prior

    def _passages(self, clip: Clip) -> list[Passage]:
        """Return the passages that have sound, each with the tempo prior's probabilities."""
        prior, blocks = self._tempo_prior(), clip["periodicity"]
        prior.networks_ = self.tempo_networks_
        # A loop that is too short for the prior counts as heard several times.
        blocks = blocks * math.ceil(BLOCK / 2 / min(blocks[:, 0, -1].sum(), BLOCK / 2))
        found, start = [], 0
        for run in np.array_split(blocks, max(round(len(blocks) / PASSAGE), 1)):
            stop = start + BLOCK * len(run)
            scores = prior.passage_scores(replace(clip, load={"periodicity": run}.__getitem__))
            if scores is not None:
                found.append(Passage(start, stop, softmax(scores[0])))
            start = stop
        return found

    def _meter_logits(self, clip: Clip) -> dict[int, float]:
        if not self.meters_:
            return {}
        prior = self._meter_prior()
        prior.networks_, prior.odds_ = self.meter_networks_, self.meter_odds()
        chances = prior.analyse(clip).probabilities or dict.fromkeys(self.meters_, 1.0)
        logits = {meter: math.log(chance + 1e-30) for meter, chance in chances.items()}
        meters = self.meters or self.meters_
        # The prior cannot compare meters unless it learned them all.
        return {meter: logits[meter] if {*meters} <= {*logits} else 0.0 for meter in meters}


def _events(times: Array) -> tuple[float, ...]:
    return tuple(times.round(3).tolist())
