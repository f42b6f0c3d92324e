"""The split stage: each benchmark's folds and groups, with the tracks that it borrows."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache

from mirmark.core import layout
from mirmark.core.errors import UserError
from mirmark.core.store import read_rows, write_rows
from mirmark.core.types import Track
from mirmark.corpora.storage.history import History, read_history
from mirmark.corpora.storage.tables import read_tracks
from mirmark.curation.groups import Pairs, group_tracks
from mirmark.formats.text import listed
from mirmark.pipeline.split.across import split_across
from mirmark.pipeline.split.folds import belongs, borrowed_classes, make_folds
from mirmark.store.findings import DUPLICATES
from mirmark.store.folds import UNTRAINED, Fold, folds_path, groups_path, write_folds
from mirmark.store.params import Benchmark, Params, params_error
from mirmark.store.plan import other_tasks, planned_learners
from mirmark.store.references import with_reference


def split_benchmarks(params: Params) -> None:
    layout.SPLITS.mkdir(parents=True, exist_ok=True)  # DVC wants it even with no benchmark
    duplicates = [(row["a"], row["b"]) for row in read_rows(DUPLICATES)]
    stored = cache(read_tracks)
    for key, benchmark in params.benchmarks.items():
        try:
            tracks_of = with_reference(benchmark, stored)
        except UserError as error:
            raise params_error(("benchmarks", key, "annotator"), error) from None
        task, corpus = benchmark.make_task(), tracks_of(benchmark.corpus)
        try:
            if benchmark.only_tests:
                made, groups = split_across(
                    params, benchmark, tracks_of, duplicates, other_tasks(key)
                )
            else:
                history = read_history(benchmark.corpus, benchmark.annotator or "")
                learners = planned_learners(key)
                made = make_folds(corpus, benchmark, duplicates, params.seed, history, learners)
        except UserError as error:
            raise UserError(f"{key} cannot be split: {error}.") from None
        tracks = [track for track in map(task.conformed, corpus) if belongs(track, benchmark)]
        notes = [*made.notes, *_absent(tracks, benchmark)]
        if benchmark.only_tests:
            _write(key, made.folds, made.kind, notes, groups)
            continue
        sources = () if made.kind == UNTRAINED else benchmark.train_on
        lent = [task.conformed(track) for name in sources for track in tracks_of(name)]
        lent = _borrowable(lent, tracks, benchmark, other_tasks(key))
        folds = lend(made.folds, tracks, lent, duplicates)
        groups = group_tracks(tracks, duplicates) | group_tracks(lent, duplicates)
        if made.official and (extra := _labelled_for_other_tasks(corpus, key, benchmark)):
            groups |= _add_to_fixed_split(
                extra, folds[0], tracks, groups, benchmark, duplicates, params.seed
            )
        _write(key, folds, made.kind, notes, groups)


def _write(
    key: str, folds: list[Fold], kind: str, notes: list[str], groups: dict[str, str]
) -> None:
    for note in notes:
        print(f"{key}: {note}")
    write_folds(folds_path(key), folds, kind=kind, notes=notes)
    write_rows(groups_path(key), [{"track": t, "group": g} for t, g in groups.items()])


def lend(
    folds: list[Fold], tracks: Sequence[Track], lent: Sequence[Track], duplicates: Pairs
) -> list[Fold]:
    """Add other corpora's tracks to training, except any that is related to a held-out track."""
    groups = group_tracks([*tracks, *lent], duplicates) if lent else {}
    result = []
    for fold in folds:
        held_out = {groups.get(key) for key in (*fold.validation, *fold.test)}
        safe = [track.key for track in lent if groups[track.key] not in held_out]
        result.append(replace(fold, train=[*fold.train, *safe]))
    return result


def _borrowable(
    lent: list[Track], tracks: list[Track], benchmark: Benchmark, others: Sequence[str]
) -> list[Track]:
    """Keep the tracks that have a usable label for the benchmark's task, or for one of `others`."""
    classes = borrowed_classes(tracks, benchmark)

    def teaches(track: Track) -> bool:
        if (label := track.label(benchmark.task)) is not None:
            if classes is None or label in classes:
                return True
            if benchmark.classes:  # which leaves this class out for every method
                return False
        return any(task in track.labels for task in others)

    return list(filter(teaches, lent))


def _labelled_for_other_tasks(tracks: list[Track], key: str, benchmark: Benchmark) -> list[Track]:
    """Return the tracks that lack the benchmark's label, but have one for a multi-task method."""
    others = set(other_tasks(key))
    return [
        track
        for track in tracks
        if benchmark.task not in track.labels
        and others & track.labels.keys()
        and (not benchmark.collections or track.collection in benchmark.collections)
    ]


def _add_to_fixed_split(
    extra: list[Track],
    fold: Fold,
    tracks: list[Track],
    groups: dict[str, str],
    benchmark: Benchmark,
    duplicates: Pairs,
    seed: int,
) -> dict[str, str]:
    """Put `extra` tracks where the fixed split would if they had the label. Return their groups."""
    everyone = [*tracks, *(track.with_labels({benchmark.task: True}) for track in extra)]
    history = History(is_fixed=read_history(benchmark.corpus).is_fixed)
    (whole,) = make_folds(everyone, benchmark, duplicates, seed, history).folds
    keys, joint = {track.key for track in extra}, group_tracks(everyone, duplicates)
    fold.train.extend(filter(keys.__contains__, whole.train))
    fold.validation.extend(filter(keys.__contains__, whole.validation))
    names = {joint[track.key]: groups[track.key] for track in tracks}
    return {key: names.get(joint[key], joint[key]) for key in sorted(keys)}


def _absent(tracks: list[Track], benchmark: Benchmark) -> Iterator[str]:
    found = {
        "classes": {t.label(benchmark.task) for t in tracks if benchmark.classes},
        "collections": {t.collection for t in tracks},
    }
    for setting, values in found.items():
        if absent := [str(value) for value in getattr(benchmark, setting) if value not in values]:
            yield f"`{setting}` names {listed(absent)}, which no track has"
