"""What can be wrong with a track, a pair of duplicates or a corpus. Each check yields sentences."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from mirmark.core.types import CLASS_TASKS, Array, Intervals, Track
from mirmark.curation.duplicates import Match
from mirmark.tasks.chords.harte import pitch_class

SILENT_SHARE = 0.5
CLIPPED_SHARE = 0.001
SMALLEST_CLASS = 5  # tracks: one for each of the default folds
TEMPO_TOLERANCE = 0.04
LEAST_ROOT_AGREEMENT = 0.5

_SLACK_SHARE, _SLACK_SECONDS = 0.1, (2.0, 10.0)  # by which labels may miss the audio's end
_LEAST_SHARED_CHORDS = 50  # tenths of a second


def level_problems(levels: Array) -> Iterator[str]:
    silent, clipped = levels
    if silent > SILENT_SHARE:
        yield f"silence: {silent:.0%} of it is below -60 dB"
    if clipped > CLIPPED_SHARE:
        yield f"clipping: {clipped:.1%} of its samples are at full scale"


def length_problems(track: Track) -> Iterator[str]:
    slack = np.clip(_SLACK_SHARE * track.duration, *_SLACK_SECONDS)
    ends = {
        "chords": track.chords.end if track.chords else None,
        "segments": track.segments.end if track.segments else None,
        "labels": track.stated_duration,
        "beats": max((*track.beats, track.duration)),  # beats may stop before the music does
    }
    by_end: dict[float, list[str]] = {}
    for name, end in ends.items():
        if end is not None and abs(end - track.duration) > slack:
            by_end.setdefault(round(end, 1), []).append(name)
    for end, names in by_end.items():
        what = " and ".join(names)
        yield f"length: its {what} end at {end:.1f} s, and its audio at {track.duration:.1f} s"


def conflicts(a: Track, b: Track, match: Match) -> Iterator[str]:
    """How the labels of `a` differ from those of its duplicate `b`."""
    start = f"conflict: its duplicate {b.key} has"
    for task in CLASS_TASKS:
        ours, theirs = a.label(task), b.label(task)
        if ours is not None and theirs is not None and ours != theirs:
            yield f"{start} the {task} {theirs}, not {ours}"
    if a.tempo and b.tempo and abs(b.tempo / (a.tempo * match.speed) - 1) > TEMPO_TOLERANCE:
        yield f"{start} the tempo {b.tempo:.1f}, not {a.tempo * match.speed:.1f}"
    if a.chords and b.chords:
        times = np.arange(0, a.duration, 0.1)
        roots = _roots(a.chords, times) + match.semitones
        others = _roots(b.chords, times / match.speed + match.offset)
        steps = (roots - others)[np.isfinite(roots - others)] % 12
        if len(steps) >= _LEAST_SHARED_CHORDS and np.mean(steps == 0) < LEAST_ROOT_AGREEMENT:
            yield f"{start} other chord roots for {np.mean(steps != 0):.0%} of the time"


def class_problems(tracks: Sequence[Track]) -> Iterator[str]:
    for task in CLASS_TASKS:
        counts = Counter(str(t.label(task)) for t in tracks if t.label(task) is not None)
        for name, count in sorted(counts.items()):
            if count < SMALLEST_CLASS:
                yield (
                    f"small class: the {task} {name} has {count} of the {SMALLEST_CLASS} tracks "
                    "that a score needs"
                )


def _roots(chords: Intervals, times: Array) -> Array:
    """The pitch class of the root at each time, or NaN where there is no chord."""
    names = {label: label.partition(":")[0].partition("/")[0] for label in chords.labels}
    roots = {label: pitch_class(name) for label, name in names.items() if name not in ("N", "X")}
    return np.array([roots.get(label, np.nan) for label in chords.at(times, "N")])
