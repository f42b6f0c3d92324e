"""The built-in sets against librosa, frame by frame."""

import tracemalloc

import librosa
import numpy as np
import pytest

from mirmark.core.clock import SR
from mirmark.core.errors import UserError
from mirmark.features.dsp.filters import chroma_bank, dct_bank, htk_mel_bank, mel_bank
from mirmark.features.dsp.scaling import decibels, unit_peaks
from mirmark.features.dsp.stft import stft_blocks
from mirmark.features.registry import FEATURE_SETS
from mirmark.features.signal import Signal
from mirmark.features.timbre.spectral import spectral_frames
from mirmark.formats.audio.files import read_audio

SETS = ("spectral", "mfcc", "mel", "cqt", "chroma", "onset", "median_onset")


def compute(name, y, **settings):
    return FEATURE_SETS[name](**settings).compute(Signal(y))


@pytest.fixture(scope="module", params=["notes", "jazz", "metal"])
def y(request):
    if request.param != "notes":
        folder = request.getfixturevalue("real_data") / "corpora/gtzan/genres" / request.param
        return read_audio(min(folder.iterdir()))[: 10 * SR]
    rng, t = np.random.default_rng(0), np.arange(SR // 2) / SR
    notes = [np.sin(2 * np.pi * hz * t) * np.exp(-6 * t) for hz in rng.uniform(40, 4000, 12)]
    y = np.concatenate(notes) / 2 + rng.normal(0, 0.003, 12 * len(t))
    return np.append(y, np.zeros(5001)).astype(np.float32)


@pytest.mark.parametrize(("n_fft", "hop_length"), [(2048, 512), (1024, 220), (4096, 3072)])
def test_stft(y, n_fft, hop_length):
    expected = librosa.stft(y, n_fft=n_fft, hop_length=hop_length).T
    found = np.concatenate(list(stft_blocks(y, n_fft, hop_length)))
    np.testing.assert_allclose(found, expected, atol=1e-6 * np.abs(expected).max(), rtol=0)


def assert_equal_but_for_rounding(found, expected):
    assert found.dtype == np.float32
    np.testing.assert_allclose(found, expected, rtol=2e-7, atol=1e-12)


@pytest.mark.filterwarnings("ignore:Empty filters")
@pytest.mark.parametrize(("n_fft", "n_mels"), [(2048, 128), (1024, 64), (4096, 80), (2048, 1024)])
def test_mel_bank(n_fft, n_mels):
    expected = librosa.filters.mel(sr=SR, n_fft=n_fft, n_mels=n_mels, dtype=float)
    assert_equal_but_for_rounding(mel_bank(n_fft, n_mels), expected.T)


def test_htk_mel_bank():
    options = {"n_fft": 1024, "n_mels": 64, "fmin": 25, "fmax": 7500}
    expected = librosa.filters.mel(sr=SR, htk=True, norm=1, **options)
    assert_equal_but_for_rounding(htk_mel_bank(**options), expected.T)


@pytest.mark.parametrize("n_fft", [2048, 4096])
def test_chroma_bank(n_fft):
    expected = librosa.filters.chroma(sr=SR, n_fft=n_fft, tuning=0.0, dtype=float)
    assert_equal_but_for_rounding(chroma_bank(n_fft), expected.T)


def test_dct_bank():
    assert_equal_but_for_rounding(dct_bank(80, 13), librosa.feature.mfcc(S=np.eye(80), n_mfcc=13).T)


@pytest.mark.parametrize("level", [0, 1e-40, 1e-6, 1])
def test_scaling(level):
    frames = (level * np.random.default_rng(0).random((20, 12)) ** 9).astype(np.float32)
    frames[3] = 0
    assert_equal_but_for_rounding(decibels(frames), librosa.power_to_db(frames))
    assert_equal_but_for_rounding(unit_peaks(frames), librosa.util.normalize(frames, axis=1))


@pytest.mark.parametrize("hop_length", [220, 512, 3000])
def test_onset_strength_of_the_same_bands(y, hop_length):
    bands = compute("mel", y, hop_length=hop_length).T
    expected = librosa.onset.onset_strength(S=bands, hop_length=hop_length)
    np.testing.assert_allclose(compute("onset", y, hop_length=hop_length)[:, 0], expected, 1e-6)


def test_median_onset_of_the_same_bands(y):
    expected = librosa.onset.onset_strength(S=compute("mel", y).T, aggregate=np.median)
    assert_equal_but_for_rounding(compute("median_onset", y)[:, 0], expected)


def test_empty_mel_bands_get_a_warning():
    with pytest.warns(UserWarning, match="n_mels is 1024"):
        compute("mel", np.ones(SR, np.float32), n_mels=1024)


def test_spectral(y):
    feature = librosa.feature
    expected = [
        (feature.chroma_stft(y=y, sr=SR, tuning=0.0), 1e-4),
        (feature.rms(y=y), 1e-5),
        (feature.mfcc(y=y, sr=SR, n_mfcc=13), 0.01),
        (feature.spectral_centroid(y=y, sr=SR), 0.1),
        (feature.spectral_bandwidth(y=y, sr=SR), 0.1),
        (feature.spectral_rolloff(y=y, sr=SR), 10.8),
        (feature.zero_crossing_rate(y), 1e-6),
    ]
    frames = np.vstack([rows for rows, _ in expected])
    tolerance = np.concatenate([[limit] * len(rows) for rows, limit in expected])[:, None]
    assert (np.abs(spectral_frames(Signal(y)).T - frames) <= tolerance).all()

    columns = FEATURE_SETS["spectral"]().columns
    table = dict(zip(columns, compute("spectral", y), strict=True))
    assert len(table) == 120
    assert table["rms_max"] == pytest.approx(expected[1][0].max(), abs=1e-5)
    assert table["mfcc_2_min"] == pytest.approx(expected[2][0][2].min(), abs=0.01)
    assert table["centroid_std"] == pytest.approx(expected[3][0].std(), abs=0.1)
    assert table["rolloff_mean"] == pytest.approx(expected[5][0].mean(), abs=0.1)


@pytest.mark.parametrize("hop_length", [512, 220])
def test_mel_mfcc_and_onset(y, hop_length):
    options = {"y": y, "sr": SR, "hop_length": hop_length}
    for name, expected, tolerance in [
        ("mel", librosa.power_to_db(librosa.feature.melspectrogram(**options)), 0.01),
        ("mfcc", librosa.feature.mfcc(**options, n_mfcc=13), 0.01),
        ("onset", librosa.onset.onset_strength(**options)[None], 0.001),
    ]:
        found = compute(name, y, hop_length=hop_length)
        np.testing.assert_allclose(found, expected.T, atol=tolerance, rtol=0)


def test_cqt(y):
    options = {"hop_length": 2048, "n_bins": 192, "bins_per_octave": 24, "tuning": 0.0}
    expected = np.abs(librosa.cqt(y, sr=SR, **options)).T
    assert np.abs(compute("cqt", y) - expected).max() < 0.02 * expected.max()


def test_chroma(y):
    expected = librosa.feature.chroma_cqt(y=y, sr=SR, hop_length=2048, tuning=0.0).T
    error = np.abs(compute("chroma", y) - expected)
    assert error.max() < 0.1
    assert error.mean() < 0.005


def test_chroma_of_a_track_without_audio_is_its_treble():
    both = np.zeros((3, 24), np.float32)
    both[1, [0, 14, 19]] = 5, 2, 1
    chroma = FEATURE_SETS["chroma"]().compute(Signal(chroma=both))
    assert chroma[1].tolist() == [0, 0, 1, 0, 0, 0, 0, 0.5, 0, 0, 0, 0]
    assert not chroma[0].any()


@pytest.mark.parametrize("name", SETS)
@pytest.mark.parametrize("length", [0, 1, 100, 511, 512, 2047, 2048, 2049, SR])
@pytest.mark.parametrize("level", [0, 1])
def test_silence_and_short_clips_give_finite_values(name, length, level):
    y = np.random.default_rng(0).uniform(-level, level, length).astype(np.float32)
    features = FEATURE_SETS[name]()
    values = features.compute(Signal(y))
    assert np.isfinite(values).all()
    assert len(values) == (len(features.columns) or 1 + length // features.hop_length)


@pytest.mark.parametrize("name", SETS)
def test_memory_stays_near_the_size_of_the_audio(name):
    y = np.random.default_rng(0).standard_normal(120 * SR, np.float32)
    compute(name, y[:SR])  # builds the filter banks
    tracemalloc.start()
    compute(name, y)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2 * y.nbytes  # a whole complex spectrogram would take 4 times as much


@pytest.mark.parametrize(("name", "hop_length"), [("mel", 0), ("onset", -1), ("cqt", 1000)])
def test_an_impossible_hop_is_refused(name, hop_length):
    with pytest.raises(UserError, match="hop_length"):
        FEATURE_SETS[name](hop_length=hop_length)
