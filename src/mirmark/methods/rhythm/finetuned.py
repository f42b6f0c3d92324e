"""The shipped rhythm model, trained on with a few minutes of a user's labels."""

from collections import Counter
from collections.abc import Iterator, Sequence
from copy import deepcopy
from dataclasses import dataclass
from typing import Any, Self, cast

import numpy as np
from torch import nn

from mirmark.core.hashing import derive_rng, derive_seed
from mirmark.core.settings import require_positive
from mirmark.core.types import Array
from mirmark.methods.base import Clip, Validation
from mirmark.methods.pretrained.analysis import fitted
from mirmark.methods.pretrained.catalogue import NAME, shipped_model
from mirmark.methods.rhythm.examples import (
    Example,
    labelled_frames,
    labelled_meter,
    labelled_tempo,
)
from mirmark.methods.rhythm.preference import RATIOS, Choice, Preference
from mirmark.methods.rhythm.rests import Stretches
from mirmark.methods.rhythm.tracker import Shape, Tracker
from mirmark.methods.rhythm.training import Trainer

MOST_PASSAGES = 48  # from which the level is learned
BAR_UPDATES = 60
BAR_RATE = 1e-3
SHIPPED_TRACKS = 4.0  # that the shipped odds of the meters count for


@dataclass(kw_only=True)
class Finetuned(Tracker):
    """The shipped rhythm model, after it has learned the sound, level and meters of your labels."""

    name = "finetuned"
    learns_from_drafts = False

    updates: int = 300  # of the beat network
    learning_rate: float = 1e-3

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
        if choices := list(self._choices(X)):
            self.preference_ = tuple(Preference.fit(choices))
        timed = ((clip, labelled_frames(clip)) for clip in X)
        examples = [Example.of(c["rhythm_bands"], *t) for c, t in timed if any(map(len, t))]
        trainer = Trainer(examples, np.array([len(x.inputs) for x in examples], float), 0.0)
        for module in self.beat_network_.modules():
            if isinstance(module, nn.BatchNorm2d):
                module.momentum = 0.0
        self.history_ = trainer.beats(
            self.beat_network_, self.learning_rate, self.updates, self.seed
        )
        return self

    def _choices(self, X: Sequence[Clip]) -> Iterator[Choice]:
        for clip in X:
            if not (tempo := labelled_tempo(clip)):
                continue
            decoder, passages = self._decoder(Stretches(clip["rhythm_bands"])), self._passages(clip)
            for passage in passages:
                if rows := decoder.candidates(passage, RATIOS):
                    tempi, scores = np.array(rows).T[:2]
                    yield Choice(tempi, scores, tempi[0], tempo, 1 / len(passages))
