"""The mean distance along each diagonal of the audio and beat similarity matrices.

Each set has shape (beats, 3): row k compares the music with itself k beats later, by each of
DISTANCES. A track in which no beat is found has one row of zeros.
"""

from dataclasses import dataclass

import librosa
import numpy as np
import scipy.fft

from mirmark.core.clock import SR
from mirmark.core.settings import require_positive
from mirmark.core.types import Array
from mirmark.features.base import FeatureSet
from mirmark.features.dsp.distances import DISTANCES, MAX_BEATS, mean_diagonals
from mirmark.features.dsp.stft import hann
from mirmark.features.rhythm.beats import estimate_tempo, track_beats
from mirmark.features.rhythm.comb import EXCERPT, PULSES, BandOnsets, comb_tempo, middle
from mirmark.features.signal import Signal
from mirmark.features.timbre.mel import Onset

FIRST_NOTE = 0.05  # of the peak amplitude
BSM_FRAME, BSM_PARTS = 512, 32  # 23 ms frames; about every 11.6 ms at 160 BPM
MEDIAN_LENGTH = 17  # frames or bins


def librosa_tempo(signal: Signal) -> float | None:
    return estimate_tempo(Onset().compute(signal)[:, 0])


@dataclass(frozen=True)
class AsmDiagonals(FeatureSet):
    """Short spectra on an even grid from the first note (Abimbola 2024, section 3.3.1)."""

    name = "asm_diagonals"

    frames_per_beat: int = 32

    def __post_init__(self) -> None:
        require_positive(frames_per_beat=self.frames_per_beat)

    def compute(self, signal: Signal) -> Array:
        if (tempo := signal.shared(librosa_tempo)) is None:
            return _no_beats()
        y, beat = signal.y, 60 * SR / tempo
        first_note = np.argmax(np.abs(y) >= FIRST_NOTE * np.abs(y).max())
        beats = np.arange(first_note, len(y), beat)[: MAX_BEATS + 1]
        length = max(round(beat / self.frames_per_beat), 2)
        return _all_distances(_beat_spectra(y, beats, self.frames_per_beat, length))


@dataclass(frozen=True)
class BsmDiagonals(FeatureSet):
    """Short spectra between tracked beats (Abimbola 2024, section 3.3.2)."""

    name = "bsm_diagonals"

    beats: int = 100  # from the start of the track

    def __post_init__(self) -> None:
        require_positive(beats=self.beats)

    def compute(self, signal: Signal) -> Array:
        if (tempo := signal.shared(librosa_tempo)) is None:
            return _no_beats()
        beats = SR * track_beats(Onset().compute(signal)[:, 0], tempo)[: self.beats + 1]
        return _all_distances(_beat_spectra(signal.y, beats, BSM_PARTS, BSM_FRAME))


@dataclass(frozen=True)
class CombDiagonals(FeatureSet):
    """The percussive part of one spectrum for each beat of the comb filter's tempo."""

    name = "comb_diagonals"

    pulses: int = PULSES
    excerpt: float = EXCERPT  # seconds, from the middle of the track
    max_hz: float = 4000.0

    def __post_init__(self) -> None:
        require_positive(pulses=self.pulses, excerpt=self.excerpt, max_hz=self.max_hz)

    def compute(self, signal: Signal) -> Array:
        tempo = comb_tempo(BandOnsets().compute(signal), self.pulses, self.excerpt)
        if tempo is None:
            return _no_beats()
        y, beat = middle(signal.y, self.excerpt * SR), round(60 * SR / tempo)
        spectra = np.abs(scipy.fft.rfft(y[: len(y) // beat * beat].reshape(-1, beat)))
        spectra = spectra[:MAX_BEATS, : int(self.max_hz * beat / SR) + 1]
        return _all_distances(_percussive(spectra)[:, None])


def _percussive(spectra: Array) -> Array:
    """Spectra of shape (frames, bins), with zero wherever the harmonic part is no weaker."""
    reach = MEDIAN_LENGTH // 2
    held = np.pad(spectra, reach, mode="edge").T  # librosa would mirror the edges
    _, mask = librosa.decompose.hpss(held, kernel_size=MEDIAN_LENGTH, power=np.inf, mask=True)
    percussive: Array = spectra * mask.T[reach:-reach, reach:-reach]
    return percussive


def _beat_spectra(y: Array, beats: Array, parts: int, length: int) -> Array:
    """Magnitudes of shape (beats - 1, parts, bins), evenly spaced between beats in samples."""
    starts = beats[:-1, None] + np.diff(beats)[:, None] * np.arange(parts) / parts
    samples = (starts.astype(int)[..., None] + np.arange(length)).clip(max=len(y) - 1)
    return np.abs(scipy.fft.rfft(y[samples] * hann(length)))


def _all_distances(frames: Array) -> Array:
    if not len(frames):
        return _no_beats()
    return np.stack([mean_diagonals(frames, distance) for distance in DISTANCES], axis=1)


def _no_beats() -> Array:
    return np.zeros((1, len(DISTANCES)))
