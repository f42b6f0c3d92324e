"""Samples as mono: a caller's array of any layout, and channels that cancel in their mean."""

from numbers import Real
from typing import Any

import numpy as np
import soxr

from mirmark.core.clock import SR
from mirmark.core.errors import UserError
from mirmark.core.types import Array
from mirmark.formats.limits import check_length

_RATES = (1000, 768_000)
_MOST_CHANNELS = 32
_CANCELLED = 0.05  # a mix with less than this share of the channels' power has cancelled itself
_FULL_SCALES = (2.0**15, 2.0**23, 2.0**31)  # of 16, 24 and 32 bits
_LOUDEST_FLOAT = 16.0  # floats beyond this are integer samples that were not scaled


def mono_samples(samples: Any, sr: Any) -> Array:
    """Return samples of any layout, number type and rate as mono float32 at SR."""
    channels = _channels(samples)
    if sr is None:
        raise UserError("samples need their rate. Give it as `sr`, as in predict(y, sr=44100).")
    sr = sr.item() if getattr(sr, "shape", None) == () else sr
    if not isinstance(sr, Real) or not _RATES[0] <= float(sr) <= _RATES[1]:
        raise UserError(
            f"sr is {sr!r}. Give the samples' rate in Hz, from {_RATES[0]} to {_RATES[1]}."
        )
    check_length(len(channels) / float(sr))
    y = _mixed(_scaled(channels))
    return y if sr == SR else np.asarray(soxr.resample(y, float(sr), SR))


def cancels(mix_power: float, powers: Array) -> bool:
    """Return whether the mean of the channels has lost their sound.

    Channels that are nearly silent, as four of 5.1 may be, are not counted.
    """
    loud = powers[powers > _CANCELLED * powers.max()]
    return len(loud) > 1 and bool(
        mix_power * (len(powers) / len(loud)) ** 2 < _CANCELLED * loud.mean()
    )


def inverse_of_loudest(products: Array) -> tuple[int, int] | None:
    """Return the loudest channel and one that cancels it, from the channels' inner products."""
    powers = np.diag(products)
    a = int(powers.argmax())
    for b in range(len(powers)):
        if cancels((powers[a] + powers[b] + 2 * products[a, b]) / 4, powers[[a, b]]):
            return min(a, b), max(a, b)
    return None


def _channels(samples: Any) -> Array:
    """Return shape (samples, channels). librosa puts the channels first, and soundfile last."""
    try:
        array = np.asarray(samples.detach().cpu() if hasattr(samples, "detach") else samples)
    except (TypeError, ValueError):
        raise UserError(
            "the samples are not an array of numbers with channels of equal length. "
            "For a pair (y, sr), write predict(y, sr)."
        ) from None
    if array.dtype.kind not in "iuf" or not array.ndim:
        what = f"{array.dtype} values" if array.ndim else f"a {type(samples).__name__}"
        raise UserError(f"audio must be a path or an array of real samples, and not {what}.")
    if not array.size:
        raise UserError("the audio holds no samples.")
    lengths = [length for length in array.shape if length > 1]
    if len(lengths) < 2:
        return array.reshape(-1, 1)
    if len(lengths) > 2 or min(lengths) > _MOST_CHANNELS:
        raise UserError(
            f"the samples have shape {array.shape}. Give one recording, as (samples,), "
            "(channels, samples) or (samples, channels)."
        )
    array = array.reshape(lengths)
    return array.T if lengths[0] < lengths[1] else array


def _scaled(channels: Array) -> Array:
    """Bring full scale to 1. A wide integer type often holds samples of fewer bits."""
    kind, bits = channels.dtype.kind, 8 * channels.dtype.itemsize
    if bad := np.count_nonzero(~np.isfinite(channels)):
        raise UserError(f"{bad} of the samples are NaN or infinite. Replace or remove them.")
    if kind == "u":  # whose silence is half of full scale
        channels = channels - 2.0 ** (bits - 1)
    peak = max(float(channels.max()), -float(channels.min()))
    if bits == 8:
        scale = 2.0**7
    elif kind == "f" and peak <= _LOUDEST_FLOAT:
        scale = 1.0
    else:
        scale = next((full for full in _FULL_SCALES if peak <= full), peak)
    return np.asarray(channels if scale == 1 else channels / scale, np.float32)


def _mixed(channels: Array) -> Array:
    """Return the mean of the channels or, if they cancel each other, the loudest."""
    y, powers = channels.mean(axis=1), np.einsum("ij,ij->j", channels, channels)
    if cancels(float(y @ y), powers):
        return np.ascontiguousarray(channels[:, powers.argmax()])
    return np.asarray(y)
