"""The networks of Abimbola 2024, section 8.2. Each maps (batch, frames, bins) to class logits.

Where the thesis's layers and its Table 8.5 disagree, we follow the layers. These are the trainable
parameters for four classes, ours and then the table's:

    cnn                            35,196      35,196
    crnn                           98,120      76,612  Algorithm 3, with `row_size: 32`
    resnet18                   11,246,610  11,263,504  the listing in section 8.2.3
    resnet18_lstm              11,905,938  13,679,888  that in 8.2.4, and not Algorithm 5
    cnn_spectrogram               586,108      75,000  the picture's size is not given
    crnn_spectrogram              161,608     150,000  the same
    resnet18_spectrogram       11,246,610  25,600,000  the table's is about ResNet50's
    resnet18_lstm_spectrogram  11,905,938  28,000,000  the same

Our other choices:
- Inputs are standardised by the training data.
- The thesis reads spectrograms as colour pictures. Ours are 128 mel bands in decibels, of which the
  CRNN's LSTM reads one row for each time step.
- The thesis ends in layers of 8 or 4 units. Ours widen in step with more than four classes.
- The SVM's probabilities are a softmax of its margins, and are not calibrated.
- The `public` suite's smaller sizes are chosen for their running time. That they learn was checked
  on GTZAN's training and validation clips, which `gtzan-meter` also tests.
"""

import math
from collections.abc import Sequence

import torch
from torch import nn

from mirmark.core.errors import UserError

_THESIS_CLASSES = 4


def _scaled(sizes: Sequence[int], width: float) -> list[int]:
    return [max(2, round(size * width)) for size in sizes]


def _head(inputs: int, layers: Sequence[tuple[int, float]], classes: int) -> nn.Sequential:
    """Build dense layers of (units, dropout), widened in proportion beyond four classes."""
    head = nn.Sequential()
    for units, dropout in layers:
        units = round(units * max(1, classes / _THESIS_CLASSES))
        linear = nn.Linear(inputs, units)
        # With torch's own random biases, layers this narrow often start with every unit dead.
        nn.init.xavier_uniform_(linear.weight)
        nn.init.zeros_(linear.bias)
        head.extend([linear, nn.ReLU(), nn.Dropout(dropout)])
        inputs = units
    return head.append(nn.Linear(inputs, classes))


def _as_image(segments: torch.Tensor) -> torch.Tensor:
    return segments[:, None].contiguous(memory_format=torch.channels_last)


class _Convolutions(nn.Module):
    """Three blocks that give (batch, steps, size). Steps are time steps, unless `size` is given."""

    def __init__(
        self, shape: tuple[int, int], pool: tuple[int, int], width: float, size: int | None = None
    ) -> None:
        super().__init__()
        self.blocks = nn.Sequential()
        channels, (steps, bins) = 1, shape
        for filters in _scaled((32, 32, 64), width):
            convolution = nn.Conv2d(channels, filters, 3, padding=1)
            pooling = nn.MaxPool2d(pool, ceil_mode=True)
            self.blocks.extend([convolution, nn.ReLU(), nn.BatchNorm2d(filters), pooling])
            channels, steps, bins = filters, math.ceil(steps / pool[0]), math.ceil(bins / pool[1])
        self.blocks.to(memory_format=torch.channels_last)  # type: ignore[call-overload]
        self.size = size or channels * bins
        self.steps, rest = divmod(values := steps * channels * bins, self.size)
        if rest:
            raise UserError(f"row_size is {size}. Set it to a divisor of {values}.")

    def forward(self, segments: torch.Tensor) -> torch.Tensor:
        maps = self.blocks(_as_image(segments)).permute(0, 2, 3, 1)
        return maps.reshape(len(segments), -1, self.size)


def cnn(shape: tuple[int, int], classes: int, pool: tuple[int, int], width: float) -> nn.Module:
    trunk = _Convolutions(shape, pool, width)
    head = _head(trunk.steps * trunk.size, [(32, 0.3), (16, 0.2), (8, 0.2)], classes)
    return nn.Sequential(trunk, nn.Flatten(), head)


class Crnn(nn.Module):
    def __init__(
        self,
        shape: tuple[int, int],
        classes: int,
        pool: tuple[int, int],
        width: float,
        row_size: int | None = None,
    ) -> None:
        super().__init__()
        trunk = _Convolutions(shape, pool, width, row_size)
        [units] = _scaled([64], width)
        self.steps = nn.Sequential(trunk, nn.Linear(trunk.size, units), nn.ReLU(), nn.Dropout(0.2))
        self.lstm = nn.LSTM(units, units, num_layers=2, dropout=0.2, batch_first=True)
        self.head = _head(units, [(16, 0.2), (4, 0.0)], classes)

    def forward(self, segments: torch.Tensor) -> torch.Tensor:
        return self.head(self.lstm(self.steps(segments))[0][:, -1])


def _normed(inputs: int, outputs: int, kernel: int, stride: int) -> nn.Sequential:
    convolution = nn.Conv2d(inputs, outputs, kernel, stride, kernel // 2, bias=False)
    nn.init.kaiming_normal_(convolution.weight, mode="fan_out")
    return nn.Sequential(convolution, nn.BatchNorm2d(outputs))


class _Residual(nn.Module):
    def __init__(self, inputs: int, outputs: int, stride: int) -> None:
        super().__init__()
        first, second = _normed(inputs, outputs, 3, stride), _normed(outputs, outputs, 3, 1)
        self.body = nn.Sequential(first, nn.ReLU(), second)
        self.skip = nn.Identity() if stride == 1 else _normed(inputs, outputs, 1, stride)

    def forward(self, image: torch.Tensor) -> torch.Tensor:
        return torch.relu(self.body(image) + self.skip(image))


class ResNet18(nn.Module):
    """He and others' ResNet18, whose time steps are averaged, after two LSTMs if `recurrent`."""

    def __init__(self, classes: int, width: float, *, recurrent: bool) -> None:
        super().__init__()
        *stages, units = _scaled((64, 128, 256, 512, 128), width)
        channels = stages[0]
        self.colours = nn.Conv2d(1, 3, 1)
        self.trunk = nn.Sequential(_normed(3, channels, 7, 2), nn.ReLU(), nn.MaxPool2d(3, 2, 1))
        for filters, stride in zip(stages, (1, 2, 2, 2), strict=True):
            self.trunk.extend(
                [_Residual(channels, filters, stride), _Residual(filters, filters, 1)]
            )
            channels = filters
        self.trunk.to(memory_format=torch.channels_last)  # type: ignore[call-overload]
        # The thesis's two LSTMs of two layers each are one of four.
        self.lstm = nn.LSTM(channels, units, num_layers=4, batch_first=True) if recurrent else None
        layers = [(32, 0.0), (8, 0.0)] if recurrent else [(128, 0.0), (32, 0.0), (8, 0.0)]
        self.head = _head(units if recurrent else channels, layers, classes)

    def forward(self, segments: torch.Tensor) -> torch.Tensor:
        steps = self.trunk(self.colours(_as_image(segments))).mean(dim=3).transpose(1, 2)
        if self.lstm is not None:
            steps = self.lstm(steps)[0]
        return self.head(steps.mean(dim=1))
