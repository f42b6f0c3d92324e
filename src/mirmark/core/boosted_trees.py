"""Boosted trees as one array, which is stored and applied without scikit-learn.

Loading scikit-learn and skops would take a third of a first prediction's time, and their files open
only under a like version. The array has shape (trees, nodes, 5). A node holds a feature's number,
a threshold, the nodes to go to at or below it and above it, and a value. A leaf leads to itself.
"""

from typing import Any

import numpy as np

from mirmark.core.types import Array

_FIELDS = ("feature_idx", "num_threshold", "left", "right", "value")


def trees_of(regressor: Any) -> Array:
    """Convert a fitted `HistGradientBoostingRegressor` with squared error and numeric features."""
    fitted = [predictor.nodes for (predictor,) in regressor._predictors]
    trees = np.zeros((len(fitted), max(map(len, fitted)), len(_FIELDS)))
    for tree, nodes in zip(trees, fitted, strict=True):
        tree[: len(nodes)] = np.column_stack([nodes[field] for field in _FIELDS])
        leaves = np.flatnonzero(nodes["is_leaf"])
        tree[leaves, 2:4] = leaves[:, None]
    trees[0, :, -1] += regressor._baseline_prediction.item()
    return trees


def predict_trees(trees: Array, rows: Array) -> Array:
    """Return for each row of finite features the sum of the leaves that it reaches."""
    total, numbers = np.zeros(len(rows)), np.arange(len(rows))
    for tree in trees:
        features, thresholds, lefts, rights, values = tree.T
        at = np.zeros(len(rows), int)
        for _ in range(len(tree) // 2):  # no tree of so many nodes is deeper
            low = rows[numbers, features[at].astype(int)] <= thresholds[at]
            at = np.where(low, lefts[at], rights[at]).astype(int)
        total += values[at]
    return total
