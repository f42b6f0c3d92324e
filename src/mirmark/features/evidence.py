"""The feature sets that the audit holds a track's labels against. No model is involved."""

from dataclasses import dataclass
from functools import cache
from typing import ClassVar

import numpy as np

from mirmark.core.clock import CHROMA_HOP
from mirmark.core.types import Array
from mirmark.features.base import FeatureSet
from mirmark.features.dsp.stft import fft_frequencies, frame_blocks, magnitude_blocks
from mirmark.features.fingerprint import both_chroma
from mirmark.features.signal import Signal
from mirmark.tasks.base.evidence import FLUX_HOP

_N_FFT = 1024
_QUARTER_TONES = 27.5 * 2 ** (np.arange(197) / 24)  # up to 8 kHz, which any codec keeps
_REGISTERS = (160, 640, 2500)  # the hertz between one and the next
_COMPRESSION = 3.0


@dataclass(frozen=True)
class RegisterFlux(FeatureSet):
    """Böck and Widmer's SuperFlux in four registers. Shape (frames, 4); no frames without audio."""

    name = "register_flux"
    dtype = "float16"
    reads_chroma = True
    hop_length: ClassVar[int] = FLUX_HOP

    def compute(self, signal: Signal) -> Array:
        bank, registers = _banks()
        if signal.chroma is not None:
            return registers[:0]
        bands = np.concatenate([x @ bank for x in magnitude_blocks(signal.y, _N_FFT, FLUX_HOP)])
        bands *= _COMPRESSION / (bands.mean() + 1e-9)
        np.log1p(bands, out=bands)
        before = bands[:-2].copy()  # widened by a band each way, so that vibrato is no onset
        np.maximum(before[:, 1:], bands[:-2, :-1], out=before[:, 1:])
        np.maximum(before[:, :-1], bands[:-2, 1:], out=before[:, :-1])
        rise = np.subtract(bands[2:], before, out=before).clip(0, out=before)
        return np.pad(rise @ registers, ((1, 1), (0, 0)))


@dataclass(frozen=True)
class ChromaAndLevel(FeatureSet):
    """The fingerprint's chroma in 12 bins from C, and then the RMS level. Shape (frames, 13)."""

    name = "chroma_and_level"
    dtype = "float16"
    reads_chroma = True
    hop_length: ClassVar[int] = CHROMA_HOP

    def compute(self, signal: Signal) -> Array:
        chroma = signal.shared(both_chroma).reshape(-1, 2, 12).sum(axis=1)
        if signal.chroma is None:
            blocks = frame_blocks(signal.y, CHROMA_HOP, CHROMA_HOP)
            level = np.concatenate([block.std(axis=1) for block in blocks])
        else:
            level = chroma.any(axis=1)
        return np.column_stack([chroma[: len(level)], level[: len(chroma)]])


@cache
def _banks() -> tuple[Array, Array]:
    """Return the weights of the bins in bands at least a bin apart, and of those in registers."""
    hz = fft_frequencies(_N_FFT)
    edges = np.unique(np.round(_QUARTER_TONES / hz[1])) * hz[1]
    corners = np.lib.stride_tricks.sliding_window_view(edges, 3)
    bank = np.stack([np.interp(hz, band, (0, 1, 0)) for band in corners], axis=1)
    registers = np.eye(len(_REGISTERS) + 1)[np.digitize(edges[1:-1], _REGISTERS)]
    return (bank / bank.sum(axis=0)).astype(np.float32), registers.astype(np.float32)
