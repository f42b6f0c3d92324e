import numpy as np
import pytest
import torch
from torch import nn

from mirmark.methods.networks.training import MAX_GRADIENT_NORM, train_network


def trained(slope, **settings):
    """Plain descent from 0 on a loss that falls as the weight grows, and rises in validation."""
    network = nn.Linear(1, 1, bias=False)
    nn.init.zeros_(network.weight)
    history = train_network(
        network,
        lambda network, x: network(x).mean(),
        lambda rng: [(np.float32([[-slope]]),)],
        lambda: [(np.float32([[1]]),)],
        seed=0,
        learning_rate=1.0,
        optimizer=torch.optim.SGD,
        **settings,
    )
    return network.weight.item(), len(history)


def test_clipping_can_be_turned_off():
    assert trained(100, epochs=1)[0] == pytest.approx(MAX_GRADIENT_NORM)
    assert trained(100, epochs=1, clip_gradients=False)[0] == 100


def test_without_early_stopping_every_epoch_runs_and_the_last_is_kept():
    assert trained(1, epochs=6, patience=2) == (1, 3)
    assert trained(1, epochs=6, patience=2, early_stopping=False) == (6, 6)
