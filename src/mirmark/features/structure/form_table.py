"""The feature table of Szelogowski 2022, Appendix B.1.

The thesis keeps a value for every frame, and pads with zeros. We sum each bin up over time, so that
every piece has the same columns. At our sample rate, the mel bands end at 11 kHz.
"""

from dataclasses import dataclass
from typing import Any, get_args

import librosa
import numpy as np
from scipy.fft import irfft, rfft

from mirmark.core.clock import SR
from mirmark.core.types import Array
from mirmark.features.base import FeatureSet
from mirmark.features.dsp import coarse
from mirmark.features.dsp.similarity import TINY, pool
from mirmark.features.harmony.cqt import cqt_magnitude
from mirmark.features.signal import Signal
from mirmark.features.structure.self_similarity import (
    LAGS,
    Distance,
    LagMatrix,
    Source,
    column_means,
    column_variances,
    similarity_frames,
)
from mirmark.features.timbre.mel import Onset

PLACES = 32  # points along the piece at which the self-similarity matrix is summed up
MFCCS = 20
SPECTRUM_STEP = 4  # the shape of the spectrum is sampled about twice a second
TEMPO_WINDOW, TEMPO_STEP, TEMPO_POOLING = 384, 48, 4  # onset frames

_LAG_MATRICES = {
    f"sslm_{source}_{distance}": LagMatrix(source, distance)
    for source in get_args(Source)
    for distance in get_args(Distance)
}
_SHAPES = ("bandwidth", "centroid", "flatness", "rolloff")
_BINS = {
    "ssm": PLACES,
    **dict.fromkeys(_LAG_MATRICES, LAGS),
    **dict.fromkeys(("chroma_stft", "chroma_cqt", "chroma_cens"), 12),
    "mel": coarse.MEL_BANDS,
    "mfcc": MFCCS,
    **dict.fromkeys(_SHAPES, 1),
    "contrast": 7,
    "poly": 2,
    "tonnetz": 6,
    "zero_crossings": 1,
    "tempogram": TEMPO_WINDOW // TEMPO_POOLING,
    "fourier_tempogram": TEMPO_WINDOW // 2 // TEMPO_POOLING,
}


@dataclass(frozen=True)
class FormTable(FeatureSet):
    """The mean and variance of each bin of twenty features, over the whole piece."""

    name = "form_table"

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(
            f"{feature}_{statistic}_{number}"
            for feature, bins in _BINS.items()
            for statistic in ("mean", "var")
            for number in range(1, bins + 1)
        )

    def compute(self, signal: Signal) -> Array:
        frames = {name: matrix.compute(signal) for name, matrix in _LAG_MATRICES.items()}
        frames |= _spectral(signal) | _tempograms(Onset().compute(signal)[:, 0])
        summary = {name: (cells.mean(axis=0), cells.var(axis=0)) for name, cells in frames.items()}
        similar = similarity_frames(signal)
        summary["ssm"] = _by_place(column_means(similar)), _by_place(column_variances(similar))
        return np.concatenate([part for name in _BINS for part in summary[name]], dtype=np.float32)


def _by_place(values: Array) -> Array:
    stretched = np.repeat(values, PLACES)
    means: Array = stretched.reshape(PLACES, -1).mean(axis=1)
    return means


def _spectral(signal: Signal) -> dict[str, Array]:
    feature = librosa.feature
    spectrum = signal.shared(coarse.magnitudes)[::SPECTRUM_STEP].T
    given: dict[str, Any] = {"S": spectrum, "sr": SR}
    notes: dict[str, Any] = {"C": cqt_magnitude(signal, 12).T, "bins_per_octave": 12}
    chroma = feature.chroma_cqt(**notes)
    by_bin = {
        "chroma_stft": feature.chroma_stft(S=spectrum**2, sr=SR, tuning=0.0),
        "chroma_cqt": chroma,
        "chroma_cens": feature.chroma_cens(**notes),
        "bandwidth": feature.spectral_bandwidth(**given),
        "centroid": feature.spectral_centroid(**given),
        "flatness": feature.spectral_flatness(S=spectrum),
        "rolloff": feature.spectral_rolloff(**given),
        "contrast": feature.spectral_contrast(**given),
        "poly": feature.poly_features(**given),
        "tonnetz": feature.tonnetz(chroma=chroma),
    }
    crossings = np.diff(np.signbit(signal.y), prepend=False)
    return {name: cells.T for name, cells in by_bin.items()} | {
        "mel": signal.shared(coarse.log_mel),
        "mfcc": signal.shared(coarse.cepstra)[:, :MFCCS],
        "zero_crossings": pool(crossings[:, None], coarse.HOP),
    }


def _tempograms(onsets: Array) -> dict[str, Array]:
    padded = np.pad(onsets, TEMPO_WINDOW // 2)
    windows = np.lib.stride_tricks.sliding_window_view(padded, TEMPO_WINDOW)[::TEMPO_STEP]
    spectra = np.abs(rfft(windows * np.hanning(TEMPO_WINDOW), 2 * TEMPO_WINDOW))
    correlations = irfft(spectra**2)[:, :TEMPO_WINDOW]
    return {
        "tempogram": pool((correlations / (correlations[:, :1] + TINY)).T, TEMPO_POOLING).T,
        "fourier_tempogram": pool(spectra[:, 2::2].T, TEMPO_POOLING).T,
    }
