"""Boosted trees, turned into a network and trained further (Szelogowski 2022, 4.2.1, after Siu).

The trees come from scikit-learn's gradient boosting, with the thesis's LightGBM settings. Each
split becomes a sigmoid, and Adam then tunes splits and leaves. Softer splits than the default blur
the trees: benchmarks/treegrad.py gives a validation accuracy of 85 at a `sharpness` of 1000, 56 at
100 and 29 at 10.

The thesis describes this training, but its code calls only `TGDClassifier.fit`, which fits the
trees. So its 83% is probably that of the trees alone, as with `epochs: 0`.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import torch
from sklearn.ensemble import GradientBoostingClassifier
from torch import nn

from mirmark.methods.form.row_network import RowNetwork
from mirmark.methods.form.table import Rows, TableClassifier

ROWS_A_LEAF = 20  # LightGBM's default, which the thesis's trees were grown with
LEAF = -1  # scikit-learn's number for the child of a leaf


class SoftForest(nn.Module):
    """Trees as three layers: linear decisions, fixed routes to the leaves, and the leaves' values.

    Tree t adds to the logit of class t modulo the number of classes.
    """

    routes: torch.Tensor

    def __init__(self, columns: int, classes: int, rounds: int, leaves: int, sharpness: float):
        super().__init__()
        trees, nodes = rounds * classes, leaves - 1
        self.sharpness = sharpness
        self.weight = nn.Parameter(torch.zeros(trees, columns, nodes))
        self.bias = nn.Parameter(torch.zeros(trees, 1, nodes))
        # Marks the nodes at which the path to a leaf turns left, then those where it turns right.
        self.register_buffer("routes", torch.zeros(trees, 2 * nodes, leaves))
        self.values = nn.Parameter(torch.zeros(trees, leaves, 1))
        self.prior = nn.Parameter(torch.zeros(classes))

    def forward(self, rows: torch.Tensor) -> torch.Tensor:
        decisions = self.sharpness * (rows @ self.weight + self.bias)
        left = nn.functional.logsigmoid(decisions.clamp(-12, 12))  # tiny floats are slow
        reached = (torch.cat([left, left - decisions.clamp(-12, 12)], 2) @ self.routes).clamp(-30)
        by_tree = reached.exp() @ self.values
        return by_tree.view(-1, len(self.prior), len(rows)).sum(0).T + self.prior

    @torch.no_grad()
    def plant(self, place: int, tree: Any, shrinkage: float) -> None:
        """Make tree number `place` decide as a fitted scikit-learn tree does."""
        weight, bias, routes, values = (
            part[place].numpy() for part in (self.weight, self.bias, self.routes, self.values)
        )
        nodes = leaves = 0
        waiting: list[tuple[int, list[int]]] = [(0, [])]
        while waiting:
            node, way = waiting.pop()
            if tree.children_left[node] == LEAF:
                routes[way, leaves] = 1
                values[leaves] = shrinkage * tree.value[node].item()
                leaves += 1
            else:
                weight[tree.feature[node], nodes], bias[0, nodes] = -1, tree.threshold[node]
                waiting.append((tree.children_left[node], [*way, nodes]))
                waiting.append((tree.children_right[node], [*way, nodes + bias.size]))
                nodes += 1


@dataclass(kw_only=True)
class TrainedForest(RowNetwork):
    """The TreeGrad model, shared by the form method and the phrase method."""

    trees: int = 100  # for each class
    leaves: int = 31
    shrinkage: float = 0.1  # the boosting's learning rate
    sharpness: float = 1000.0  # a split is soft over about 1 / sharpness standard deviations
    refit_splits: bool = True
    epochs: int = 5  # with 0, the boosted trees stay as they are
    learning_rate: float = 1e-4

    def empty_forest(self, columns: int, classes: int) -> SoftForest:
        return SoftForest(columns, classes, self.trees, self.leaves, self.sharpness)

    def learn(self, rows: Rows, validation: Rows | None) -> None:
        forest = self.network_ = self.build_network("network_")
        counts = np.bincount(rows[1])
        if len(counts) < 2:
            return
        forest.prior.data = torch.tensor(np.log(counts / counts.sum()), dtype=torch.float32)
        for (round_, class_), tree in np.ndenumerate(self.boost(rows).estimators_):
            # With two classes there is one tree a boosting round, and it scores the second.
            place = round_ * len(counts) + (class_ if len(counts) > 2 else 1)
            forest.plant(place, tree.tree_, self.shrinkage)
        forest.weight.requires_grad = forest.bias.requires_grad = self.refit_splits
        self.train(forest, rows, validation)

    def boost(self, rows: Rows) -> GradientBoostingClassifier:
        return GradientBoostingClassifier(
            n_estimators=self.trees,
            learning_rate=self.shrinkage,
            max_leaf_nodes=self.leaves,
            max_depth=None,
            min_samples_leaf=max(1, min(ROWS_A_LEAF, len(rows[0]) // ROWS_A_LEAF)),
            random_state=self.seed,
        ).fit(*rows)


@dataclass(kw_only=True)
class TreeGrad(TrainedForest, TableClassifier):
    """Gradient-boosted trees, whose splits and leaves are then tuned by gradient descent."""

    name = "treegrad"
    citation = "Szelogowski 2022, section 4.2.1"

    def build_network(self, attribute: str) -> SoftForest:
        return self.empty_forest(len(self.columns_), len(self.classes_))
