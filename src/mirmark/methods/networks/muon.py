"""The Muon optimizer."""

from collections.abc import Iterable

import torch
from torch import Tensor

_MOMENTUM = 0.9
_SQUARES_MOMENTUM = 0.99
_NARROWEST = 16  # narrower weights, such as biases and output layers, take Adam's step
_NEWTON_SCHULZ = (3.4445, -4.775, 2.0315)
_ADAM_SIZE = 0.2  # the usual root mean square of Adam's step, so that both share a learning rate


class Muon(torch.optim.Optimizer):
    """Muon (Jordan and others 2024), which trains a small network in fewer steps than Adam.

    torch's own takes matrices only, and works in bfloat16, which moves each step by about 1.5%.
    """

    def __init__(self, weights: Iterable[Tensor], lr: float, weight_decay: float) -> None:
        super().__init__(weights, {"lr": lr, "weight_decay": weight_decay})

    @torch.no_grad()
    def step(self) -> None:  # type: ignore[override]
        for group in self.param_groups:
            for weight in group["params"]:
                state, gradient = self.state[weight], weight.grad
                if not state:
                    state.update(mean=torch.zeros_like(weight), squares=0.0, count=0)
                state["count"] += 1
                mean = state["mean"].lerp_(gradient, 1 - _MOMENTUM)
                if weight.ndim == 2 and min(weight.shape) >= _NARROWEST:
                    weight.mul_(1 - group["lr"] * group["weight_decay"])
                    direction = orthogonalized(gradient.lerp(mean, _MOMENTUM))
                    direction = direction * (_ADAM_SIZE * max(weight.shape) ** 0.5)
                else:
                    state["squares"] += (1 - _SQUARES_MOMENTUM) * (gradient**2 - state["squares"])
                    spread = (state["squares"] / (1 - _SQUARES_MOMENTUM ** state["count"])).sqrt()
                    direction = mean / (1 - _MOMENTUM ** state["count"]) / (spread + 1e-8)
                weight.sub_(direction, alpha=group["lr"])


def orthogonalized(matrix: Tensor) -> Tensor:
    """Return the matrix with each singular value brought near to one."""
    if matrix.shape[0] > matrix.shape[1]:
        return orthogonalized(matrix.T).T
    a, b, c = _NEWTON_SCHULZ
    x = matrix / (matrix.norm() + 1e-7)
    for _ in range(5):
        gram = x @ x.T
        x = torch.addmm(x, torch.addmm(gram, gram, gram, beta=b, alpha=c), x, beta=a)
    return x
