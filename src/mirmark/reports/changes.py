"""Changes to a benchmark's tracks, split and scores between two versions."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol

import pandas as pd

from mirmark.curation.groups import Groups
from mirmark.labels.rounding import same_label
from mirmark.stats.leaderboard import can_test
from mirmark.stats.uncertainty import DECIMALS, difference
from mirmark.store.scores import Scored


class Version(Protocol):
    """The part of `Workspace` that a comparison uses."""

    rev: str | None

    def benchmarks(self) -> list[str]: ...

    def scored(self, benchmark: str) -> Scored: ...

    def splits(self, benchmark: str) -> pd.DataFrame: ...


@dataclass(frozen=True)
class TrackChanges:
    added: dict[str, Any]  # the label, by track
    removed: dict[str, Any]
    relabelled: dict[str, tuple[Any, Any]]
    replaced: list[str]  # the same id with other audio


@dataclass(frozen=True)
class Sides:
    """Where each track is in one version of a benchmark."""

    by_repeat: list[dict[str, str]]  # by track: train, validation, test, or a test fold
    tested: set[str]
    unused: set[str]  # labelled, but in no fold
    tests_all: bool  # whether every track that is used is tested, as in cross-validation

    def of(self, track: str, repeats: int) -> str:
        """Describe a track's side in the first `repeats` repeats."""
        sides = [each[track] for each in self.by_repeat[:repeats] if track in each]
        return ", ".join(sides) or ("not used" if track in self.unused else "absent")


@dataclass(frozen=True)
class SideChanges:
    """The old and the new side, by track. A track is in one of these at most."""

    left: dict[str, tuple[str, str]]  # the test set
    entered: dict[str, tuple[str, str]]
    moved: dict[str, tuple[str, str]]  # between test folds, or outside the test set


@dataclass(frozen=True)
class ScoreChange:
    """A change in the ranking metric, which is the sum of its three parts."""

    testable: bool  # whether a change of any size could be significant
    total: float
    low: float
    high: float
    tracks: float
    labels: float
    predictions: float


def track_changes(old: Scored, new: Scored) -> TrackChanges:
    """Return the added, removed and changed tracks, among the tracks that either version uses."""
    used = {track.track for side in (old, new) for track in side.tracks if track.used}
    a, b = ({t.track: t for t in side.tracks if t.track in used} for side in (old, new))
    both = sorted(a.keys() & b.keys())
    return TrackChanges(
        {name: b[name].label for name in sorted(b.keys() - a.keys())},
        {name: a[name].label for name in sorted(a.keys() - b.keys())},
        {
            name: (a[name].label, b[name].label)
            for name in both
            if not same_label(a[name].label, b[name].label)
        },
        [name for name in both if a[name].content != b[name].content],
    )


def sides(scored: Scored, version: Version) -> Sides:
    """Return the side of each track in a version's benchmark.

    In cross-validation a track trains or validates in every other fold, so its side is its test
    fold alone. With one group left out at a time, the folds' numbers mean nothing.
    """
    benchmark, tested = scored.benchmark, scored.tested
    repeats = len({trial.repeat for trial in scored.trials})
    crossed = len({trial.fold for trial in scored.trials}) > repeats
    numbered = crossed and benchmark.split.kind != "leave_one_out"
    folds = defaultdict(set)  # several for a track whose copies were split apart
    for trial in scored.trials:
        folds[trial.repeat, trial.track].add(trial.fold)

    untested = {track.track for track in scored.tracks if track.used} - tested
    by_repeat = [dict.fromkeys(untested | tested, "train") for _ in range(repeats)]
    if not crossed and (untested or repeats > 1 or benchmark.train_on):
        roles = version.splits(scored.key).query("role != 'test'")
        for row in roles.sort_values("role").itertuples():
            own = row.corpus == benchmark.corpus
            by_repeat[row.repeat][row.track if own else f"{row.corpus}/{row.track}"] = row.role
    for (repeat, track), numbers in folds.items():
        name = f"test fold {' and '.join(map(str, sorted(numbers)))}"
        by_repeat[repeat][track] = name if numbered else "test"
    unused = {track.track for track in scored.tracks if not track.used}
    return Sides(by_repeat, tested, unused, tests_all=not untested)


def side_changes(old: Sides, new: Sides) -> SideChanges:
    """Return the tracks that changed sides.

    An added or removed track counts only if it is a test track where others are not.
    """
    changes = SideChanges({}, {}, {})
    shared = min(len(old.by_repeat), len(new.by_repeat))
    for track in sorted({*old.by_repeat[0], *new.by_repeat[0]}):
        was, now = old.of(track, shared), new.of(track, shared)
        whole = (old.of(track, len(old.by_repeat)), new.of(track, len(new.by_repeat)))
        if track in old.tested and track not in new.tested:
            if now != "absent" or not old.tests_all:
                changes.left[track] = whole
        elif track in new.tested and track not in old.tested:
            if was != "absent" or not new.tests_all:
                changes.entered[track] = whole
        elif was != now and "absent" not in (was, now) and not _gained_folds(was, now):
            changes.moved[track] = whole
    return changes


def _gained_folds(was: str, now: str) -> bool:
    """Tell whether a test track stays one, while just one of the versions numbers its folds."""
    return "test" in (was, now) and was.startswith("test") and now.startswith("test")


def score_changes(old: Scored, new: Scored) -> dict[str, ScoreChange]:
    """Split the change in each shared method's score into tracks, labels and predictions.

    The old score becomes the new one in four steps: keep only the test tracks that both versions
    share, give them the new labels, then the new predictions, and then add the new tracks.
    """
    places = [_places(side) for side in (old, new)]
    shared = sorted(places[0].keys() & places[1].keys())
    before, after = ([own[question] for question in shared] for own in places)
    references = [new.trials[index].reference for index in after]
    relabelled = references != [old.trials[index].reference for index in before]
    groups = _joint_groups(old, new)
    names = sorted({*groups[0], *groups[1]})

    changes = {}
    for method in (method for method in new.tallied if method in old.tallied):
        a, b = old.tallied[method], new.tallied[method]
        start = middle = a.at(before).value()
        end = b.at(after).value()
        if relabelled:
            middle = a.at(before).value(references)
        total = new.score(method).value - old.score(method).value
        now, then = b.jackknife(groups[1], names), a.jackknife(groups[0], names)
        change = difference(now, then, same_seeds=True)
        parts = total, change.low, change.high, total - (end - start), middle - start, end - middle
        rounded = [round(float(part), DECIMALS - 2) for part in parts]
        changes[method] = ScoreChange(can_test(now, [then]), *rounded)
    return changes


def annotator_change(old: Scored, new: Scored, name: str) -> ScoreChange:
    """Return the change in an annotator's row, whose labels stand in for predictions."""
    a, b = (
        replace(s, trials=s.annotators[name].trials, tallied={name: s.annotators[name]})
        for s in (old, new)
    )
    return score_changes(a, b)[name]


def _places(scored: Scored) -> dict[tuple[str, int, str], int]:
    """Return each trial's index by example, repeat and audio hash. New audio makes a new trial."""
    content = {track.track: track.content for track in scored.tracks}
    return {(c.example, c.repeat, content[c.track]): n for n, c in enumerate(scored.trials)}


def _joint_groups(old: Scored, new: Scored) -> Sequence[list[str]]:
    """Return the group of each old and each new trial, merging the groups that share a track."""
    links = [(f"track {c.track}", f"group {c.group}") for c in (*old.trials, *new.trials)]
    groups = Groups(sorted({name for link in links for name in link}))
    for link in links:
        groups.join(*link)
    return [[groups.of(f"track {trial.track}") for trial in side.trials] for side in (old, new)]
