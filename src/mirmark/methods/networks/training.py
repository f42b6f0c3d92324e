"""The one training loop, with early stopping on validation data."""

import copy
import math
from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

import numpy as np
import torch
from torch import nn

from mirmark.core.hashing import derive_rng

Batch: TypeAlias = tuple[Any, ...]  # arrays or tensors, with the examples along the first axis
History: TypeAlias = list[dict[str, float]]

MAX_GRADIENT_NORM = 5.0
IGNORED = -100  # the target of padding and of an unknown label, which torch's losses pass over


def best_device() -> torch.device:
    return torch.device("cuda" if torch.cuda.is_available() else "cpu")


def seeded(seed: int, build: Callable[[], nn.Module]) -> Any:
    """Build a network whose initial weights depend on the seed alone."""
    torch.manual_seed(seed)
    return build()


def train_network(
    network: nn.Module,
    loss: Callable[..., torch.Tensor],
    batches: Callable[[np.random.Generator], Iterable[Batch]],
    validation_batches: Callable[[], Iterable[Batch]] | None,
    *,
    epochs: int,
    seed: int,
    patience: int = 10,
    learning_rate: float = 1e-3,
    weight_decay: float = 0.0,
    optimizer: Callable[..., Any] = torch.optim.AdamW,
    cosine: bool = False,
    clip_gradients: bool = True,
    early_stopping: bool = True,
) -> History:
    """Train in place, and leave the network on the CPU with its best epoch's weights.

    `loss(network, *batch)` gives a batch's mean loss and `batches(rng)` one epoch's batches, so
    data can stream from disk. Without validation data or without `early_stopping`, every epoch
    runs and the last counts as the best.
    """
    torch.manual_seed(seed)
    torch.backends.cudnn.deterministic = True
    device = best_device()
    network.to(device)
    weights = [weight for weight in network.parameters() if weight.requires_grad]
    stepper = optimizer(weights, lr=learning_rate, weight_decay=weight_decay)

    def mean_loss(epoch_batches: Iterable[Batch], learn: bool) -> float:
        network.train(learn)
        total = count = 0.0
        for batch in epoch_batches:
            with torch.set_grad_enabled(learn):
                value = loss(network, *(torch.as_tensor(part, device=device) for part in batch))
            if learn:
                stepper.zero_grad()
                value.backward()
                if clip_gradients:
                    nn.utils.clip_grad_norm_(weights, MAX_GRADIENT_NORM)
                stepper.step()
            total, count = total + value.item() * len(batch[0]), count + len(batch[0])
        return total / count if count else math.nan

    history: History = []
    best_loss, best_epoch, best_weights = math.inf, 0, None
    for epoch in range(1, epochs + 1):
        if cosine:
            for group in stepper.param_groups:
                group["lr"] = learning_rate * (1 + math.cos(math.pi * (epoch - 1) / epochs)) / 2
        record = {"epoch": epoch, "train_loss": mean_loss(batches(derive_rng(seed, epoch)), True)}
        history.append(record)
        checked = mean_loss(validation_batches(), False) if validation_batches else math.nan
        if math.isnan(checked):
            continue
        record["validation_loss"] = checked
        if not early_stopping:
            continue
        if checked < best_loss:
            best_loss, best_epoch = checked, epoch
            best_weights = copy.deepcopy(network.state_dict())
        elif epoch - best_epoch >= patience:
            break
    if best_weights is not None:
        network.load_state_dict(best_weights)
    network.cpu().eval()
    return history


def infer(network: nn.Module, *inputs: Any) -> Any:
    """Run a network without gradients, and return its output or outputs as NumPy arrays."""
    device = best_device()
    with torch.no_grad():
        output = network.to(device).eval()(*(torch.as_tensor(x, device=device) for x in inputs))
    if isinstance(output, torch.Tensor):
        return output.cpu().numpy()
    return tuple(part.cpu().numpy() for part in output)
