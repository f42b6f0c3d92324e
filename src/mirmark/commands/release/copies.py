"""Finding the tracks of a release that has no audio in the reader's copies of the recordings.

A copy with the same bytes is known by its hash. Any other is found by the audit's fingerprint,
and then aligned by its onsets to about a millisecond, so that the labels' times hold for it.
"""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import safetensors.numpy
import scipy.signal

from mirmark.commands.paths import expand_paths
from mirmark.commands.release.format import Details
from mirmark.core.clock import SR
from mirmark.core.errors import UserError
from mirmark.core.files import write_bytes
from mirmark.core.hashing import file_digest
from mirmark.core.parallel import Crashed, run_each
from mirmark.core.types import Array, Track
from mirmark.curation.duplicates import find_matches
from mirmark.features.base import compute
from mirmark.features.dsp.stft import magnitude_blocks
from mirmark.features.fingerprint import Fingerprint, moving_mean
from mirmark.features.signal import read_signal
from mirmark.formats.audio.excerpts import SUFFIX, decoded

_HOP, _N_FFT, _BINS = 128, 1024, 186  # the bins reach 4 kHz, which every encoder keeps
_TREND = 35  # frames, a fifth of a second
_LEAST_FIT = 0.6  # two performances, or two speeds, stay far below it
_MOST_LACKING = 0.05  # of a track, which a copy may lack at its ends. Silence stands in for it
_SAME_START = 0.002  # seconds


class _Sound(NamedTuple):
    """What a release keeps of a track's sound, in bytes. The music cannot be rebuilt from it."""

    chroma: Array
    onsets: Array


def write_fingerprints(tracks: Sequence[Track], path: Path) -> None:
    sounds = run_each(_listen, [Path(str(track.path)) for track in tracks], "Listening")
    arrays: dict[str, Array] = {}
    for track, sound in zip(tracks, sounds, strict=True):
        if not isinstance(sound, _Sound):
            raise UserError(f"{track.id} cannot be read. Give it other audio with `add --audio`.")
        arrays |= {f"{track.content}.{part}": array for part, array in sound._asdict().items()}
    write_bytes(path, safetensors.numpy.save(arrays))


def find_copies(
    rows: Sequence[Details], fingerprints: Path, audio: Path, scratch: Path
) -> dict[str, Path]:
    """Return a file for each track that is found under `audio`. Excerpts are cut into `scratch`."""
    files = {file_digest(path): path for path in expand_paths([audio])}
    found = {row.id: files[row.audio_hash] for row in rows if row.audio_hash in files}
    places = {
        row.id: (files[row.source_hash], row.start or 0.0)
        for row in rows
        if row.id not in found and row.source_hash in files
    }
    if rest := [row for row in rows if row.id not in found and row.id not in places]:
        places |= _by_sound(rest, _read_sounds(fingerprints, rest), list(files.values()))
    by_file = defaultdict(list)
    for number, row in enumerate(rows):
        if row.id in places:
            by_file[places[row.id][0]].append((row, scratch / f"{number}{SUFFIX}"))
    for path, wanted in by_file.items():
        with decoded(path, scratch) as copy:
            for row, out in wanted:
                start = places[row.id][1]
                seconds = row.duration if row.end is None else row.end - (row.start or 0.0)
                if (
                    abs(start) < _SAME_START
                    and abs(copy.duration - seconds) < 0.1
                    and not row.source
                ):
                    found[row.id] = path
                else:
                    copy.write(start, start + seconds, out, slack=_MOST_LACKING * seconds + 0.1)
                    found[row.id] = out
    return found


def _read_sounds(path: Path, rows: Sequence[Details]) -> list[_Sound]:
    try:
        arrays = safetensors.numpy.load_file(path)
        sounds = [_Sound(*(arrays[f"{r.audio_hash}.{p}"] for p in _Sound._fields)) for r in rows]
        return [_Sound(chroma.reshape(-1, 24), onsets.ravel()) for chroma, onsets in sounds]
    except (safetensors.SafetensorError, KeyError, ValueError):
        raise UserError(f"{path.name} is not as mirmark writes it.") from None


def _by_sound(
    rows: Sequence[Details], sounds: Sequence[_Sound], files: Sequence[Path]
) -> dict[str, tuple[Path, float]]:
    """Return, by id, the file that holds a track best, and the track's start in it."""
    heard: dict[Path, _Sound] = {}
    for path, sound in zip(files, run_each(_listen, files, "Listening"), strict=True):
        if isinstance(sound, Crashed):
            sound.stop_if_killed(f"decoding {path}")
        elif sound:
            heard[path] = sound
    paths, every = list(heard), [*sounds, *heard.values()]
    pairs = map(sorted, find_matches([(s.chroma / 127).astype(np.float16) for s in every]))
    best: dict[str, tuple[float, Path, float]] = {}
    for ours, theirs in (pair for pair in pairs if pair[0] < len(rows) <= pair[1]):
        row = rows[ours]
        fit, start = _align(sounds[ours].onsets, every[theirs].onsets, row.start or 0.0)
        if fit > best.get(row.id, (_LEAST_FIT,))[0]:
            best[row.id] = fit, paths[theirs - len(rows)], start
    return {name: (path, start) for name, (_, path, start) in best.items()}


def _align(track: Array, copy: Array, expected: float) -> tuple[float, float]:
    """Return the best correlation of a track's onsets with a copy's, and its start in that."""
    margin = round(_MOST_LACKING * len(track)) + 1
    ours, theirs = track.astype(float), np.pad(copy.astype(float), margin)
    if len(theirs) < len(ours) + 2:
        return 0.0, 0.0
    energy = scipy.signal.correlate(theirs**2, np.ones(len(ours)), "valid").clip(1)
    fits = scipy.signal.correlate(theirs, ours, "valid") / np.sqrt(energy * max(ours @ ours, 1))
    starts = (np.arange(len(fits)) - margin) * _HOP / SR
    # A loop fits as well at each repeat. Then the one nearest to the stated start is meant.
    peak = 1 + int((fits - 0.02 * np.tanh(np.abs(starts - expected) / 5))[1:-1].argmax())
    before, top, after = fits[peak - 1 : peak + 2]
    between = (before - after) / (2 * min(before - 2 * top + after, -1e-9))
    return float(top), float(starts[peak] + np.clip(between, -0.5, 0.5) * _HOP / SR)


def _listen(path: Path) -> _Sound | None:
    try:
        signal = read_signal(path)
        y = signal.y / (signal.y.std() + 1e-9)
    except UserError:
        return None
    levels = (np.log1p(block[:, :_BINS] / 10) for block in magnitude_blocks(y, _N_FFT, _HOP))
    rises, last = [], np.zeros((1, _BINS), np.float32)
    for block in levels:
        rises.append(np.diff(block, axis=0, prepend=last).clip(0).sum(axis=1, keepdims=True))
        last = block[-1:]
    flux = np.sqrt(np.concatenate(rises))
    flux[:8] = flux[-8:] = np.median(flux)  # where the audio is cut off, there is no onset
    onsets = (flux - moving_mean(flux, _TREND)).ravel()
    scaled = (compute(Fingerprint(), signal), onsets / (np.abs(onsets).max() + 1e-9))
    return _Sound(*(np.rint(127 * each).astype(np.int8) for each in scaled))
