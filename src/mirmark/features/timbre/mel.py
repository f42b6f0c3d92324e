"""The mel spectrogram, and the MFCCs and onset strength that come from it."""

from dataclasses import dataclass

import librosa
import numpy as np

from mirmark.core.errors import UserError
from mirmark.core.settings import require_positive
from mirmark.core.types import Array
from mirmark.features.base import FeatureSet
from mirmark.features.dsp.filters import N_MELS, dct_bank, mel_bank
from mirmark.features.dsp.stft import HOP_LENGTH, N_FFT, band_power
from mirmark.features.signal import Signal


def mel_db(signal: Signal, hop_length: int = HOP_LENGTH, n_mels: int = N_MELS) -> Array:
    """Shape (frames, n_mels). It is shared by all who ask, so do not change it in place."""
    return signal.shared(_mel_db, hop_length, n_mels)


def _mel_db(signal: Signal, hop_length: int, n_mels: int) -> Array:
    return librosa.power_to_db(band_power(signal.y, mel_bank(N_FFT, n_mels), hop_length))


@dataclass(frozen=True)
class Mel(FeatureSet):
    """Mel band power in decibels."""

    name = "mel"
    dtype = "float16"

    n_mels: int = N_MELS
    hop_length: int = HOP_LENGTH

    def __post_init__(self) -> None:
        require_positive(n_mels=self.n_mels, hop_length=self.hop_length)

    def compute(self, signal: Signal) -> Array:
        return mel_db(signal, self.hop_length, self.n_mels)


@dataclass(frozen=True)
class Mfcc(FeatureSet):
    """Mel-frequency cepstral coefficients, from the 0th."""

    name = "mfcc"

    n_mfcc: int = 13
    hop_length: int = HOP_LENGTH

    def __post_init__(self) -> None:
        require_positive(n_mfcc=self.n_mfcc, hop_length=self.hop_length)
        if self.n_mfcc > N_MELS:
            raise UserError(f"n_mfcc is {self.n_mfcc}. Set it from 1 to {N_MELS}.")

    def compute(self, signal: Signal) -> Array:
        coefficients: Array = mel_db(signal, self.hop_length) @ dct_bank(N_MELS, self.n_mfcc)
        return coefficients


@dataclass(frozen=True)
class Onset(FeatureSet):
    """Onset strength: the mean rise of the mel bands, in decibels. Shape (frames, 1)."""

    name = "onset"

    hop_length: int = HOP_LENGTH

    def __post_init__(self) -> None:
        require_positive(hop_length=self.hop_length)

    def compute(self, signal: Signal) -> Array:
        bands = mel_db(signal, self.hop_length).T
        strength = librosa.onset.onset_strength(S=bands, n_fft=N_FFT, hop_length=self.hop_length)
        return strength[:, None]


@dataclass(frozen=True)
class MedianOnset(FeatureSet):
    """The median rise of the mel bands, which librosa's beat tracker hears. Shape (frames, 1)."""

    name = "median_onset"

    @property
    def hop_length(self) -> int:
        return HOP_LENGTH

    def compute(self, signal: Signal) -> Array:
        bands = mel_db(signal, HOP_LENGTH).T
        return librosa.onset.onset_strength(S=bands, n_fft=N_FFT, aggregate=np.median)[:, None]
