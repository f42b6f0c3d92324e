import os
from pathlib import Path

import av
import numpy as np
import pytest
import soundfile
from platforms import symlink
from sounds import cents_off, loudness, midi, note, tone

from mirmark.core.clock import SR
from mirmark.core.errors import UserError
from mirmark.formats.audio.files import read_audio, write_wav
from mirmark.formats.audio.listing import audio_files, is_clutter
from mirmark.formats.audio.samples import mono_samples
from mirmark.formats.limits import MAX_AUDIO_BYTES, MAX_MIDI_BYTES

KINDS = [
    ("WAV", "PCM_16", 22050, 1),
    ("WAV", "PCM_U8", 8000, 1),
    ("WAVEX", "PCM_24", 96000, 6),
    ("WAV", "DOUBLE", 44100, 2),
    ("RF64", "FLOAT", 44100, 2),
    ("W64", "PCM_16", 32000, 1),
    ("FLAC", "PCM_24", 48000, 2),
    ("AU", "ULAW", 8000, 1),
    ("AIFF", "PCM_16", 44100, 2),
    ("OGG", "VORBIS", 44100, 2),
    ("OGG", "OPUS", 48000, 2),
    ("MP3", "MPEG_LAYER_III", 44100, 2),
    ("MP3", "MPEG_LAYER_III", 22050, 1),
    ("ipod", "aac", 44100, 2),
    ("ipod", "alac", 44100, 1),
]


def late_tone(rate, channels):
    """One second of silence, then two of A."""
    return np.tile(np.append(np.zeros(rate, "f4"), tone(440, 2, rate))[:, None], channels)


def write(path, kind, codec, rate, channels, options=None):
    samples = late_tone(rate, channels)
    if kind.isupper():
        return soundfile.write(path, samples, rate, codec, format=kind)
    layout = "stereo" if channels == 2 else "mono"
    with av.open(str(path), "w", kind, options=options or {"movflags": "faststart"}) as file:
        stream = file.add_stream(codec, rate, layout=layout)
        frame = av.AudioFrame.from_ndarray(samples.T.copy(), "fltp", layout)
        frame.sample_rate, frame.pts = rate, 0
        file.mux(stream.encode(frame) + stream.encode(None))
    return None


@pytest.mark.parametrize("kind", KINDS, ids=str)
def test_every_format_gives_the_same_sound_on_the_same_clock(tmp_path, kind):
    path = tmp_path / 'it\'s "é": 1.MID'  # the name says nothing true
    write(path, *kind)
    y = read_audio(path)
    assert y.dtype == np.float32
    assert len(y) / SR == pytest.approx(3, abs=0.025 if kind[1] == "aac" else 0.001)
    assert np.argmax(np.abs(y) > 0.2) / SR == pytest.approx(1, abs=0.001)
    assert abs(cents_off(y, 440)) < 1
    assert loudness(y, 1.5, 2.5) == pytest.approx(0.5 / np.sqrt(2), rel=0.06)


@pytest.mark.parametrize("kind", KINDS, ids=str)
@pytest.mark.parametrize("kept", [0.002, 0.7])
def test_a_truncated_file_is_refused(tmp_path, kind, kept):
    path = tmp_path / "cut.wav"
    write(path, *kind)
    os.truncate(path, max(20, int(path.stat().st_size * kept)))
    with pytest.raises(UserError, match=r"cut\.wav: .*truncated"):
        read_audio(path)


def test_an_mp3_with_tags_and_no_stated_length_is_read_whole(tmp_path):
    path = tmp_path / "old.mp3"
    write(path, "mp3", "libmp3lame", 44100, 2, {"write_xing": "0"})
    path.write_bytes(path.read_bytes() + b"TAG" + bytes(125))
    assert len(read_audio(path)) / SR == pytest.approx(3.03, abs=0.03)


@pytest.mark.parametrize("size", [b"\xff\xff\xff\xff", b"\x00\xf0\xff\x7f", bytes(4)])
def test_a_wav_written_to_a_pipe_is_read_whole(tmp_path, size):
    path = tmp_path / "piped.wav"
    write_wav(path, tone(440))
    data = path.read_bytes()
    path.write_bytes(data[:4] + size + data[8:40] + size + data[44:])
    np.testing.assert_allclose(read_audio(path), tone(440), atol=1e-4)


@pytest.mark.parametrize(("right", "level"), [(-1, 1), (0, 0.5), (1, 1)])
def test_channels_are_averaged_unless_they_cancel(tmp_path, right, level):
    soundfile.write(tmp_path / "a.wav", np.outer(tone(440), [1, right]), SR)
    np.testing.assert_allclose(read_audio(tmp_path / "a.wav"), level * tone(440), atol=1e-4)


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (b"", "empty"),
        (b"\n<!DOCTYPE html><title>404</title>", "HTML page"),
        (b"version https://git-lfs.github.com/spec/v1\n", "not audio"),
        (b"#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\nother.mp3\n", "not audio"),
        (np.random.default_rng(0).bytes(50_000), "not audio"),
        (midi([]), "no notes"),
    ],
    ids=range(6),
)
def test_what_is_not_audio_says_why(tmp_path, content, reason):
    (tmp_path / "a.mp3").write_bytes(content)
    with pytest.raises(UserError, match=rf"a\.mp3: .*{reason}"):
        read_audio(tmp_path / "a.mp3")


@pytest.mark.parametrize(
    ("samples", "rate", "reason"),
    [
        ([0, np.nan], SR, "not finite"),
        ([np.inf, 0], SR, "not finite"),
        ([], SR, "no samples"),
        ([0] * 7201, 1, "limit of 2 hours"),
    ],
)
def test_impossible_samples_say_why(tmp_path, samples, rate, reason):
    soundfile.write(tmp_path / "a.wav", np.array(samples, float), rate, "FLOAT")
    with pytest.raises(UserError, match=reason):
        read_audio(tmp_path / "a.wav")


@pytest.mark.parametrize(("head", "limit"), [(b"RIFF", MAX_AUDIO_BYTES), (b"MThd", MAX_MIDI_BYTES)])
def test_a_file_past_the_size_limit_is_refused(tmp_path, head, limit):
    path = tmp_path / "huge"
    path.write_bytes(head)
    os.truncate(path, limit + 1)  # sparse, so it takes no room
    with pytest.raises(UserError, match="the limit for such a file"):
        read_audio(path)


def test_a_missing_file_or_a_folder_says_so(tmp_path):
    for path, reason in ((tmp_path / "gone.wav", "does not exist"), (tmp_path, "not a file")):
        with pytest.raises(UserError, match=reason):
            read_audio(path)


def test_midi_under_another_name_is_rendered(tmp_path):
    (tmp_path / "a.wav").write_bytes(midi(note(0, 1)))
    assert abs(cents_off(read_audio(tmp_path / "a.wav"), 440)) < 10


def test_a_folder_lists_audio_and_passes_over_clutter(tmp_path):
    wanted = ["a/x.WAV", "b/x.wav", "no extension", "song.dat"]
    for name in [*wanted, "._x.mp3", "__MACOSX/a/x.wav", ".git/x.wav"]:
        write_wav(tmp_path / name, tone(440, 0.01))
    for name in (".DS_Store", "cover.JPG", "labels.csv", "empty.mp3"):
        (tmp_path / name).write_bytes(b"")
    symlink(tmp_path / "a/loop", tmp_path)
    assert audio_files(tmp_path) == sorted(tmp_path / name for name in [*wanted, "empty.mp3"])
    assert is_clutter(Path("album/Folder.jpg"))
    assert not is_clutter(Path("album/...And Justice for All.flac"))


@pytest.mark.parametrize(
    ("first", "second"),
    [(KINDS[9], KINDS[9]), (KINDS[9], KINDS[10]), (KINDS[0], KINDS[3]), (KINDS[6], KINDS[6])],
    ids=str,
)
def test_files_joined_end_to_end_are_read_whole(tmp_path, first, second):
    write(tmp_path / "a", *first)
    write(tmp_path / "b", *second)
    (tmp_path / "both").write_bytes((tmp_path / "a").read_bytes() + (tmp_path / "b").read_bytes())
    y = read_audio(tmp_path / "both", notes=(notes := []))
    apart = np.concatenate([read_audio(tmp_path / name) for name in "ab"])
    assert len(y) == len(apart) and "2 recordings" in notes[0]
    np.testing.assert_allclose(y[4 * SR + 500 :], apart[4 * SR + 500 :], atol=1e-3)


def test_joined_mp3s_may_differ_in_rate(tmp_path):
    write(tmp_path / "a", "mp3", "libmp3lame", 44100, 2, {"write_xing": "0", "id3v2_version": "0"})
    write(tmp_path / "b", "mp3", "libmp3lame", 32000, 1, {"write_xing": "0", "id3v2_version": "0"})
    (tmp_path / "both").write_bytes((tmp_path / "a").read_bytes() + (tmp_path / "b").read_bytes())
    y = read_audio(tmp_path / "both")
    assert len(y) / SR == pytest.approx(6.1, abs=0.1) and abs(cents_off(y[-SR:], 440)) < 2


@pytest.mark.parametrize("off", [44, 36, -36, -20_000])
def test_a_wav_whose_header_is_off_gives_every_sample_and_a_note(tmp_path, off):
    write_wav(path := tmp_path / "a.wav", tone(440))
    data = path.read_bytes()
    path.write_bytes(data[:40] + (len(data) - 44 + off).to_bytes(4, "little") + data[44:])
    np.testing.assert_allclose(read_audio(path, notes=(notes := [])), tone(440), atol=1e-4)
    assert "its header" in notes[0]


@pytest.mark.parametrize("tail", [b"LIST\4\0\0\0INFO", b"ID3\3" + bytes(99), bytes(500)])
def test_what_follows_a_wavs_samples_is_not_heard(tmp_path, tail):
    write_wav(path := tmp_path / "a.wav", tone(440))
    path.write_bytes(path.read_bytes() + tail)
    assert len(read_audio(path, notes=(notes := []))) == len(tone(440)) and not notes


@pytest.mark.parametrize(
    "kind",
    [("avi", "pcm_s16le"), ("ac3", "ac3"), ("matroska", "flac"), ("wv", "wavpack"), ("PAF", None)],
    ids=str,
)
def test_rarer_formats_are_read_and_found_in_a_folder(tmp_path, kind):
    path = tmp_path / {"matroska": "a.mka", "PAF": "a.snd"}.get(kind[0], f"a.{kind[0]}")
    write(path, *kind, 44100, 2)
    assert len(read_audio(path)) / SR == pytest.approx(3, abs=0.05)
    assert audio_files(tmp_path) == [path]


def test_a_stream_or_a_channel_that_is_not_heard_gets_a_note(tmp_path):
    with av.open(str(tmp_path / "two.mka"), "w") as file:
        streams = [file.add_stream("flac", SR, layout="mono") for _ in range(2)]
        for stream in streams:
            frame = av.AudioFrame.from_ndarray(tone(440)[None], "fltp", "mono")
            frame.sample_rate, frame.pts = SR, 0
            file.mux(stream.encode(frame) + stream.encode(None))
    soundfile.write(tmp_path / "apart.wav", np.outer(tone(440), [1, -1]), SR)
    for name, note_ in {"two.mka": "2 audio streams", "apart.wav": "only channel 1"}.items():
        read_audio(tmp_path / name, notes=(notes := []))
        assert note_ in notes[0]


@pytest.mark.parametrize("width", [3, 4, 6, 8, 24])
def test_an_inverted_pair_among_quiet_channels_is_heard(tmp_path, width):
    channels = np.random.default_rng(0).normal(0, 1e-3, (len(tone(440)), width))
    channels[:, 1], channels[:, 2] = tone(440), -0.99 * tone(440)
    soundfile.write(tmp_path / "a.wav", channels, SR, "FLOAT")
    y = read_audio(tmp_path / "a.wav", notes=(notes := []))
    assert notes == ["its channels cancel each other, so only channel 2 is heard"]
    np.testing.assert_allclose(y, tone(440), atol=1e-6)
    np.testing.assert_array_equal(mono_samples(channels, SR), y)


@pytest.mark.parametrize(
    ("front", "centre", "rear", "note_"),
    [
        ((1, 1), 1, (0.5, 0.5), ""),
        ((0, 0), 1, (0, 0), ""),
        ((1, 0.8), 0, (0.4, -0.4), ""),  # an upmix has its surrounds out of phase
        (
            (1, -1),
            0.9,
            (0, 0),
            "its channels 1 and 2 cancel each other",
        ),
    ],
)
def test_surround_sound_that_does_not_cancel_is_averaged(tmp_path, front, centre, rear, note_):
    channels = np.outer(tone(440), [*front, 0, 0, *rear])
    channels[:, 2] = centre * tone(300)
    soundfile.write(tmp_path / "a.wav", channels, SR, "FLOAT")
    y = read_audio(tmp_path / "a.wav", notes=(notes := []))
    np.testing.assert_allclose(y, channels.mean(axis=1), atol=1e-6)
    assert "".join(notes).partition(",")[0] == note_


def test_a_tag_that_is_not_utf8_does_no_harm(tmp_path):
    write(path := tmp_path / "a.mka", "matroska", "flac", 44100, 2)
    assert b"Lavf" in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(b"Lavf", b"Caf\xe9"))
    assert len(read_audio(path)) == 3 * SR
