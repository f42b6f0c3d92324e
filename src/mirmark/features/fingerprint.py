"""The feature sets that the audit reads: a track's fingerprint, and its levels."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import soxr

from mirmark.core.clock import CHROMA_HOP, SR
from mirmark.core.types import Array
from mirmark.features.base import FeatureSet
from mirmark.features.dsp.stft import fft_frequencies, magnitude_blocks
from mirmark.features.signal import Signal

_DECIMATION = 4
_N_FFT = 2048  # 372 ms, the window of NNLS chroma, so that the two kinds of track compare
_STEPS = 3  # bins a semitone
_PITCHES = np.arange(36 * _STEPS - 1, 96 * _STEPS - 1) / _STEPS  # MIDI numbers, C2 to B6
_BASS_OCTAVES = 2
_TREND_FRAMES = 21  # two seconds
_LEAST_CHANGE = 0.05  # a frame that differs less than this from its surroundings says nothing
_QUIET = 1e-3  # -60 dB
_LEVEL_BLOCK = SR // 10
_FULL_SCALE = 0.99


@dataclass(frozen=True)
class Fingerprint(FeatureSet):
    """How bass and treble chroma differ from their mean over two seconds. Shape (frames, 24).

    Subtracting it removes the traits that unrelated tracks share: key, timbre and steady noise.
    Each frame has length one, or is zero where nothing changes.
    """

    name = "fingerprint"
    dtype = "float16"
    reads_chroma = True

    @property
    def hop_length(self) -> int:
        return CHROMA_HOP

    def compute(self, signal: Signal) -> Array:
        chroma = signal.shared(both_chroma)
        halves = chroma.reshape(-1, 2, 12)
        shapes = (halves - halves.mean(axis=2, keepdims=True)).reshape(-1, 24)
        sizes = np.linalg.norm(chroma, axis=1, keepdims=True)
        shapes /= np.maximum(sizes, _QUIET * sizes.max() + 1e-9)
        change = shapes - moving_mean(shapes, _TREND_FRAMES)
        lengths = np.linalg.norm(change, axis=1, keepdims=True)
        return np.where(lengths > _LEAST_CHANGE, change / np.maximum(lengths, _LEAST_CHANGE), 0)


@dataclass(frozen=True)
class Levels(FeatureSet):
    """The share of the time that is below -60 dB, and the share of samples at full scale."""

    name = "levels"
    reads_chroma = True

    @property
    def columns(self) -> tuple[str, ...]:
        return ("silent", "clipped")

    def compute(self, signal: Signal) -> Array:
        if signal.chroma is not None:
            return np.array([1 - signal.chroma.any(axis=1).mean(), 0])
        y = signal.y
        blocks = np.pad(y, (0, _LEVEL_BLOCK - len(y) % _LEVEL_BLOCK)).reshape(-1, _LEVEL_BLOCK)
        silent = np.einsum("ij,ij->i", blocks, blocks) < _QUIET**2 * _LEVEL_BLOCK
        clipped = np.count_nonzero(np.abs(y) >= _FULL_SCALE) / max(len(y), 1)
        return np.array([silent.mean(), clipped])


def both_chroma(signal: Signal) -> Array:
    return _chroma(signal.y) if signal.chroma is None else signal.chroma


def moving_mean(frames: Array, width: int) -> Array:
    """Return the mean of the `width` frames around each one, repeating the first and last."""
    padded = np.pad(frames, ((width // 2 + 1, (width - 1) // 2), (0, 0)), mode="edge")
    totals = np.cumsum(padded, axis=0, dtype=float)
    return ((totals[width:] - totals[:-width]) / width).astype(np.float32)


def _chroma(y: Array) -> Array:
    low = soxr.resample(y.astype(np.float32, copy=False), _DECIMATION, 1, "LQ")
    blocks = magnitude_blocks(low, _N_FFT, CHROMA_HOP // _DECIMATION)
    bands = np.concatenate([np.sqrt(block @ _pitch_bank()) for block in blocks])
    peaks = (bands @ _above_neighbours()).clip(0).reshape(len(bands), -1, _STEPS)
    # Each semitone is read at the track's own tuning, the circular mean of where its peaks lie.
    turns = 2 * np.pi * (np.arange(_STEPS) - 1) / _STEPS
    tuning = np.angle(peaks.sum(axis=(0, 1)) @ np.exp(1j * turns)) / (2 * np.pi)
    distances = _PITCHES[:, None] - tuning - _PITCHES[1::_STEPS]
    semitones = peaks.reshape(len(bands), -1) @ (1 - 1.5 * np.abs(distances)).clip(0).astype("f4")
    octaves = semitones.reshape(len(bands), -1, 12)
    return np.hstack([part.sum(axis=1) for part in np.split(octaves, [_BASS_OCTAVES], axis=1)])


@cache
def _pitch_bank() -> Array:
    hz = fft_frequencies(_N_FFT, SR / _DECIMATION)
    centres = 440 * 2 ** ((_PITCHES - 69) / 12)
    widths = np.maximum(centres * (2 ** (1 / 12 / _STEPS) - 1), hz[1])
    triangles = (1 - np.abs(hz[:, None] - centres) / widths).clip(0)
    bank: Array = (triangles / triangles.sum(axis=0)).astype(np.float32)
    return bank


@cache
def _above_neighbours() -> Array:
    """Return a matrix that subtracts from each band the mean of the half octave around it."""
    near = np.abs(_PITCHES[:, None] - _PITCHES) < 3.1
    matrix: Array = (np.eye(len(near)) - near / near.sum(axis=0)).astype(np.float32)
    return matrix
