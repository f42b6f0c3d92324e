"""The thesis's 1-D CNN and its tree on a dense network (Szelogowski 2022, 5.2.1).

The thesis's CNN read the means and variances of all features, so both networks get every column.
It does not say what its neural tree read. The layers follow its published code, but we train with
Adam and less dropout.
"""

import math
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

from sklearn.tree import DecisionTreeClassifier
from torch import nn

from mirmark.core.types import Array
from mirmark.methods.form.row_network import RowNetwork
from mirmark.methods.form.table import Rows, TableClassifier
from mirmark.methods.networks.training import infer, seeded

CNN_BLOCKS = 3
POOLING = 12  # as in the thesis's code
DENSE_WIDTHS = (128, 256, 512)


@dataclass(kw_only=True)
class NetworkClassifier(RowNetwork, TableClassifier):
    """A network on the means and variances of all features, which is the thesis's input."""

    features: str = "form_table"
    best: int | None = None

    def learn(self, rows: Rows, validation: Rows | None) -> None:
        self.train(seeded(self.seed, partial(self.build_network, "network_")), rows, validation)


@dataclass(kw_only=True)
class Cnn1d(NetworkClassifier):
    """Three convolutions along a piece's row of features, and a dense layer."""

    name = "cnn1d"
    citation = "Szelogowski 2022, section 5.2.1"

    filters: int = 8  # doubled in each block
    dropout: float = 0.2

    def build_network(self, attribute: str) -> nn.Module:
        length = len(self.columns_)
        pooling = POOLING if self.best is None else 2  # a few selected columns would vanish
        layers: list[nn.Module] = [nn.Unflatten(1, (1, length))]
        widths = [1, *(self.filters * 2**block for block in range(CNN_BLOCKS))]
        for before, after in pairwise(widths):
            layers += [nn.Conv1d(before, after, 3, padding="same"), nn.BatchNorm1d(after)]
            layers += [nn.ReLU(), nn.MaxPool1d(pooling, ceil_mode=True), nn.Dropout(self.dropout)]
            length = math.ceil(length / pooling)
        hidden = 2 * widths[-1]
        layers += [nn.Flatten(), nn.Linear(length * widths[-1], hidden), nn.ReLU()]
        return nn.Sequential(*layers, nn.Linear(hidden, len(self.classes_)))


@dataclass(kw_only=True)
class NeuralTree(NetworkClassifier):
    """A decision tree on the last hidden layer of a trained dense network."""

    name = "neural_tree"
    citation = "Szelogowski 2022, section 5.2.1"

    epochs: int = 10
    dropout: float = 0.3

    def build_network(self, attribute: str) -> nn.Module:
        layers: list[nn.Module] = []
        for before, after in pairwise((len(self.columns_), *DENSE_WIDTHS)):
            layers += [nn.Linear(before, after), nn.ReLU(), nn.Dropout(self.dropout)]
        return nn.Sequential(*layers, nn.Linear(DENSE_WIDTHS[-1], len(self.classes_)))

    def learn(self, rows: Rows, validation: Rows | None) -> None:
        super().learn(rows, validation)
        self.tree_ = DecisionTreeClassifier(random_state=self.seed)
        self.tree_.fit(infer(self.network_[:-1], rows[0]), rows[1])

    def probabilities(self, rows: Array) -> Array:
        chances: Array = self.tree_.predict_proba(infer(self.network_[:-1], rows))
        return chances
