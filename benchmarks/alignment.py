"""How well a rip's offset and speed are found, when both are known.

    python benchmarks/alignment.py CORPORA

CORPORA holds billboard/ and rwc/. Billboard's chroma is of real recordings, so there the labels are
moved. RWC is rendered, and its audio is resampled and delayed.
"""

import sys
from pathlib import Path

import numpy as np
import soxr

from mirmark.core.clock import SR
from mirmark.corpora.billboard import Billboard
from mirmark.corpora.isophonics.offsets import find_offset
from mirmark.corpora.rwc import Rwc
from mirmark.features.signal import Signal, track_signal

LATE = 0.56
SCALES = (1.0, 1.003, 0.99)


def relabelled(signal, chords, scale):
    return signal, chords.moved(scale=1 / scale, offset=-LATE / scale)


def replayed(signal, chords, scale):
    y = soxr.resample(signal.y, SR, SR * scale)
    return Signal(np.pad(y, (round(LATE * SR), 0))), chords


def measure(name, tracks, change):
    errors, stretched, wrong = {s: [] for s in SCALES}, dict.fromkeys(SCALES, 0), []
    for index, track in enumerate(tracks):
        signal = track_signal(track)
        for scale in SCALES:
            rip, chords = change(signal, track.label("chords"), scale)
            found, ends = find_offset(rip, chords), np.array([0, chords.end])
            errors[scale].append(np.abs(ends * (found.scale - scale) + found.seconds - LATE).max())
            stretched[scale] += found.scale != 1
        wrong.append(find_offset(rip, tracks[index - 1].label("chords")).fit)
    for scale in SCALES:
        median, high = np.percentile(errors[scale], [50, 90])
        print(
            f"{name}, {scale - 1:+.1%}: stretched {stretched[scale]} of {len(tracks)}; "
            f"error at the worse end: median {median:.2f} s, 90th percentile {high:.2f} s"
        )
    print(f"{name}: another song's chords correlate by at most {max(wrong):.3f}")


if __name__ == "__main__":
    root = Path(sys.argv[1])
    songs = Billboard().read(root / "billboard", 0).tracks
    training = [song for song in songs if song.split != "test" and song.label("chords")]
    measure("billboard", training[::12][:30], relabelled)
    measure("rwc", Rwc().read(root / "rwc", 0).tracks[::20], replayed)
