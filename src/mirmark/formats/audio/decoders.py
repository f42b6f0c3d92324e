"""Audio files as blocks of (samples, channels), by libsndfile or else by FFmpeg.

Both libraries play a truncated file as far as it goes, so each format's own evidence is checked.
"""

import io
import mmap
import re
from collections.abc import Iterator
from itertools import chain, groupby
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import soundfile

from mirmark.core.errors import UserError
from mirmark.core.types import Array
from mirmark.formats.audio.containers import (
    TRUNCATED,
    Data,
    check_last_page,
    streams_in,
    with_true_size,
)
from mirmark.formats.limits import check_length

Blocks = Iterator[tuple[Array, int]]  # each with its sample rate

_BLOCK = 1 << 16
_SLACK_SECONDS = 0.25  # encoder delay and padding, which headers count in different ways
# FFmpeg reads every MP3: libsndfile stops at its guess of the length if there is no Xing header.
_LIBSNDFILE_MAGIC = (b"RIFF", b"RIFX", b"RF64", b"riff", b"FORM", b".snd", b"fLaC", b"OggS")
# Not playlists, which would make FFmpeg open other files.
_FFMPEG_FORMATS = (
    "mp3,mov,aac,ogg,flac,wav,w64,aiff,au,caf,matroska,asf,wv,ape,avi,flv,mpeg,mpegts,ac3,eac3,dts,"
    "amr,tta,tak,mpc,mpc8,dsf,iff,voc,nistsphere,ircam,nut,rm,shn,truehd,mlp,loas,mxf,oma,sox"
)
# The length of these is a guess from their bit rate or their clock.
_NO_STATED_LENGTH = {"aac", "ac3", "eac3", "dts", "amr", "mpeg", "mpegts", "loas", "voc", "ogg"}
_SHORT_CHUNK = re.compile(
    r"^\s*(?:data|SSND|Data Size|Riff size|riff)\s*: (\d+) \(should be (\d+)\)", re.M
)
_UNKNOWN_SIZE = 0x7F000000  # a program that writes to a pipe claims this many bytes or more
_HEADER_BYTES = 128  # which some programs count among the samples


def decode(path: Path, notes: list[str]) -> Blocks:
    """Yield a file's blocks. Its first bytes choose the decoder, and its name plays no part."""
    with (
        path.open("rb") as named,
        open(named.fileno(), "rb", buffering=0, closefd=False) as nameless,
        mmap.mmap(named.fileno(), 0, access=mmap.ACCESS_READ) as data,
    ):
        if len(streams := streams_in(data)) == 1:
            yield from _decode_stream(nameless, data, notes)
            return
        notes.append(f"it holds {len(streams)} recordings, which are read one after the other")
        for start, end in streams:
            yield from _decode_stream(io.BytesIO(part := data[start:end]), part, notes)


def _decode_stream(handle: BinaryIO, data: Data, notes: list[str]) -> Blocks:
    if data[:4] == b"OggS":
        check_last_page(data, notes)
    if repaired := with_true_size(data, notes):
        handle = io.BytesIO(repaired)
    together = data[:4] == b"OggS" and data[:4096].count(b"OggS\0\x02") > 1
    if (
        data[:4] in _LIBSNDFILE_MAGIC
        and not together
        and (file := _open_libsndfile(handle)) is not None
    ):
        with file:
            _check_chunk_size(file.extra_info, len(data), notes)
            if 0 < file.frames < 1 << 62:  # otherwise the header does not give the length
                yield from _by_libsndfile(file)
                return
    if container := _open_ffmpeg(handle):
        with container:
            yield from _by_ffmpeg(container, data, notes)
    elif (file := _open_libsndfile(handle)) is not None and file.format != "MP3":
        with file:
            yield from _by_libsndfile(file)
    else:
        raise UserError(
            "it is truncated, or not audio in a format that mirmark reads. "
            "Get a whole copy, or convert it to WAV or FLAC."
        )


def _open_libsndfile(handle: BinaryIO) -> soundfile.SoundFile | None:
    handle.seek(0)
    try:
        # A descriptor is read without a call into Python for each block.
        source = handle if isinstance(handle, io.BytesIO) else handle.fileno()
        return soundfile.SoundFile(source, closefd=False)
    except soundfile.LibsndfileError:
        return None


def _open_ffmpeg(handle: BinaryIO) -> Any:
    import av

    handle.seek(0)
    # Before version 19, PyAV fails on a tag that is not UTF-8 unless it is told not to.
    lenient: Any = {"metadata_errors": "ignore"} if int(av.__version__.split(".")[0]) < 19 else {}
    try:
        return av.open(handle, "r", options={"format_whitelist": _FFMPEG_FORMATS}, **lenient)
    except (av.FFmpegError, OSError):
        return None


def _by_libsndfile(file: soundfile.SoundFile) -> Blocks:
    check_length(file.frames / file.samplerate)
    count = 0
    try:
        while len(block := file.read(_BLOCK, "float32", always_2d=True)):
            count += len(block)
            yield block, file.samplerate
    except soundfile.LibsndfileError:
        raise UserError(TRUNCATED) from None
    if count < file.frames - _SLACK_SECONDS * file.samplerate:
        raise UserError(TRUNCATED)


def _by_ffmpeg(container: Any, data: Data, notes: list[str]) -> Blocks:
    import av

    if not (streams := container.streams.audio):
        raise UserError("it is truncated, or holds no audio. Get a whole copy, or leave it out.")
    if len(streams) > 1:
        notes.append(f"it has {len(streams)} audio streams, and only the first is heard")
    stream, kind = streams[0], container.format.name
    guessed = kind in _NO_STATED_LENGTH or (kind == "mp3" and not _has_xing_header(data))
    stated = 0.0 if guessed else float((stream.duration or 0) * (stream.time_base or 0))
    check_length(stated)
    seconds, lost, packets = 0.0, 0, 0

    def frames() -> Iterator[Any]:
        nonlocal lost, packets
        for packet in container.demux(stream):
            packets += 1
            try:
                yield from packet.decode()
            except av.InvalidDataError:  # as for a tag that follows the last frame
                lost += 1

    try:
        # Joined MP3 files may differ in their rate and their channels.
        for _, run in groupby(frames(), lambda f: (f.sample_rate, f.layout.name, f.format.name)):
            resampler = av.AudioResampler("fltp", frame_size=_BLOCK)
            for frame in chain(run, [None]):
                for block in resampler.resample(frame):
                    seconds += block.samples / block.sample_rate
                    yield block.to_ndarray().T, block.sample_rate
    except (av.FFmpegError, ValueError):
        raise UserError(TRUNCATED) from None
    if seconds < stated - _SLACK_SECONDS or lost > 2 + packets // 100:
        raise UserError(TRUNCATED)
    if lost > 1:
        notes.append(f"{lost} of its {packets:,} packets cannot be decoded, and are left out")


def _check_chunk_size(log: str, file_size: int, notes: list[str]) -> None:
    for stated, present in (map(int, pair) for pair in _SHORT_CHUNK.findall(log)):
        if present + 8 < stated < _UNKNOWN_SIZE:
            if stated > max(file_size + 8, present + _HEADER_BYTES):
                raise UserError(TRUNCATED)
            notes.append(f"its header claims {stated - present} bytes more than it has")


def _has_xing_header(data: Data) -> bool:
    size = int(np.dot(list(data[6:10]), [1 << 21, 1 << 14, 1 << 7, 1])) if len(data) >= 10 else 0
    start = 10 + size if data[:3] == b"ID3" else 0
    return re.search(b"Xing|Info|VBRI", data[start : start + 64]) is not None
