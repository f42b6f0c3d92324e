"""Faults of containers that the decoders overlook: files joined end to end, and wrong sizes.

Left to themselves, libsndfile and FFmpeg read only the first part of such a file, with no error.
"""

import mmap
import re
from itertools import pairwise

from mirmark.core.errors import UserError

Data = bytes | mmap.mmap

TRUNCATED = "the file is truncated or damaged. Get a whole copy."

# The first bytes of each kind of stream. Ogg calls joined streams a chain.
_BEGINNINGS = {b"OggS": rb"OggS\0\x02", b"fLaC": rb'fLaC[\0\x80]\0\0"'}
_TAG = re.compile(rb"ID3|TAG|APETAGEX")
_CHUNK_NAME = re.compile(rb"[A-Za-z_][\w ]{3}")
_PADDING = 4096  # bytes of zeros that fill a disk's block


def streams_in(data: Data) -> list[tuple[int, int]]:
    """Return the start and end, in bytes, of each recording in a file of joined recordings."""
    starts = [0]
    if data[:4] == b"RIFF":
        while (chunk := _wav_data(data, starts[-1])) and (
            joined := re.search(rb"(?s)RIFF....WAVE", data[sum(chunk) : sum(chunk) + _PADDING])
        ):
            starts.append(sum(chunk) + joined.start())
    elif pattern := _BEGINNINGS.get(bytes(data[:4])):
        found = [match.start() for match in re.finditer(pattern, data)]
        # First pages that touch begin streams which play together.
        starts += [b for a, b in pairwise(found) if data[:1] != b"O" or _page_end(data, a) != b]
    return list(pairwise([*starts, len(data)]))


def with_true_size(data: Data, notes: list[str]) -> bytes | None:
    """Return a corrected WAV if its header stops short of its samples, or else None."""
    if not (chunk := _wav_data(data, 0)):
        return None
    start, size = chunk
    end = start + size
    rest = len(data) - end
    if rest < 2 or (rest < _PADDING and not any(data[end:])):
        return None
    for after in (end, end + size % 2):
        stated = int.from_bytes(data[after + 4 : after + 8], "little")
        is_chunk = _CHUNK_NAME.fullmatch(data[after : after + 4]) and stated <= rest
        if is_chunk or _TAG.match(data[after : after + 8]):
            return None
    notes.append(f"its header leaves out the last {rest:,} bytes, which are read as samples too")
    sizes = (min(n, 2**32 - 1).to_bytes(4, "little") for n in (len(data) - 8, size + rest))
    return b"".join((b"RIFF", next(sizes), data[8 : start - 4], next(sizes), data[start:]))


def check_last_page(data: Data, notes: list[str]) -> None:
    """Raise an error if an Ogg stream's last page is cut, and note a missing end mark."""
    last = max(0, data.rfind(b"OggS\0"))
    if _page_end(data, last) > len(data) or len(data) < last + 27:
        raise UserError(TRUNCATED)
    if not data[last + 5] & 4:
        notes.append("it does not mark its end, so it may have been cut short")


def _page_end(data: Data, start: int) -> int:
    header = start + 27 + sum(data[start + 26 : start + 27])
    return header + sum(data[start + 27 : header])


def _wav_data(data: Data, start: int) -> tuple[int, int] | None:
    """Return the offset and stated size, in bytes, of the samples of the WAV at `start`."""
    if data[start : start + 4] + data[start + 8 : start + 12] != b"RIFFWAVE":
        return None
    place = start + 12
    while _CHUNK_NAME.fullmatch(name := data[place : place + 4]):
        size = int.from_bytes(data[place + 4 : place + 8], "little")
        if name == b"data":
            return place + 8, size
        place += 8 + size + size % 2
    return None
