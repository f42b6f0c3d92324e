"""The shipped rhythm model, trained on with a few minutes of a user's labels.

It learns four things. The metrical level and the meters are logistic regressions on the shipped
model's scores (see `preference`). The places of the beats and of the bars come from a few steps of
training, on the labelled part of each track. The settings were chosen on the other music of
docs/results.md.
"""

from collections.abc import Iterator, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass
from typing import Any, Self, cast

import numpy as np
import torch

from mirmark.core.hashing import derive_rng, derive_seed
from mirmark.core.settings import require_positive
from mirmark.core.types import Prediction
from mirmark.features.rhythm.accents import FRAME_RATE as DECODER_RATE
from mirmark.methods.base import Clip, Validation
from mirmark.methods.pretrained.analysis import fitted
from mirmark.methods.pretrained.catalogue import FINETUNED, NAME, shipped_model
from mirmark.methods.rhythm.examples import (
    LEAST_BEATS,
    Example,
    labelled_frames,
    labelled_meter,
    labelled_tempo,
)
from mirmark.methods.rhythm.metronome import is_counted_otherwise
from mirmark.methods.rhythm.preference import RATIOS, Choice, Preference, meter_gains
from mirmark.methods.rhythm.rests import Stretches
from mirmark.methods.rhythm.tracker import Shape, Tracker
from mirmark.methods.rhythm.training import Trainer
from mirmark.tasks.beat_metrics import f_measure
from mirmark.tasks.tempo import main_tempo

MOST_MINUTES = 120  # of tracks that the networks train on
MOST_DECODED = 20  # minutes of tracks that are decoded, to learn the level and the meters
BAR_UPDATES = 60
# The share of the training's change that is kept where the shipped model's F-measure is 1.
# It grows by as much as that F-measure falls.
LEAST_KEPT = 0.25
NEW_METER_ODDS = 0.25  # against 4, before the labels raise them

_MARGIN = 10  # frames that are kept around the labelled part of a track


@dataclass(kw_only=True)
class Finetuned(Tracker):
    """The shipped rhythm model, after it has learned the sound, level and meters of your labels."""

    name = FINETUNED
    learns_from_drafts = False

    updates: int = 200  # of the beat network
    learning_rate: float = 4e-4

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive(updates=self.updates, learning_rate=self.learning_rate)

    @property
    def starts_from(self) -> str:
        return NAME

    @property
    def needs_labels(self) -> bool:
        return False

    @property
    def shape(self) -> Shape:
        return Shape(*self.shape_)

    def preference(self) -> Preference | None:
        return Preference(*self.preference_) if self.preference_ else None

    def fit(self, X: Sequence[Clip], y: Sequence[Any], validation: Validation = None) -> Self:
        shipped = cast(Tracker, fitted(shipped_model("beats")))
        vars(self).update(deepcopy({k: v for k, v in vars(shipped).items() if k.endswith("_")}))
        self.shape_, self.meter_odds_ = tuple(shipped.shape), shipped.meter_odds()
        self.preference_: tuple[Any, ...] = ()
        X = [X[index] for index in derive_rng(self.seed).permutation(len(X))]
        decoded = _first(X, MOST_DECODED)
        self.counts_clicks_ = not any(map(is_counted_otherwise, decoded))
        if choices := [choice for clip in decoded for choice in self._tempo_choices(clip)]:
            self.preference_ = tuple(Preference.fit(choices))
        self._add_meters({meter for clip in X if (meter := labelled_meter(clip))})
        answered = [(clip, self.analyse_tasks(clip)) for clip in decoded]
        if choices := [choice for pair in answered for choice in self._meter_choices(*pair)]:
            self.meter_odds_ = self.meter_odds_ * np.exp(meter_gains(choices))
        if scores := [score for pair in answered for score in _scores(*pair)]:
            examples = [each for clip in _first(X, MOST_MINUTES) for each in _examples(clip)]
            self._train(examples, min(LEAST_KEPT + 1 - float(np.mean(scores)), 1.0))
        return self

    def _tempo_choices(self, clip: Clip) -> Iterator[Choice]:
        if not labelled_tempo(clip) or not len(
            (stretches := Stretches(clip["rhythm_bands"])).bands
        ):
            return
        decoder, passages = self._decoder(stretches), self._passages(clip)
        beats = stretches.joined(np.array(clip.labels.get("beats") or ()))
        for passage in passages:
            own = beats[slice(*np.searchsorted(beats * DECODER_RATE, passage[:2]))]
            tempo = main_tempo(tuple(own)) if len(own) >= LEAST_BEATS else None
            tempo = tempo if len(beats) else labelled_tempo(clip)
            if tempo and (rows := decoder.candidates(passage, RATIOS)):
                # A track's passages tell less than as many tracks would.
                tempi, scores = np.array(rows).T[:2]
                yield Choice(tempi, scores, tempo, len(passages) ** -0.5)

    def _meter_choices(self, clip: Clip, answers: Mapping[str, Prediction]) -> Iterator[Choice]:
        meter, chances = labelled_meter(clip), answers["meter"].probabilities
        if meter and chances and list(chances) == self.meters_:
            yield Choice(np.array(self.meters_), np.log(np.add([*chances.values()], 1e-12)), meter)

    def _add_meters(self, labelled: set[int]) -> None:
        """Let the meter prior judge new meters, with the weights that all its meters share."""
        old, networks = self.meters_, self.meter_networks_.state_dict()
        self.meters_ = sorted({*old, *labelled})
        rows = [old.index(meter) if meter in old else len(old) for meter in self.meters_]
        for name, own in networks.items():
            if name.endswith(".own"):
                networks[name] = torch.cat([own, own.mean(dim=0, keepdim=True)])[rows]
        self.meter_networks_ = self.build_network("meter_networks_")
        self.meter_networks_.load_state_dict(networks)
        self.meter_odds_ = np.append(self.meter_odds_, NEW_METER_ODDS)[rows]

    def _train(self, examples: Sequence[Example], kept: float) -> None:
        """Train the networks, and keep only the share `kept` of each weight's change.

        This is Wortsman and others' (2022) weight averaging. With all of the change, a network that
        was right already does worse on new tracks.
        """
        trainer = Trainer(examples, np.array([len(x.inputs) for x in examples], float), 0.0)
        weights = [*self.beat_network_.parameters(), *self.bar_networks_.parameters()]
        before, rate = deepcopy(weights), self.learning_rate
        for block in self.beat_network_.blocks:
            block.is_frozen = True  # a few tracks would give statistics that suit only them
        self.history_ = trainer.beats(self.beat_network_, rate, self.updates, self.seed)
        for number, network in enumerate(self.bar_networks_):
            updates = min(self.updates, BAR_UPDATES)
            trainer.bars(network, rate, updates, derive_seed(self.seed, number))
        for weight, shipped in zip(weights, before, strict=True):
            weight.data.lerp_(shipped.data.to(weight.device), 1 - kept)


def _scores(clip: Clip, answers: Mapping[str, Prediction]) -> Iterator[float]:
    """Yield the F-measure of the beats and of the downbeats, in the part that is labelled."""
    for task in ("beats", "downbeats"):
        if len(true := np.array(clip.labels.get(task) or ())) > 1:
            found = np.array(answers[task].label or ())
            yield f_measure(true, found[(found > true[0] - 0.1) & (found < true[-1] + 0.1)])


def _first(X: Sequence[Clip], minutes: float) -> Sequence[Clip]:
    """Return the first clips that together reach `minutes`, or all if they are shorter."""
    return X[: int(np.searchsorted(np.cumsum([clip.duration for clip in X]), 60 * minutes)) + 1]


def _examples(clip: Clip) -> Iterator[Example]:
    """Yield the part of a clip that has beats or downbeats. The rest may just be unlabelled."""
    beats, downbeats = labelled_frames(clip)
    if len(times := np.concatenate([beats, downbeats])) > 1:
        first = max(int(times.min()) - _MARGIN, 0)
        bands = clip["rhythm_bands"][first : int(times.max()) + _MARGIN]
        yield Example.of(bands, beats - first, downbeats - first)
