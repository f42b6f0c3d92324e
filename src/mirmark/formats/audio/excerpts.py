"""Cutting excerpts out of a recording, without loss and with the same bytes every time.

They are WAV files with a bare header. A FLAC file's bytes depend on the encoder's version, and
libsndfile writes the date into a floating-point WAV.
"""

import struct
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO

import numpy as np

from mirmark.core.errors import UserError
from mirmark.core.files import replacing
from mirmark.core.types import Array
from mirmark.formats.audio.files import read_blocks
from mirmark.formats.limits import MAX_AUDIO_BYTES

SUFFIX = ".wav"

_BLOCK = 1 << 16  # samples
_STEP_SECONDS = 0.1  # in which loudness is measured
_SILENT = 10 ** (-35 / 10)  # the share of the loud parts' power below which a step is silent
_PCM, _FLOAT = 1, 3  # WAV's format tags


@dataclass(frozen=True)
class Decoded:
    """A recording's samples at its own rate and channels, held in a temporary file."""

    path: Path
    file: IO[bytes]
    rate: int
    channels: int
    length: int  # in samples

    @property
    def duration(self) -> float:
        return self.length / self.rate

    def on_sample(self, seconds: float) -> float:
        """Return the time of the nearest sample."""
        return round(seconds * self.rate) / self.rate

    def write(self, start: float, end: float, out: Path, slack: float = 0.0) -> None:
        """Write from `start` up to `end`, with the fewest bits that hold the samples exactly.

        Either may lie up to `slack` seconds outside the recording, where silence is written.
        """
        first, last = round(start * self.rate), round(end * self.rate)
        if not -slack * self.rate <= first < last <= self.length + slack * self.rate:
            raise UserError(
                f"{self.path} lasts {self.duration:.3f} s, so it has no excerpt from {start:g} "
                f"to {end:g} s."
            )
        width = max(map(_bytes_needed, self._blocks(first, last, _BLOCK)))
        frame = width * self.channels
        if (size := (last - first) * frame) > min(MAX_AUDIO_BYTES, 2**32) - 64:
            raise UserError(f"{self.path}: {start:g} to {end:g} s is too long. Cut it shorter.")
        layout = _FLOAT if width == 4 else _PCM, self.channels, self.rate, self.rate * frame, frame
        with replacing(out) as temporary, temporary.open("wb") as file:
            file.write(struct.pack("<4sI4s", b"RIFF", 36 + size + size % 2, b"WAVE"))
            file.write(struct.pack("<4sIHHIIHH", b"fmt ", 16, *layout, 8 * width))
            file.write(struct.pack("<4sI", b"data", size))
            file.writelines(_encoded(block, width) for block in self._blocks(first, last, _BLOCK))
            file.write(b"\0" * (size % 2))

    def sounding_start(self, seconds: float) -> float:
        """Return the start of the stretch of this length that has the least silence.

        Of equally good ones it is the nearest to the middle, and on a whole second if one is.
        """
        step = round(self.rate * _STEP_SECONDS)
        power = np.array(
            [np.mean(np.square(b, dtype=float)) for b in self._blocks(0, self.length, step)]
        )
        silent = np.cumsum([0, *(power <= _SILENT * np.quantile(power, 0.99))])
        tenths = np.arange(int((self.duration - seconds) * 10 + 1e-6) + 1)
        firsts = (tenths / 10 * self.rate / step).astype(int)
        lasts = np.ceil((tenths / 10 + seconds) * self.rate / step).astype(int)
        silence = silent[np.minimum(lasts, len(power))] - silent[firsts]
        best = np.lexsort((np.abs(tenths - tenths[-1] / 2), tenths % 10 > 0, silence))[0]
        return float(tenths[best] / 10)

    def _blocks(self, first: int, last: int, size: int) -> Iterator[Array]:
        frame = 4 * self.channels
        self.file.seek(max(first, 0) * frame)
        for place in range(first, last, size):
            wanted = min(size, last - place) * frame
            data = bytes(min(max(-place, 0) * frame, wanted))
            data += self.file.read(wanted - len(data))
            yield np.frombuffer(data.ljust(wanted, b"\0"), "<f4")


@contextmanager
def decoded(source: Path, folder: Path) -> Iterator[Decoded]:
    """Decode a recording once for any number of excerpts. It takes room in `folder`, not memory."""
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryFile(dir=folder) as file:
        layouts, length = set(), 0
        for block, rate in read_blocks(source):
            layouts.add((rate, block.shape[1]))
            file.write(block.astype("<f4", copy=False).tobytes())
            length += len(block)
        if len(layouts) > 1:
            raise UserError(f"{source}: its rate or its channels change. Convert it to WAV first.")
        yield Decoded(source, file, *layouts.pop(), length)


def cut(source: Path, start: float, end: float, out: Path) -> None:
    """Write one excerpt of a recording. The times are seconds, and go to the nearest sample."""
    with decoded(source, out.parent) as audio:
        audio.write(start, end, out)


def _bytes_needed(samples: Array) -> int:
    """Return 2 or 3 if integers of so many bytes hold the samples, and otherwise 4, for floats."""
    if samples.min() < -1 or samples.max() >= 1:
        return 4
    scaled = ((width, samples * 2.0 ** (8 * width - 1)) for width in (2, 3))
    return next((width for width, each in scaled if (each == np.rint(each)).all()), 4)


def _encoded(samples: Array, width: int) -> bytes:
    if width == 4:
        return (samples + 0).astype("<f4").tobytes()  # adding 0 turns -0.0 into 0.0
    integers = (samples * 2.0 ** (8 * width - 1)).astype("<i4")
    return integers.view(np.uint8).reshape(-1, 4)[:, :width].tobytes()
