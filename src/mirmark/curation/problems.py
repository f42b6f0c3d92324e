"""Checks of a track, a pair of duplicates or a corpus. Each yields a sentence per problem."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from mirmark.core.recipe import Recipe
from mirmark.core.types import Array, Track
from mirmark.curation.duplicates import Match
from mirmark.curation.groups import Pairs, group_tracks, is_placeholder
from mirmark.tasks.base.evidence import Evidence
from mirmark.tasks.registry import all_tasks, find_task

SILENT_SHARE = 0.5
CLIPPED_SHARE = 0.001
SMALLEST_CLASS = 5  # tracks: one for each of the default folds
LARGEST_GROUP = 0.2  # of a corpus: the share of one of the default folds
_SMALL_GROUP = 2  # tracks, which upset no split however small the corpus is
_SLACK_SHARE, _SLACK_SECONDS = 0.1, (2.0, 10.0)  # by which labels may miss the audio's end
_SAME_LENGTH, _STUB = 0.05, 0.8  # shares of the usual length
_MOST_ALIKE, _FEWEST_ALIKE = 0.75, 3  # tracks of one length: as a share, and as a count


def level_problems(levels: Array) -> Iterator[str]:
    silent, clipped = levels
    if silent > SILENT_SHARE:
        yield f"silence: {silent:.0%} of it is below -60 dB"
    if clipped > CLIPPED_SHARE:
        yield f"clipping: {clipped:.1%} of its samples are at full scale"


def label_problems(track: Track, evidence: Evidence | None) -> Iterator[str]:
    """Hold a track's labels against each other and, if it is known, against its sound."""
    if track.content:
        yield from length_problems(track)
    for name, label in track.labels.items():
        task = find_task(name)
        clashes = task.contradictions(label, track.labels, any_level=True)
        yield from (f"contradiction: {text}" for text in clashes)
        if evidence and task.listens and label:
            yield from task.problems(label, track.labels, evidence)


def needs_evidence(track: Track) -> bool:
    return any(find_task(name).listens for name in track.labels)


def length_problems(track: Track) -> Iterator[str]:
    """Report labels that run past the audio's end, and a stated end that misses it."""
    slack = np.clip(_SLACK_SHARE * track.duration, *_SLACK_SECONDS)
    ends = {
        name: max(find_task(name).end(label, track.duration), track.duration)
        for name, label in track.labels.items()
    }
    ends["labels"] = track.stated_duration or track.duration
    by_end: dict[float, list[str]] = {}
    for name, end in ends.items():
        if abs(end - track.duration) > slack:
            by_end.setdefault(round(end, 1), []).append(name)
    for end, names in by_end.items():
        what = " and ".join(names)
        yield f"length: its {what} end at {end:.1f} s, and its audio at {track.duration:.1f} s"


def stubs(durations: Mapping[str, float]) -> Iterator[tuple[str, str]]:
    """Yield the name of each short clip among clips of one length, with its sentence."""
    seconds = np.array(list(durations.values()))
    usual = np.median(seconds) if len(seconds) else 0.0
    alike = int((np.abs(seconds - usual) <= _SAME_LENGTH * usual).sum())
    if alike >= max(_MOST_ALIKE * len(seconds), _FEWEST_ALIKE):
        others = f"{alike} of the {len(seconds)} tracks last about {usual:.3g} s"
        for name, duration in durations.items():
            if duration < _STUB * usual:
                yield name, f"stub: it lasts {duration:.1f} s, and {others}"


def conflicts(a: Track, b: Track, match: Match) -> Iterator[str]:
    """Yield a sentence for each label of `a` that disagrees with its duplicate `b`."""
    recipe = Recipe(speed=match.speed, pitch=match.semitones, shift=match.offset)
    for name in sorted(a.labels.keys() & b.labels.keys()):
        task = find_task(name)
        if text := task.conflict(task.transform(a.labels[name], recipe), b.labels[name]):
            yield f"conflict: its duplicate {b.key} has {text}"


def group_problems(tracks: Sequence[Track], duplicates: Pairs = ()) -> Iterator[str]:
    """Report each group that holds over a fifth of a corpus's tracks."""
    groups = group_tracks(tracks, duplicates)
    for group, size in Counter(groups.values()).most_common():
        if size > max(LARGEST_GROUP * len(tracks), _SMALL_GROUP):
            members = [track for track in tracks if groups[track.key] == group]
            artists = Counter(t.artist for t in members if not is_placeholder(t.artist))
            by = [f", {n} of them by {name}" for name, n in artists.most_common(1) if n > 1]
            yield (
                f"large group: {size} of the {len(tracks)} tracks{''.join(by)}, stay in one split "
                f"with {members[0].id}, so folds are uneven and intervals wide. If they are not "
                "related, correct their artist, work or title"
            )


def class_problems(tracks: Sequence[Track]) -> Iterator[str]:
    for task in (name for name, task in all_tasks().items() if task.is_classification):
        counts = Counter(str(t.label(task)) for t in tracks if t.label(task) is not None)
        for name, count in sorted(counts.items()):
            if count < SMALLEST_CLASS:
                yield (
                    f"small class: the {task} {name} has {count} of the {SMALLEST_CLASS} tracks "
                    "that a score needs"
                )
