"""The split stage: which tracks train, validate and test in each fold of each benchmark."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import pandas as pd

from mirmark.core import layout
from mirmark.core.errors import UserError
from mirmark.core.hashing import derive_seed
from mirmark.core.store import read_rows, write_table
from mirmark.core.types import Track
from mirmark.corpora.storage.tables import read_tracks
from mirmark.curation.groups import Pairs, connect, group_tracks, related, same_recording
from mirmark.curation.splits import assign, shortfall
from mirmark.formats.text import listed
from mirmark.pipeline.params import Benchmark, Params
from mirmark.pipeline.records.folds import Fold, folds_path, groups_path, write_folds
from mirmark.pipeline.records.plan import other_tasks
from mirmark.tasks.registry import find_task


@dataclass(frozen=True)
class Folds:
    folds: list[Fold]
    kind: str
    notes: list[str]
    official: bool = False


def split_benchmarks(params: Params) -> None:
    layout.SPLITS.mkdir(parents=True, exist_ok=True)  # DVC wants it even with no benchmark
    duplicates = [(row["a"], row["b"]) for row in read_rows(layout.AUDIT / "duplicates.parquet")]
    tracks_of = cache(read_tracks)
    for key, benchmark in params.benchmarks.items():
        tracks = [track for track in tracks_of(benchmark.corpus) if _belongs(track, benchmark)]
        try:
            made = make_folds(tracks, benchmark, duplicates, params.seed)
        except UserError as error:
            raise UserError(f"{key} cannot be split: {error}.") from None
        lent = [track for corpus in benchmark.train_on for track in tracks_of(corpus)]
        lent = _borrowable(lent, tracks, benchmark)
        folds = lend(made.folds, tracks, lent, duplicates)
        for note in made.notes:
            print(f"{key}: {note}")
        groups = group_tracks(tracks, duplicates) | group_tracks(lent, duplicates)
        if made.official and (
            extra := _otherwise_labelled(tracks_of(benchmark.corpus), key, benchmark)
        ):
            (whole,) = make_folds([*tracks, *extra], benchmark, duplicates, params.seed).folds
            keys, joint = (
                {track.key for track in extra},
                group_tracks([*tracks, *extra], duplicates),
            )
            folds[0].train.extend(filter(keys.__contains__, whole.train))
            folds[0].validation.extend(filter(keys.__contains__, whole.validation))
            names = {joint[track.key]: groups[track.key] for track in tracks}
            groups |= {track: names.get(joint[track], joint[track]) for track in sorted(keys)}
        write_folds(folds_path(key), folds, kind=made.kind, notes=made.notes)
        write_table(groups_path(key), pd.DataFrame(groups.items(), columns=["track", "group"]))


def make_folds(
    tracks: Sequence[Track], benchmark: Benchmark, duplicates: Pairs, seed: int
) -> Folds:
    split = benchmark.split
    grouped = "no_groups" not in benchmark.leaks
    pairs = related(tracks, duplicates) if grouped else []
    if split.test_albums:
        albums = set(split.test_albums)
        tracks = [replace(t, split="test" if t.album in albums else "train") for t in tracks]
        if not any(track.split == "test" for track in tracks):
            raise UserError(f"no track is from a test album ({', '.join(split.test_albums)})")
    first_batch = min((track.batch for track in tracks), default=0)
    if split.kind == "auto" and any(t.split == "test" and t.batch == first_batch for t in tracks):
        twins = same_recording(tracks, duplicates) if grouped else []
        return _official(tracks, benchmark, pairs, twins, seed)

    groups = connect(tracks, pairs)
    names = sorted(set(groups.values()))
    if len(names) < (2 if split.kind == "leave_one_out" else split.folds):
        why = shortfall(tracks, find_task(benchmark.task))
        raise UserError(why or f"{split.folds} folds need as many groups, and it has {len(names)}")

    folds: list[Fold] = []
    moved: set[str] = set()
    for repeat in range(split.repeats):
        if split.kind == "leave_one_out":
            parts = {key: names.index(group) for key, group in groups.items()}
        else:
            assigned = assign(
                tracks,
                find_task(benchmark.task),
                pairs,
                [1] * split.folds,
                derive_seed(seed, repeat),
            )
            parts, moved = assigned.parts, moved | set(assigned.moved)
        count = len(names) if split.kind == "leave_one_out" else split.folds
        share = min(split.validation / (1 - 1 / count), 0.5)
        for part in range(1 if split.kind == "holdout" else count):
            rest = [track for track in tracks if parts[track.key] != part]
            inner = _carve(rest, benchmark, pairs, share, derive_seed(seed, repeat, part))
            test = sorted(key for key in parts if parts[key] == part)
            folds.append(Fold(len(folds), repeat, *inner, test))
    names_moved = listed(sorted(moved), 5)
    notes = [f"an added track joins two groups, which moved {names_moved}"] if moved else []
    return Folds(folds, _describe(benchmark, grouped), notes)


def lend(
    folds: list[Fold], tracks: Sequence[Track], lent: Sequence[Track], duplicates: Pairs
) -> list[Fold]:
    """Add other corpora's tracks to training, but for those related to a held-out track."""
    groups = group_tracks([*tracks, *lent], duplicates) if lent else {}
    result = []
    for fold in folds:
        held_out = {groups.get(key) for key in (*fold.validation, *fold.test)}
        safe = [track.key for track in lent if groups[track.key] not in held_out]
        result.append(replace(fold, train=[*fold.train, *safe]))
    return result


def _official(
    tracks: Sequence[Track], benchmark: Benchmark, pairs: Pairs, twins: Pairs, seed: int
) -> Folds:
    roles: dict[str, list[Track]] = {"test": [], "validation": [], "train": []}
    for track in tracks:
        if role := track.split or ("train" if track.batch else ""):
            roles[role].append(track)
    notes = []
    if outside := len(tracks) - sum(map(len, roles.values())):
        notes.append(f"{outside} tracks are not in the official split, and are left out")

    recording = connect(tracks, twins)
    held_out: set[str] = set()
    for role, members in roles.items():
        roles[role] = [track for track in members if recording[track.key] not in held_out]
        if gone := len(members) - len(roles[role]):
            notes.append(f"{gone} {role} tracks duplicate a held-out track, and are left out")
        held_out |= {recording[track.key] for track in members}

    groups = connect(tracks, pairs)
    trained = {groups[track.key] for track in roles["train"]}
    if shared := sum(groups[track.key] in trained for track in roles["test"]):
        notes.append(f"in this split, {shared} test tracks share an artist or work with training")

    test, validation, train = (sorted(t.key for t in members) for members in roles.values())
    if not validation:
        share = benchmark.split.validation
        train, validation = _carve(roles["train"], benchmark, pairs, share, seed)
    if not train and not validation:
        raise UserError("all its tracks are test tracks or their duplicates")
    kind = "fixed test albums" if benchmark.split.test_albums else "the corpus's official split"
    return Folds([Fold(0, 0, train, validation, test)], kind, notes, official=True)


def _carve(
    tracks: Sequence[Track], benchmark: Benchmark, pairs: Pairs, share: float, seed: int
) -> tuple[list[str], list[str]]:
    """Training keys and validation keys."""
    shares = [1 - share, share] if share else [1.0]
    parts = assign(tracks, find_task(benchmark.task), pairs, shares, seed).parts
    return sorted(k for k in parts if not parts[k]), sorted(k for k in parts if parts[k])


def _belongs(track: Track, benchmark: Benchmark) -> bool:
    label = track.label(benchmark.task)
    return (
        label is not None
        and (not benchmark.classes or label in benchmark.classes)
        and (not benchmark.collections or track.collection in benchmark.collections)
    )


def _otherwise_labelled(tracks: list[Track], key: str, benchmark: Benchmark) -> list[Track]:
    """Tracks without the benchmark's label, from which a method of several tasks can learn."""
    others = set(other_tasks(key))
    return [
        track
        for track in tracks
        if benchmark.task not in track.labels
        and others & track.labels.keys()
        and (not benchmark.collections or track.collection in benchmark.collections)
    ]


def _borrowable(lent: list[Track], tracks: list[Track], benchmark: Benchmark) -> list[Track]:
    task = benchmark.task
    lent = [track for track in lent if track.label(task) is not None]
    if not find_task(task).is_classification:
        return lent
    classes = {*(benchmark.classes or (t.label(task) for t in tracks)), *benchmark.train_on_classes}
    return [track for track in lent if track.label(task) in classes]


def _describe(benchmark: Benchmark, grouped: bool) -> str:
    split = benchmark.split
    by_row = "split_copies" in benchmark.leaks
    folds = f"{split.folds} {'grouped' if grouped and not by_row else 'ungrouped'} folds"
    kinds = {"leave_one_out": "leaving one group out at a time", "holdout": f"one of {folds}"}
    repeats = f", repeated {split.repeats} times" if split.repeats > 1 else ""
    rows = " of augmented copies" if by_row else ""
    return kinds.get(split.kind, folds) + rows + repeats
