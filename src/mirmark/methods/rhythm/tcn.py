"""Training our tracker from random weights.

1. The beat network gives each frame of `rhythm_bands` a beat and a downbeat logit. It sees 5 s to
   each side.
2. For each passage of about 30 s, a `periodicity` model proposes four tempi, and a Viterbi decoder
   tracks the beats near each.
3. The level network scores how much each candidate looks like the level that people tap. That
   score, the tempo's probability and the beat logits choose one candidate a passage.
4. The bar networks give each beat a downbeat logit, and a second Viterbi pass places each meter's
   bars. Their fit and a `periodicity` meter model choose the meter.

The networks train with Muon, on crops that are stretched, transposed, equalised and made noisy.
They also see each track with its drums taken out, with only its drums, and spliced into other
meters.

The design and the decoder's weights were chosen on the training and validation clips of GTZAN's
official split, on rendered RWC, SMFSA, ASAP and SymbTr, and on the other music of docs/results.md.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from mirmark.core.errors import UserError
from mirmark.core.hashing import derive_rng, derive_seed
from mirmark.core.settings import require_positive
from mirmark.core.types import Array
from mirmark.methods.base import Clip, Validation
from mirmark.methods.rhythm.crops import crop_batch
from mirmark.methods.rhythm.examples import (
    LEAST_BEATS,
    Example,
    beats_per_bar,
    labelled_frames,
    labelled_meter,
    labelled_tempo,
    training_examples,
)
from mirmark.methods.rhythm.metronome import is_counted_otherwise
from mirmark.methods.rhythm.tracker import Shape, Tracker
from mirmark.methods.rhythm.training import Trainer

BEAT_RATE, LEVEL_RATE, WEIGHT_DECAY = 6e-3, 4e-3, 0.2
MOST_LEVEL_UPDATES, MOST_BAR_UPDATES = 4000, 3000  # past these, they learn the tracks by heart
VALIDATION_CLIPS = 48
LEAST_SHARE = 0.02  # of the tracks with bars, below which a meter is too rare to learn


@dataclass(kw_only=True)
class Tcn(Tracker):
    """One network finds beats, a second picks their metrical level, and a third their bars."""

    name = "tcn"

    updates: int = 4000  # of the beat network; the others stop at MOST_*_UPDATES
    width: int = 48
    prior_networks: int = 3  # in each of the two `periodicity` models
    bar_networks: int = 1  # whose logits are averaged
    odds_of_3: float = 1.0  # against a meter of 4, before the music is heard

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive(updates=self.updates, width=self.width, prior_networks=self.prior_networks)
        require_positive(bar_networks=self.bar_networks, odds_of_3=self.odds_of_3)

    @property
    def shape(self) -> Shape:
        return Shape(self.width, self.prior_networks, self.bar_networks)

    @property
    def decoding_settings(self) -> tuple[str, ...]:
        return (*super().decoding_settings, "odds_of_3")

    def meter_odds(self) -> Array:
        return self.meter_odds_ * np.where(np.equal(self.meters_, 3), self.odds_of_3, 1.0)

    def fit(self, X: Sequence[Clip], y: Sequence[Any], validation: Validation = None) -> Self:
        self._fit_priors(X)
        self.counts_clicks_ = not any(is_counted_otherwise(c) for c in X if not c.borrowed)
        examples, weights = training_examples(X, self.meters_, derive_rng(self.seed, "copies"))
        trainer = Trainer(examples, weights, WEIGHT_DECAY)
        held = [clip for clip in validation[0] if _has_beats(clip)] if validation else []
        held = held[:: max(math.ceil(len(held) / VALIDATION_CLIPS), 1)]
        crops = [Example.of(clip["rhythm_bands"], *labelled_frames(clip)) for clip in held]
        held_out = [crop_batch(crops, derive_rng(self.seed))] if crops else []
        self.beat_network_ = self.build_network("beat_network_")
        self.history_ = trainer.beats(
            self.beat_network_, BEAT_RATE, self.updates, self.seed, held_out
        )
        self.level_network_ = self.build_network("level_network_")
        updates = min(self.updates, MOST_LEVEL_UPDATES)
        trainer.levels(self.level_network_, LEVEL_RATE, updates, self.seed)
        self.bar_networks_ = self.build_network("bar_networks_")
        updates = min(self.updates, MOST_BAR_UPDATES)
        for number, network in enumerate(self.bar_networks_):
            trainer.bars(network, LEVEL_RATE, updates, derive_seed(self.seed, number))
        return self

    def _fit_priors(self, X: Sequence[Clip]) -> None:
        if not any(map(_has_beats, X)):
            raise UserError("tcn learns from beats, and no training track has them. Add some.")
        tempi = list(map(labelled_tempo, X))
        # Borrowed clips are marked as the benchmark's own, whose number sets an epoch's length.
        timed = [replace(c, borrowed=False) for c, tempo in zip(X, tempi, strict=True) if tempo]
        self.tempo_networks_ = self._tempo_prior().fit(timed, list(filter(None, tempi))).networks_

        # Without bars to learn from, it could not place the downbeats.
        has_bars = any(beats_per_bar(*labelled_frames(clip)) for clip in X)
        pairs = [(clip, m) for clip in X if has_bars and (m := labelled_meter(clip))]
        # Counted apart from the borrowed tracks, so that a stray label gives its meter no weight.
        counts = Counter((clip.borrowed, meter) for clip, meter in pairs)
        totals = Counter(clip.borrowed for clip, _ in pairs)
        common = {key for key, count in counts.items() if count >= LEAST_SHARE * totals[key[0]]}
        pairs = [(clip, meter) for clip, meter in pairs if (clip.borrowed, meter) in common]
        self.meters_ = sorted({meter for _, meter in pairs})
        if pairs:
            prior = self._meter_prior().fit(*zip(*pairs, strict=True))
            self.meter_networks_, self.meter_odds_ = prior.networks_, prior.odds_


def _has_beats(clip: Clip) -> bool:
    return len(labelled_frames(clip)[0]) >= LEAST_BEATS
