"""The one way from an audio or MIDI file to samples, and the way back to WAV."""

import io
import os
import re
from pathlib import Path

import numpy as np
import soundfile
import soxr

from mirmark.core.clock import SR
from mirmark.core.errors import UserError
from mirmark.core.files import write_bytes
from mirmark.core.types import Array
from mirmark.formats.audio.decoders import Blocks, decode
from mirmark.formats.audio.midi import render_midi
from mirmark.formats.audio.midi_notes import is_midi
from mirmark.formats.limits import MAX_AUDIO_BYTES, MAX_MIDI_BYTES, check_length, check_size

AUDIO_SUFFIXES = frozenset(
    {".wav", ".wave", ".w64", ".flac", ".mp3", ".ogg", ".oga", ".opus", ".au", ".snd", ".aif"}
    | {".aiff", ".aifc", ".m4a", ".mp4", ".aac", ".caf", ".wma", ".webm", ".mid", ".midi"}
)

_CLUTTER_NAMES = frozenset({".ds_store", "thumbs.db", "desktop.ini"})
_PICTURE_SUFFIXES = frozenset({".jpg", ".jpeg", ".png", ".gif", ".bmp", ".webp", ".tif", ".tiff"})
_AUDIO_MAGIC = re.compile(
    rb"RIFF....(WAVE|RMID)|FORM....AIF|fLaC\x00|OggS\x00|\.snd\x00|MThd\x00|ID3[\x02-\x04]"
    rb"|\xff[\xfb\xfa\xf3\xf2\xe3]|....ftypM4A",
    re.DOTALL,
)
WEB_PAGE = re.compile(rb"(\xef\xbb\xbf)?\s*<(!doctype|html|head|body|\?xml|!--)", re.IGNORECASE)
_CANCELLED = 0.05  # a mix with less than this share of the channels' power has cancelled itself
_LOUDEST_SAMPLE = 2.0**31  # some programs write integer values into floating-point files


def read_audio(path: Path, sr: int = SR) -> Array:
    """The whole file as mono float32 at the rate `sr`. MIDI is rendered."""
    check_size(path, MAX_AUDIO_BYTES)
    head = _head(path)
    if is_midi(head):
        check_size(path, MAX_MIDI_BYTES)
    try:
        if is_midi(head):
            return resampled(render_midi(path.read_bytes()), sr)
        return _read_recording(path, head, sr)
    except UserError as error:
        raise UserError(f"{path}: {error}") from None


def resampled(y: Array, sr: int) -> Array:
    """From SR to another rate."""
    return y if sr == SR else np.asarray(soxr.resample(y, SR, sr))


def write_wav(path: Path, y: Array) -> None:
    """Write 16-bit mono at SR. Samples beyond full scale are clipped."""
    buffer = io.BytesIO()
    soundfile.write(buffer, np.clip(y, -1, 1), SR, "PCM_16", format="WAV")
    write_bytes(path, buffer.getvalue())


def is_clutter(path: Path) -> bool:
    """Whether this is cover art, or something that an operating system left behind."""
    return (
        "__MACOSX" in path.parts
        or path.name.startswith("._")
        or path.name.lower() in _CLUTTER_NAMES
        or (path.suffix.lower() in _PICTURE_SUFFIXES and not _begins_as_audio(path))
    )


def audio_files(folder: Path) -> list[Path]:
    """Every file that is named as audio or begins as audio, outside hidden folders."""
    found = []
    seen = set()
    for parent, folders, names in os.walk(folder, followlinks=True):
        seen.add(os.path.realpath(parent))
        folders[:] = sorted(
            name
            for name in folders
            if not name.startswith(".") and os.path.realpath(Path(parent, name)) not in seen
        )
        found += [Path(parent, name) for name in names]
    return sorted(
        path
        for path in found
        if not is_clutter(path)
        and (path.suffix.lower() in AUDIO_SUFFIXES or _begins_as_audio(path))
    )


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(256)


def _begins_as_audio(path: Path) -> bool:
    return path.is_file() and os.access(path, os.R_OK) and bool(_AUDIO_MAGIC.match(_head(path)))


def _read_recording(path: Path, head: bytes, sr: int) -> Array:
    if not head:
        raise UserError("the file is empty. Copy or download it again.")
    if WEB_PAGE.match(head):
        raise UserError("it is an HTML page, not audio. Download the file again.")
    y, mix_power, powers = _to_mono(decode(path, head), None, sr)
    if mix_power < _CANCELLED * powers.mean() and powers.min() > _CANCELLED * powers.max():
        y = _to_mono(decode(path, head), int(powers.argmax()), sr)[0]  # they are out of phase
    return y


def _to_mono(blocks: Blocks, channel: int | None, sr: int) -> tuple[Array, float, Array]:
    """The mean of the channels, or one channel, at `sr`; its power; and each channel's power."""
    parts, resampler = [], None
    count, mix_power, powers = 0, 0.0, np.zeros(1)
    for block, rate in blocks:
        count += len(block)
        check_length(count / rate)
        if not np.abs(block).max(initial=0) <= _LOUDEST_SAMPLE:
            raise UserError("it holds samples that are not finite numbers. Export it again.")
        width = block.shape[1]
        weights = np.full(width, 1 / width) if channel is None else np.eye(width)[channel]
        mono = block @ weights.astype(np.float32) if width > 1 else block[:, 0].copy()
        mix_power += float(mono @ mono)
        powers = powers + [float(samples @ samples) for samples in block.T]
        if rate != sr:
            resampler = resampler or soxr.ResampleStream(rate, sr, 1)
        parts.append(resampler.resample_chunk(mono) if resampler else mono)
    if resampler:
        parts.append(resampler.resample_chunk(np.zeros(0, np.float32), last=True))
    if not sum(map(len, parts)):
        raise UserError("it holds no samples. Export or download it again.")
    return np.concatenate(parts), mix_power, powers
