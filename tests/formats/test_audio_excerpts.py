import numpy as np
import pytest
import soundfile

from mirmark.core.errors import UserError
from mirmark.formats.audio.excerpts import cut, decoded
from mirmark.formats.audio.files import read_blocks


def whole(path):
    return np.concatenate([block for block, _ in read_blocks(path)])


@pytest.mark.parametrize(
    ("name", "subtype", "stored"),
    [
        ("a.wav", "PCM_16", "PCM_16"),
        ("a.flac", "PCM_24", "PCM_24"),
        ("a.wav", "FLOAT", "FLOAT"),
        ("a.ogg", "VORBIS", "FLOAT"),
        ("a.mp3", "MPEG_LAYER_III", "FLOAT"),
    ],
)
@pytest.mark.parametrize("seed", range(3))
def test_an_excerpt_holds_exactly_the_decoders_samples(tmp_path, name, subtype, stored, seed):
    rng = np.random.default_rng(seed)
    rate, channels = (22050, 44100, 48000)[seed], 1 + seed % 2
    square = np.sign(rng.normal(size=(2 * rate, channels))) * rng.uniform(0.9, 0.99, (2 * rate, 1))
    soundfile.write(source := tmp_path / name, square, rate, subtype)
    first, last = sorted(rng.choice(2 * rate, 2, replace=False))
    cut(source, first / rate, last / rate, out := tmp_path / "out.wav")
    info = soundfile.info(out)
    assert (info.samplerate, info.channels, info.subtype) == (rate, channels, stored)
    assert np.array_equal(whole(out), whole(source)[first:last])
    assert np.abs(whole(out)).max() > 1 or name[2:] not in ("ogg", "mp3")


def test_the_same_samples_give_the_same_bytes_from_any_container(tmp_path):
    samples = np.random.default_rng(0).integers(-30000, 30000, (9000, 2)).astype(np.int16)
    for name, subtype in {"a.wav": "PCM_16", "b.flac": "PCM_24", "c.aiff": "PCM_16"}.items():
        soundfile.write(tmp_path / name, samples, 8000, subtype)
        cut(tmp_path / name, 0.25, 1.0, tmp_path / "cut" / f"{name}.wav")
    (data,) = {path.read_bytes() for path in (tmp_path / "cut").iterdir()}
    assert data[44:] == samples[2000:8000].tobytes()


def test_times_outside_the_recording_are_refused(tmp_path):
    soundfile.write(tmp_path / "a.wav", np.zeros(8000), 8000)
    with pytest.raises(UserError, match=r"lasts 1\.000 s"):
        cut(tmp_path / "a.wav", 0.5, 1.5, tmp_path / "out.wav")
    assert not (tmp_path / "out.wav").exists()


@pytest.mark.parametrize("seed", range(10))
def test_the_chosen_stretch_avoids_silence_wherever_that_lies(tmp_path, seed):
    rng = np.random.default_rng(seed)
    y, first = rng.normal(0, 1e-4, 30 * 8000), rng.integers(0, 24 * 8000)
    y[first : first + 44000] = rng.normal(0, 0.1, 44000)
    soundfile.write(tmp_path / "a.wav", y, 8000)
    with decoded(tmp_path / "a.wav", tmp_path) as audio:
        assert -0.1 <= audio.sounding_start(5) - first / 8000 <= 0.6
