"""A decision tree that labels the sections between `novelty`'s boundaries (Szelogowski 2022)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self, TypeAlias

import numpy as np
from sklearn.tree import DecisionTreeClassifier

from mirmark.core.errors import UserError
from mirmark.core.types import Array, Intervals, Prediction
from mirmark.methods.base import Clip, Validation
from mirmark.methods.segments.novelty import Novelty
from mirmark.tasks.segments.reduced_labels import TOKENS, join_tokens, reduce_label

Piece: TypeAlias = tuple[Array, Array]  # each section's features, and its 0 or 1 for each of TOKENS


@dataclass(kw_only=True)
class PhraseTree(Novelty):
    """The control for `lstm_tree`: a tree on each section's start, length and mean spectrum."""

    name = "decision_tree"
    citation = "Szelogowski 2022, section 5.2.2"
    # It learns on the labels' own sections, so nothing that finds sections has a part in that.
    decoding_settings = (
        "embedding",
        "neighbours",
        "smoothing",
        "threshold",
        "distance",
        "likeness",
    )

    @property
    def feature_sets(self) -> tuple[str, ...]:
        return (self.features, "mel")

    def learn_encoding(self, pieces: list[Piece]) -> None:
        """Learn nothing, since the tree reads the rows themselves."""

    def encode(self, rows: Array) -> Array:
        return rows

    def learn_marks(self, rows: Array, marks: Array) -> None:
        self.tree_ = DecisionTreeClassifier(random_state=self.seed).fit(rows, marks)

    def predict_marks(self, rows: Array) -> Array:
        marks: Array = self.tree_.predict(rows)
        return marks

    def fit(self, X: Sequence[Clip], y: Sequence[Any], validation: Validation = None) -> Self:
        rows = [section_rows(clip, sections) for clip, sections in zip(X, y, strict=True)]
        marks = [_marks(sections) for sections in y]
        known = np.concatenate(marks).any(axis=1)
        if not known.any():
            raise UserError(
                f"{self.name} learns labels such as 'A, a', and this corpus has none. "
                "Use repetition_net, which takes any labels."
            )
        self.lowest_ = np.concatenate(rows).min(axis=0)
        self.range_ = np.maximum(np.ptp(np.concatenate(rows), axis=0), 1e-3)
        rows = [self._scaled(piece) for piece in rows]
        self.learn_encoding(list(zip(rows, marks, strict=True)))
        encoded = np.concatenate([self.encode(piece) for piece in rows])
        self.learn_marks(encoded[known], np.concatenate(marks)[known])
        return self

    def analyse(self, clip: Clip) -> Prediction:
        found = super().analyse(clip)
        if not isinstance(found.label, Intervals) or not len(found.label):
            return found
        return Prediction(self.label_sections(clip, found.label))

    def label_sections(self, clip: Clip, sections: Intervals) -> Intervals:
        marks = self.predict_marks(self.encode(self._scaled(section_rows(clip, sections))))
        # Where equal rows had different labels, no token may have a majority.
        labels = (join_tokens(set(np.compress(row, TOKENS))) or TOKENS[0] for row in marks)
        return Intervals.of((*t, label) for t, label in zip(sections.times, labels, strict=True))

    def _scaled(self, rows: Array) -> Array:
        scaled: Array = (rows - self.lowest_) / self.range_
        return scaled


def section_rows(clip: Clip, sections: Intervals) -> Array:
    mel = clip["mel"]
    frames = np.minimum(sections.times / clip.duration * len(mel), len(mel) - 1).astype(int)
    spectra = [mel[first : last + 1].mean(axis=0) for first, last in frames]
    starts, ends = sections.times.T
    return np.column_stack([starts, ends - starts, spectra]).astype(np.float32)


def _marks(sections: Intervals) -> Array:
    return np.array([np.isin(TOKENS, list(reduce_label(label))) for label in sections.labels], int)
