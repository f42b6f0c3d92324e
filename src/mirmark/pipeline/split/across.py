"""The one fold of `split: {kind: test}`: train on `train_on`, and test on the whole corpus."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from mirmark.core.errors import UserError
from mirmark.core.types import Track
from mirmark.corpora.storage.history import History, read_history
from mirmark.curation.groups import Pairs, connect, group_tracks, same_recording
from mirmark.formats.text import counted, listed
from mirmark.pipeline.split.folds import Folds, belongs, no_tracks, training_split
from mirmark.store.folds import UNTRAINED, Fold
from mirmark.store.params import Benchmark, Params
from mirmark.tasks.base.scoring import comparable


def split_across(
    params: Params,
    benchmark: Benchmark,
    tracks_of: Callable[[str], list[Track]],
    duplicates: Pairs,
    others: Sequence[str] = (),
    history_of: Callable[[str], History] = read_history,
) -> tuple[Folds, dict[str, str]]:
    """Return the fold, and the group of each track in it.

    The training tracks do not depend on this one test corpus, so every corpus that is
    tested with the same `train_on` gets the same ones. `others` are further tasks to learn from.
    """
    task, sources = benchmark.make_task(), sorted(set(benchmark.train_on))
    tested = [t for t in map(task.conformed, tracks_of(benchmark.corpus)) if belongs(t, benchmark)]
    if not tested:
        raise UserError(no_tracks(benchmark))
    test = sorted(track.key for track in tested)
    notes = []
    if marked := sum(track.split in ("train", "validation") for track in tested):
        notes.append(f"it also tests {counted(marked, 'track')} that the corpus marks for training")
    if not sources:
        return Folds([Fold(0, 0, [], [], test)], UNTRAINED, notes), group_tracks(tested, duplicates)

    lent = {t.key: task.conformed(t) for name in sources for t in tracks_of(name)}
    train, validation = (
        [key for key in keys if _teaches(lent[key], benchmark, others)]
        for keys in _train_on_keys(params, benchmark, tracks_of, duplicates, history_of)
    )
    corpora = tested_corpora(params, benchmark)
    heard = [track for name in corpora for track in tracks_of(name)]
    recording = connect(both := [*heard, *lent.values()], same_recording(both, duplicates))
    held_out, offered = {recording[track.key] for track in heard}, len(train) + len(validation)
    validation = [key for key in validation if recording[key] not in held_out]
    train = [key for key in train if recording[key] not in held_out]
    kept_out = offered - len(train) - len(validation)
    # Two corpora of `train_on` may hold one recording.
    validated = {recording[key] for key in validation}
    train = [key for key in train if recording[key] not in validated]

    trained = [lent[key] for key in (*train, *validation)]
    if not any(task.name in track.labels for track in trained):
        raise UserError(
            f"`train_on` has no training track with a {task.name} label"
            + " in these `classes`" * bool(benchmark.classes)
            + " that is not also a test recording" * bool(kept_out)
        )
    notes.append(
        f"{counted(len(train), 'track')} to train and {len(validation)} to validate; "
        f"{counted(kept_out, 'track')} kept out of training for occurring in {', '.join(corpora)}"
    )
    groups = _groups(tested, trained, duplicates)
    seen = {groups[track.key] for track in trained}
    if shared := sum(groups[key] in seen for key in test):
        notes.append(f"training shares an artist or work with {counted(shared, 'test track')}")
    notes += _missing_class_notes(tested, trained, benchmark)
    kind = f"every track is a test track, and training is on {', '.join(sources)}"
    return Folds([Fold(0, 0, train, validation, test)], kind, notes), groups


def tested_corpora(params: Params, benchmark: Benchmark) -> list[str]:
    """Return every corpus that is tested with this benchmark's `train_on`, for any task."""
    alike = (b for b in params.benchmarks.values() if set(b.train_on) == set(benchmark.train_on))
    return sorted({other.corpus for other in alike if other.only_tests})


def _train_on_keys(
    params: Params,
    benchmark: Benchmark,
    tracks_of: Callable[[str], list[Track]],
    duplicates: Pairs,
    history_of: Callable[[str], History],
) -> tuple[list[str], list[str]]:
    train, validation = [], []
    for name in sorted(set(benchmark.train_on)):
        parts = training_split(
            tracks_of(name), benchmark, duplicates, params.seed, history_of(name)
        )
        train += parts[0]
        validation += parts[1]
    return train, validation


def _teaches(track: Track, benchmark: Benchmark, others: Sequence[str]) -> bool:
    """Tell whether a track has a label to learn from. The test labels have no say in this."""
    if (label := track.label(benchmark.task)) is None:
        return bool(track.labels.keys() & set(others))
    if not benchmark.classes:
        return True
    task, wanted = benchmark.make_task(), [*benchmark.classes, *benchmark.train_on_classes]
    return comparable(task, label) in [comparable(task, each) for each in wanted]


def _groups(tested: list[Track], trained: list[Track], duplicates: Pairs) -> dict[str, str]:
    """Group the training tracks by themselves. A related test track joins one of their groups."""
    groups, joint = group_tracks(trained, duplicates), group_tracks([*tested, *trained], duplicates)
    names = {joint[key]: group for key, group in groups.items()}
    return groups | {t.key: names.get(joint[t.key], joint[t.key]) for t in tested}


def _missing_class_notes(
    tested: list[Track], trained: list[Track], benchmark: Benchmark
) -> Iterator[str]:
    task = benchmark.make_task()

    def classes(tracks: list[Track]) -> set[Any]:
        return {comparable(task, label) for label in task.labels_of(tracks)}

    if task.is_classification and (absent := classes(tested) - classes(trained)):
        yield f"no training track has the {task.name} {listed(sorted(map(str, absent)))}"
