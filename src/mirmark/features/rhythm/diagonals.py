"""The mean distance along each diagonal of the audio and beat similarity matrices.

Each set has shape (beats, 3): row k compares the music with itself k beats later, by each of
DISTANCES. `bsm_diagonals` has a fourth column, for cross-correlation. A track in which no beat is
found has one row of zeros.

For `comb_diagonals`, Kostrzewa and Zabialowicz describe a binary mask, but do not say which
part is compared, and their code (github.com/marqustd/BeatAndMetreDetector) has no mask. Frames of a
whole beat are too long for one: on 155 training and validation clips of GTZAN, Accuracy2 is 52 with
the mask, 76 with the median, and 80 with neither. Their Figure 6 goes up to 12 kHz, and our audio
ends at 11.
"""

from dataclasses import dataclass

import librosa
import numpy as np
import scipy.fft
from scipy.ndimage import median_filter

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
MEDIAN_BINS = 201  # as in the authors' code
MASK_MEDIAN = 17  # frames or bins
MAX_HZ = 4000.0
SWEPT = ("excerpt", "max_hz")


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
            return np.column_stack([_no_beats(), [0]])
        beats = SR * track_beats(Onset().compute(signal)[:, 0], tempo)[: self.beats + 1]
        spectra = _beat_spectra(signal.y, beats, BSM_PARTS, BSM_FRAME)
        return np.column_stack([_all_distances(spectra), correlation_diagonals(spectra)])


@dataclass(frozen=True)
class CombDiagonals(FeatureSet):
    """The percussive part of one spectrum for each beat of the comb filter's tempo.

    That part is the median along frequency, as in the authors' code. With `mask`, it is the cells
    that a binary harmonic-percussive mask keeps, which their paper also describes.
    """

    name = "comb_diagonals"

    pulses: int = PULSES
    excerpt: float = EXCERPT  # seconds, from the middle of the track
    max_hz: float = MAX_HZ
    mask: bool = False

    def __post_init__(self) -> None:
        require_positive(pulses=self.pulses, excerpt=self.excerpt, max_hz=self.max_hz)

    def compute(self, signal: Signal) -> Array:
        tempo = comb_tempo(BandOnsets().compute(signal), self.pulses, self.excerpt)
        if tempo is None:
            return _no_beats()
        return _comb_diagonals(signal, tempo, self.excerpt, self.max_hz, self.mask)


@dataclass(frozen=True)
class CombSweeps(FeatureSet):
    """`comb_diagonals` at the points of Figures 5 and 6 of Kostrzewa and Zabialowicz.

    The points' rows follow each other, with two columns in front: which of SWEPT changes, and its
    value. As in the paper, the tempo is the same at all points.
    """

    name = "comb_sweeps"

    excerpts: tuple[float, ...] = (5.0, 10.0, 15.0, 20.0, 25.0, 30.0)
    max_hz: tuple[float, ...] = tuple(1000.0 * n for n in range(3, 12))

    def __post_init__(self) -> None:
        require_positive(excerpts=min(self.excerpts, default=0), max_hz=min(self.max_hz, default=0))

    def compute(self, signal: Signal) -> Array:
        tempo = comb_tempo(BandOnsets().compute(signal))
        points = [(0, value) for value in self.excerpts] + [(1, value) for value in self.max_hz]
        found = [_no_beats()] * len(points)
        if tempo is not None:
            found = [_comb_diagonals(signal, tempo, s, MAX_HZ) for s in self.excerpts]
            found += [_comb_diagonals(signal, tempo, EXCERPT, hz) for hz in self.max_hz]
        pairs = zip(points, found, strict=True)
        return np.array([[*point, *row] for point, rows in pairs for row in rows])


def correlation_diagonals(frames: Array) -> Array:
    """Return how far the beats' mean cross-correlation at each lag lies below the highest."""
    if not len(frames):
        return np.zeros(1)
    flat = frames.reshape(len(frames), -1).astype(float)
    products = flat @ flat.T / frames.shape[1]
    means = np.array([products.diagonal(lag).mean() for lag in range(len(frames))])
    below: Array = means.max() - means
    return below


def _comb_diagonals(
    signal: Signal, tempo: float, excerpt: float, max_hz: float, mask: bool = False
) -> Array:
    spectra = signal.shared(_whole_beat_spectra, tempo, excerpt)[:, : _bins(tempo, max_hz)]
    if not len(spectra):
        return _no_beats()
    return _all_distances((_masked if mask else _frequency_medians)(spectra)[:, None])


def _whole_beat_spectra(signal: Signal, tempo: float, excerpt: float) -> Array:
    y, beat = middle(signal.y, excerpt * SR), round(60 * SR / tempo)
    return np.abs(scipy.fft.rfft(y[: len(y) // beat * beat].reshape(-1, beat)))[:MAX_BEATS]


def _bins(tempo: float, max_hz: float) -> int:
    return int(max_hz * round(60 * SR / tempo) / SR) + 1


def _frequency_medians(spectra: Array) -> Array:
    # SciPy's median is much faster in one dimension.
    return np.stack([median_filter(row, MEDIAN_BINS, mode="nearest") for row in spectra])


def _masked(spectra: Array) -> Array:
    """Zero the cells of spectra (frames, bins) whose harmonic part is at least their percussive."""
    reach = MASK_MEDIAN // 2
    held = np.pad(spectra, reach, mode="edge").T  # librosa would mirror the edges
    _, mask = librosa.decompose.hpss(held, kernel_size=MASK_MEDIAN, power=np.inf, mask=True)
    percussive: Array = spectra * mask.T[reach:-reach, reach:-reach]
    return percussive


def _beat_spectra(y: Array, beats: Array, parts: int, length: int) -> Array:
    """Return spectra (beats - 1, parts, bins), evenly spaced between `beats`, given in samples."""
    starts = beats[:-1, None] + np.diff(beats)[:, None] * np.arange(parts) / parts
    samples = (starts.astype(int)[..., None] + np.arange(length)).clip(max=len(y) - 1)
    return np.abs(scipy.fft.rfft(y[samples] * hann(length)))


def _all_distances(frames: Array) -> Array:
    if not len(frames):
        return _no_beats()
    return np.stack([mean_diagonals(frames, distance) for distance in DISTANCES], axis=1)


def _no_beats() -> Array:
    return np.zeros((1, len(DISTANCES)))
