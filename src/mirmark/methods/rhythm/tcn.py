"""Beats, downbeats, tempo and meter, all read from one decoded grid."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
from scipy.special import softmax
from torch import Tensor, nn

from mirmark.core.errors import UserError
from mirmark.core.hashing import derive_rng, derive_seed
from mirmark.core.settings import require_positive
from mirmark.core.types import Array, Prediction
from mirmark.features.rhythm.periodicity import BLOCK
from mirmark.methods.base import Clip, Method, Validation
from mirmark.methods.meter.periodicity import PeriodicityMeter
from mirmark.methods.networks.muon import Muon
from mirmark.methods.networks.training import Batch, History, seeded, train_network
from mirmark.methods.rhythm.confidence import Evidence, confidences
from mirmark.methods.rhythm.crops import crop_batch, crop_loss
from mirmark.methods.rhythm.decoder import Decoder, Passage, bars
from mirmark.methods.rhythm.examples import (
    LEAST_BEATS,
    Example,
    beats_per_bar,
    labelled_frames,
    training_examples,
)
from mirmark.methods.rhythm.grids import bar_batch, bar_loss, rival_batch, rival_loss
from mirmark.methods.rhythm.inputs import frame_inputs
from mirmark.methods.rhythm.known import check_known
from mirmark.methods.rhythm.levels import LevelNetwork
from mirmark.methods.rhythm.metronome import metronome
from mirmark.methods.rhythm.network import BeatNetwork, activations
from mirmark.methods.rhythm.rests import Stretches
from mirmark.methods.tempo.periodicity import PeriodicityTempo
from mirmark.methods.tempo.profiles import PASSAGE
from mirmark.tasks.tempo import main_tempo

EPOCHS = 20  # steps of the learning rate, and points of the learning curve
CROPS, GRIDS, BARS = 8, 12, 24  # tracks in a batch
BEAT_RATE, LEVEL_RATE, WEIGHT_DECAY = 6e-3, 4e-3, 0.2
MOST_LEVEL_UPDATES, MOST_BAR_UPDATES = 4000, 3000  # past these, they learn the tracks by heart
VALIDATION_CLIPS = 48
LEAST_SHARE = 0.02  # of the tracks with bars, below which a meter is too rare to learn


class Pulse(NamedTuple):
    grids: list[tuple[Array, Array]]  # from pause to pause, the beats and their downbeat gains
    meters: dict[int, float]  # the log odds of each, before its bars are fitted
    evidence: Evidence | None  # None for a metronome


@dataclass(kw_only=True)
class Tcn(Method):
    """One network finds beats, a second picks their metrical level, and a third their bars."""

    name = "tcn"
    tasks = ("beats", "downbeats", "tempo", "meter")
    learns_from = ("beats", "downbeats", "tempo", "meter")
    multithreaded = False

    updates: int = 4000  # of the beat network; the others stop at MOST_*_UPDATES
    width: int = 48
    prior_networks: int = 3  # in each of the two `periodicity` models
    bar_networks: int = 1  # whose logits are averaged
    odds_of_3: float = 1.0  # against a meter of 4, before the music is heard
    # What the user knows of the music. Neither changes the training.
    tempo_range: tuple[float, float] | None = None  # BPM
    meters: tuple[int, ...] = ()  # by default, those that it learned

    def __post_init__(self) -> None:
        require_positive(updates=self.updates, width=self.width, prior_networks=self.prior_networks)
        require_positive(bar_networks=self.bar_networks, odds_of_3=self.odds_of_3)
        check_known(self.tempo_range, self.meters)

    @property
    def feature_sets(self) -> tuple[str, ...]:
        return ("rhythm_bands", "periodicity")

    def build_network(self, attribute: str) -> nn.Module:
        if attribute == "tempo_networks_":
            return self._tempo_prior().build_network("networks_")
        if attribute == "meter_networks_":
            return self._meter_prior().build_network("networks_")
        builders: dict[str, Callable[[], nn.Module]] = {
            "beat_network_": lambda: BeatNetwork(self.width),
            "level_network_": lambda: LevelNetwork(self.width),
            "bar_networks_": lambda: nn.ModuleList(
                LevelNetwork(self.width * 4 // 3, tatum_width=24) for _ in range(self.bar_networks)
            ),
        }
        network: nn.Module = seeded(derive_seed(self.seed, attribute), builders[attribute])
        return network

    def fit(self, X: Sequence[Clip], y: Sequence[Any], validation: Validation = None) -> Self:
        self._fit_priors(X)
        examples, weights = training_examples(X, self.meters_, derive_rng(self.seed, "copies"))
        self.beat_network_: Any = self.build_network("beat_network_")
        held = [clip for clip in validation[0] if _has_beats(clip)] if validation else []
        held = held[:: max(math.ceil(len(held) / VALIDATION_CLIPS), 1)]
        crops = [Example.of(clip["rhythm_bands"], *labelled_frames(clip)) for clip in held]
        self.history_ = _train(
            self.beat_network_,
            crop_loss,
            lambda rng: crop_batch(_sample(examples, weights, CROPS, rng), rng),
            BEAT_RATE,
            self.updates,
            self.seed,
            [crop_batch(crops, derive_rng(self.seed))] if crops else [],
        )
        self.level_network_: Any = self.build_network("level_network_")
        weights = weights * [len(example.beats) >= LEAST_BEATS for example in examples]
        _train(
            self.level_network_,
            rival_loss,
            lambda rng: rival_batch(_sample(examples, weights, GRIDS, rng), rng),
            LEVEL_RATE,
            min(self.updates, MOST_LEVEL_UPDATES),
            self.seed,
        )
        self.bar_networks_: Any = self.build_network("bar_networks_")
        barred = weights * [len(example.downbeats) > 1 for example in examples]
        for number, network in enumerate(self.bar_networks_.children() if barred.any() else []):
            _train(
                network,
                bar_loss,
                lambda rng: bar_batch(_sample(examples, barred, BARS, rng), rng),
                LEVEL_RATE,
                min(self.updates, MOST_BAR_UPDATES),
                derive_seed(self.seed, number),
            )
        return self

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
        clicks = metronome(stretches)
        if clicks and 0.99 * low <= (main_tempo(tuple(clicks.times)) or 0) <= 1.01 * high:
            grids = stretches.grids(clicks.times, np.where(clicks.accented, 1.0, -1.0))
            heard = {clicks.meter: 0.0} if clicks.meter and self.meters_ else {}
            return Pulse(grids, known or heard, None)
        inputs = frame_inputs(stretches.bands)
        decoder = Decoder(
            inputs,
            activations(self.beat_network_, inputs),
            self.level_network_,
            stretches.edges,
            tempo_range=self.tempo_range,
            meters=self.meters if self.meters_ else (),
        )
        if (found := decoder.beats(self._passages(clip))) is None:
            return None
        beats, evidence = found
        gains = decoder.downbeat_gains(beats, [self.level_network_, *self.bar_networks_])
        return Pulse(stretches.grids(beats, gains), self._meter_logits(clip), evidence)

    def _fit_priors(self, X: Sequence[Clip]) -> None:
        if not any(map(_has_beats, X)):
            raise UserError("tcn learns from beats, and no training track has them. Add some.")
        tempi = [c.labels.get("tempo") or main_tempo(c.labels.get("beats") or ()) for c in X]
        # Borrowed clips are marked as the benchmark's own, whose number sets an epoch's length.
        timed = [replace(c, borrowed=False) for c, tempo in zip(X, tempi, strict=True) if tempo]
        self.tempo_networks_ = self._tempo_prior().fit(timed, list(filter(None, tempi))).networks_

        meters = [beats_per_bar(*labelled_frames(clip)) for clip in X]
        if any(meters):  # without bars to learn from, it could not place the downbeats
            meters = [m or clip.labels.get("meter") for m, clip in zip(meters, X, strict=True)]
        pairs = [(clip, m) for clip, m in zip(X, meters, strict=True) if m and m > 1]
        # Counted apart from the borrowed tracks, so that a stray label gives its meter no weight.
        counts = Counter((clip.borrowed, meter) for clip, meter in pairs)
        totals = Counter(clip.borrowed for clip, _ in pairs)
        common = {key for key, count in counts.items() if count >= LEAST_SHARE * totals[key[0]]}
        pairs = [(clip, meter) for clip, meter in pairs if (clip.borrowed, meter) in common]
        self.meters_ = sorted({meter for _, meter in pairs})
        if pairs:
            prior = self._meter_prior().fit(*zip(*pairs, strict=True))
            self.meter_networks_, self.meter_odds_ = prior.networks_, prior.odds_

    def _tempo_prior(self) -> PeriodicityTempo:
        return PeriodicityTempo(task="tempo", seed=self.seed, networks=self.prior_networks)

    def _meter_prior(self) -> PeriodicityMeter:
        prior = PeriodicityMeter(task="meter", seed=self.seed, networks=self.prior_networks)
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
        prior.networks_, prior.odds_ = self.meter_networks_, self.meter_odds_
        chances = prior.analyse(clip).probabilities or {}
        odds = {meter: self.odds_of_3 if meter == 3 else 1.0 for meter in chances}
        logits = {
            meter: math.log(odds[meter] * chance + 1e-30) for meter, chance in chances.items()
        }
        meters = self.meters or self.meters_
        # The prior cannot compare meters unless it learned them all.
        return {meter: logits[meter] if {*meters} <= {*logits} else 0.0 for meter in meters}


def _train(
    network: nn.Module,
    loss: Callable[..., Tensor],
    draw: Callable[[np.random.Generator], Batch],
    learning_rate: float,
    updates: int,
    seed: int,
    held_out: Sequence[Batch] = (),
) -> History:
    epochs = min(EPOCHS, updates)

    def batches(rng: np.random.Generator) -> Iterator[Batch]:
        return (draw(rng) for _ in range(round(updates / epochs)))

    return train_network(
        network,
        loss,
        batches,
        lambda: held_out,
        epochs=epochs,
        seed=seed,
        learning_rate=learning_rate,
        weight_decay=WEIGHT_DECAY,
        optimizer=Muon,
        cosine=True,
        early_stopping=False,
    )


def _has_beats(clip: Clip) -> bool:
    return len(labelled_frames(clip)[0]) >= LEAST_BEATS


def _sample(
    examples: Sequence[Example], weights: Array, count: int, rng: np.random.Generator
) -> list[Example]:
    return [examples[i] for i in rng.choice(len(examples), count, p=weights / weights.sum())]


def _events(times: Array) -> tuple[float, ...]:
    return tuple(times.round(3).tolist())
