"""Reading any audio or MIDI file into samples, and writing WAV."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import groupby
from pathlib import Path

import numpy as np
import soundfile
import soxr

from mirmark.core.clock import SR
from mirmark.core.errors import UserError
from mirmark.core.files import write_bytes
from mirmark.core.types import Array
from mirmark.formats.audio.decoders import Blocks, decode
from mirmark.formats.audio.midi import midi_duration, render_midi
from mirmark.formats.audio.midi_notes import is_midi
from mirmark.formats.audio.samples import cancels, inverse_of_loudest
from mirmark.formats.limits import MAX_AUDIO_BYTES, MAX_MIDI_BYTES, check_length, check_size

_WEB_PAGE = re.compile(rb"(\xef\xbb\xbf)?\s*<(!doctype|html|head|body|\?xml|!--)", re.IGNORECASE)
_NO_SAMPLES = "it holds no samples. Export or download it again."
_LOUDEST_SAMPLE = 2.0**31  # some programs write integer values into floating-point files


def read_audio(path: Path, sr: int = SR, notes: list[str] | None = None) -> Array:
    """Return the whole file as mono float32 at the rate `sr`. MIDI is rendered.

    `notes` gets a line for each thing in the file that was repaired or left unused.
    """
    with _reading(path) as head:
        if is_midi(head):
            return resampled(render_midi(path.read_bytes()), sr)
        return _read_recording(path, head, sr, [] if notes is None else notes)


def read_duration(path: Path, notes: list[str]) -> float:
    """Return the length in seconds of `read_audio`'s result, without rendering MIDI."""
    with _reading(path) as head:
        if is_midi(head):
            return midi_duration(path.read_bytes())
        return len(_read_recording(path, head, SR, notes)) / SR


def read_blocks(path: Path) -> Blocks:
    """Yield a recording in blocks, at its own rate and channels."""
    with _reading(path) as head:
        if is_midi(head):
            raise UserError("it is MIDI, which has no samples to cut. Render it to audio first.")
        yield from _checked_blocks(path, head, [])


def resampled(y: Array, sr: int) -> Array:
    """Resample a signal from SR to `sr`."""
    return y if sr == SR else np.asarray(soxr.resample(y, SR, sr))


def write_wav(path: Path, y: Array) -> None:
    """Write 16-bit mono at SR. Samples beyond full scale are clipped."""
    buffer = io.BytesIO()
    soundfile.write(buffer, np.clip(y, -1, 1), SR, "PCM_16", format="WAV")
    write_bytes(path, buffer.getvalue())


@contextmanager
def _reading(path: Path) -> Iterator[bytes]:
    """Check the file's size, yield its first bytes, and name it in any error of the block."""
    check_size(path, MAX_AUDIO_BYTES)
    with path.open("rb") as file:
        head = file.read(256)
    if is_midi(head):
        check_size(path, MAX_MIDI_BYTES)
    try:
        yield head
    except UserError as error:
        raise UserError(f"{path}: {error}") from None


def _checked_blocks(path: Path, head: bytes, notes: list[str]) -> Blocks:
    if not head:
        raise UserError("the file is empty. Copy or download it again.")
    if _WEB_PAGE.match(head):
        raise UserError("it is an HTML page, not audio. Download the file again.")
    seconds = 0.0
    for block, rate in decode(path, notes):
        seconds += len(block) / rate
        check_length(seconds)
        if not np.abs(block).max(initial=0) <= _LOUDEST_SAMPLE:
            raise UserError("it holds samples that are not finite numbers. Export it again.")
        yield block, rate
    if not seconds:
        raise UserError(_NO_SAMPLES)


def _read_recording(path: Path, head: bytes, sr: int, notes: list[str]) -> Array:
    y, mix_power, products = _to_mono(_checked_blocks(path, head, notes), None, sr)
    if cancels(mix_power, powers := np.diag(products)):
        channel = int(powers.argmax())
        notes.append(f"its channels cancel each other, so only channel {channel + 1} is heard")
        y = _to_mono(decode(path, []), channel, sr)[0]
    elif pair := inverse_of_loudest(products):
        a, b = (channel + 1 for channel in pair)
        notes.append(f"its channels {a} and {b} cancel each other, so only the rest are heard")
    return y


def _to_mono(blocks: Blocks, channel: int | None, sr: int) -> tuple[Array, float, Array]:
    """Return a mono signal at `sr`, its power, and the inner products of the channels.

    The signal is one `channel`, or the mean of all if that is None. Products of two different
    channels are computed only if there are more than two.
    """
    parts, mix_power, products = [], 0.0, np.zeros((0, 0))
    for rate, run in groupby(blocks, key=lambda pair: pair[1]):  # joined files may differ in rate
        resampler = soxr.ResampleStream(rate, sr, 1) if rate != sr else None
        for block, _ in run:
            width = block.shape[1]
            weights = (
                np.full(width, 1 / width) if channel is None else np.eye(width)[channel % width]
            )
            mono = block @ weights.astype(np.float32) if width > 1 else block[:, 0].copy()
            mix_power += float(mono @ mono)
            if width > len(products):
                products = np.pad(products, (0, width - len(products)))
            gram = block.T @ block if width > 2 else np.diag([each @ each for each in block.T])
            products[:width, :width] += gram
            parts.append(resampler.resample_chunk(mono) if resampler else mono)
        if resampler:
            parts.append(resampler.resample_chunk(np.zeros(0, np.float32), last=True))
    if not sum(map(len, parts)):
        raise UserError(_NO_SAMPLES)
    return np.concatenate(parts), mix_power, products
