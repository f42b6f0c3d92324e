"""Audio files as blocks of (samples, channels), by libsndfile or else by FFmpeg.

Both libraries play a truncated file as far as it goes, so each format's own evidence is checked.
"""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soundfile

from mirmark.core.errors import UserError
from mirmark.core.types import Array
from mirmark.formats.limits import check_length

Blocks = Iterator[tuple[Array, int]]  # each with its sample rate

_BLOCK = 1 << 16
_TRUNCATED = "the file is truncated or damaged. Get a whole copy."
_SLACK_SECONDS = 0.25  # encoder delay and padding, which headers count in different ways
# FFmpeg reads every MP3: libsndfile stops at its guess of the length if there is no Xing header.
_LIBSNDFILE_MAGIC = (b"RIFF", b"RIFX", b"RF64", b"riff", b"FORM", b".snd", b"fLaC", b"OggS")
# Not playlists, which would make FFmpeg open other files.
_FFMPEG_FORMATS = "mp3,mov,aac,ogg,flac,wav,w64,aiff,au,caf,matroska,asf,wv,ape"
_SHORT_CHUNK = re.compile(
    r"^\s*(?:data|SSND|Data Size|Riff size|riff)\s*: (\d+) \(should be (\d+)\)", re.M
)
_UNKNOWN_SIZE = 0x7F000000  # a program that writes to a pipe claims this many bytes or more
_LONGEST_OGG_PAGE = 65307


def decode(path: Path, head: bytes) -> Blocks:
    """The decoder is chosen by `head`, the file's first bytes, and never by its name."""
    if head.startswith(b"OggS"):
        _check_last_page(path)
    if head.startswith(_LIBSNDFILE_MAGIC):
        with path.open("rb") as handle:
            try:
                file = soundfile.SoundFile(handle.fileno(), closefd=False)
            except soundfile.LibsndfileError:
                pass  # a codec that only FFmpeg has, or damage that it will report
            else:
                with file:
                    _check_chunk_size(file.extra_info)
                    if 0 < file.frames < 1 << 62:  # otherwise the header does not give the length
                        yield from _by_libsndfile(file)
                        return
    yield from _by_ffmpeg(path)


def _by_libsndfile(file: soundfile.SoundFile) -> Blocks:
    check_length(file.frames / file.samplerate)
    count = 0
    try:
        while len(block := file.read(_BLOCK, "float32", always_2d=True)):
            count += len(block)
            yield block, file.samplerate
    except soundfile.LibsndfileError:
        raise UserError(_TRUNCATED) from None
    if count < file.frames - _SLACK_SECONDS * file.samplerate:
        raise UserError(_TRUNCATED)


def _by_ffmpeg(path: Path) -> Blocks:
    import av

    options = {"format_whitelist": _FFMPEG_FORMATS}
    with path.open("rb") as named, open(named.fileno(), "rb", closefd=False) as nameless:
        try:
            container = av.open(nameless, "r", options=options, metadata_errors="ignore")
        except (av.FFmpegError, OSError):
            raise UserError(
                "it is truncated, or not audio in a format that mirmark reads. "
                "Get a whole copy, or convert it to WAV or FLAC."
            ) from None
        with container:
            if not container.streams.audio:
                raise UserError(
                    "it is truncated, or holds no audio. Get a whole copy, or leave it out."
                )
            stream = container.streams.audio[0]
            stated = float((stream.duration or 0) * (stream.time_base or 0))
            kind = container.format.name
            if kind == "aac" or (kind == "mp3" and not _has_xing_header(path)):
                stated = 0.0  # a guess from the first frames' bit rate
            check_length(stated)
            seconds, lost, packets = 0.0, 0, 0
            resampler = None
            try:
                for packet in container.demux(stream):
                    packets += 1
                    try:
                        frames = packet.decode()
                    except av.InvalidDataError:  # as for a tag that follows the last frame
                        lost += 1
                        continue
                    for frame in frames:
                        assert isinstance(frame, av.AudioFrame)
                        resampler = resampler or av.AudioResampler("fltp", frame_size=_BLOCK)
                        seconds += frame.samples / frame.sample_rate
                        for block in resampler.resample(frame):
                            yield block.to_ndarray().T, block.sample_rate
                for block in resampler.resample(None) if resampler else ():
                    yield block.to_ndarray().T, block.sample_rate
            except (av.FFmpegError, ValueError):
                raise UserError(_TRUNCATED) from None
            if seconds < stated - _SLACK_SECONDS or lost > 2 + packets // 100:
                raise UserError(_TRUNCATED)


def _check_chunk_size(log: str) -> None:
    for stated, present in _SHORT_CHUNK.findall(log):
        if int(present) + 8 < int(stated) < _UNKNOWN_SIZE:
            raise UserError(_TRUNCATED)


def _check_last_page(path: Path) -> None:
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - _LONGEST_OGG_PAGE))
        tail = file.read()
    page = tail[max(0, tail.rfind(b"OggS\0")) :]
    header = 27 + sum(page[26:27])
    ends_stream = sum(page[5:6]) & 4
    if not ends_stream or len(page) < header + sum(page[27:header]):
        raise UserError(_TRUNCATED)


def _has_xing_header(path: Path) -> bool:
    with path.open("rb") as file:
        tag = file.read(10)
        size = int(np.dot(list(tag[6:]), [1 << 21, 1 << 14, 1 << 7, 1])) if len(tag) == 10 else 0
        file.seek(10 + size if tag.startswith(b"ID3") else 0)
        return re.search(b"Xing|Info|VBRI", file.read(64)) is not None
