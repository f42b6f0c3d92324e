"""Which of a corpus's tracks train, validate and test in each fold of a benchmark."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from mirmark.core.errors import UserError
from mirmark.core.hashing import derive_seed
from mirmark.core.types import Track
from mirmark.corpora.storage.history import History
from mirmark.curation.groups import Pairs, connect, related, same_recording
from mirmark.curation.revisions import Revisions, revisions
from mirmark.curation.splits import assign, imbalance, shortfall
from mirmark.formats.text import counted, listed
from mirmark.store.folds import FIXED, OFFICIAL, UNTRAINED, Fold
from mirmark.store.params import Benchmark, Split

_MAX_EXTRA_IMBALANCE = 0.1  # of the tracks


@dataclass(frozen=True)
class Folds:
    folds: list[Fold]
    kind: str
    notes: list[str]
    official: bool = False


def make_folds(
    tracks: Sequence[Track],
    benchmark: Benchmark,
    duplicates: Pairs,
    seed: int,
    history: History | None = None,
    learners: Sequence[str] | None = None,
) -> Folds:
    """Split a corpus's tracks. With its `history`, a change moves no other track.

    `learners` are the methods that need training tracks. If there are known to be none, a corpus
    that `kind: auto` cannot split is tested whole.
    """
    split, task = benchmark.split, benchmark.make_task()
    roles = {track.id: _role(track, benchmark) for track in tracks}

    def prepare(state: Track) -> Track | None:
        state = replace(task.conformed(state), split=roles.get(state.id, _role(state, benchmark)))
        return state if belongs(state, benchmark) else None

    history = history or History()
    known = revisions(tracks, history, prepare)
    grouped = "no_groups" not in benchmark.leaks
    pairs = [
        *known.links,
        *(related(known.states, [*duplicates, *known.duplicates]) if grouped else ()),
    ]
    present = [state for state in known.states if state.key in known.current]
    albums = {state.album for state in present}
    if split.test_albums and not albums & set(split.test_albums):
        raise UserError(f"no track is from a test album ({', '.join(split.test_albums)})")
    has_test = _has_fixed_split(known, history)
    if not present:
        raise UserError(no_tracks(benchmark))
    free = split.kind == "auto" and not split.test_albums
    if free and history.is_fixed and not any(state.split == "test" for state in present):
        lack = f"no test track of its fixed split has a {task.name} label"
        if learners is None or learners:
            raise UserError(
                f"{lack}. Label some, or run `mirmark split {benchmark.corpus} --again`"
            )
        return Folds([Fold(0, 0, [], [], known.present(known.current))], UNTRAINED, [lack])
    if free and (lack := _why_no_training(known, benchmark, pairs, official=has_test)):
        if learners is None or learners:
            raise UserError(_cannot_train(lack, learners or ()))
        fold = Fold(0, 0, [], [], known.present(known.current))
        return Folds([fold], UNTRAINED, [] if has_test else [f"it has no folds yet: {lack}"])
    if not split.test_albums and not (split.kind == "auto" and has_test):
        return _cross_validation(known, benchmark, pairs, seed)
    twins = [
        *known.links,
        *(same_recording(known.states, [*duplicates, *known.duplicates]) if grouped else ()),
    ]
    kind = "fixed test albums" if split.test_albums else FIXED if history.is_fixed else OFFICIAL
    made = _fixed(known, benchmark, pairs, twins, seed, kind)
    if absent := sorted(set(split.test_albums) - albums):
        made.notes.append(f"no track is from the test album {listed(absent)}")
    idle = {"folds": 5, "repeats": 1, "kind": "holdout" if split.kind == "holdout" else "auto"}
    for name in (name for name, value in idle.items() if getattr(split, name) != value):
        made.notes.append(f"`split.{name}` has no effect with {made.kind}")
    return made


def training_split(
    tracks: Sequence[Track],
    benchmark: Benchmark,
    duplicates: Pairs,
    seed: int,
    history: History,
) -> tuple[list[str], list[str]]:
    """Return the training keys and the validation keys that a corpus gives to another's test.

    Tracks without the benchmark's label are placed too, so that tasks can share one training.
    """
    task = benchmark.make_task()
    known = revisions(
        tracks, history, lambda t: replace(task.conformed(t), split=_role(t, benchmark))
    )
    duplicates = [*duplicates, *known.duplicates]
    pairs = [*known.links, *related(known.states, duplicates)]
    states, held = known.states, []
    if _has_fixed_split(known, history):
        twins = [*known.links, *same_recording(states, duplicates)]
        roles, _ = _without_duplicates(known, twins)
        states, held = roles["train"], roles["validation"]
    if held or not states:
        return known.present(t.key for t in states), known.present(t.key for t in held)
    return _split_off_validation(known, states, benchmark, pairs, benchmark.split.validation, seed)


def borrowed_classes(tracks: Iterable[Track], benchmark: Benchmark) -> set[Any] | None:
    """Return the classes that a benchmark with these tracks borrows, if its task has classes."""
    if not benchmark.make_task().is_classification:
        return None
    own = benchmark.classes or (t.label(benchmark.task) for t in tracks if belongs(t, benchmark))
    return {*own, *benchmark.train_on_classes}


def no_tracks(benchmark: Benchmark) -> str:
    """Say that a benchmark has nothing to test."""
    chosen = " and ".join(f"`{n}`" for n in ("classes", "collections") if getattr(benchmark, n))
    within = f" within its {chosen}" if chosen else ""
    return f"no track of {benchmark.corpus} has a {benchmark.task} label{within}"


def belongs(track: Track, benchmark: Benchmark) -> bool:
    label = track.label(benchmark.task)
    return (
        label is not None
        and (not benchmark.classes or label is True or label in benchmark.classes)
        and (not benchmark.collections or track.collection in benchmark.collections)
    )


def _has_fixed_split(known: Revisions, history: History) -> bool:
    """Tell whether `mirmark split` gave the tracks sides, or some of the first are test tracks."""
    first = min((state.batch for state in known.states), default=0)
    return history.is_fixed or any(t.split == "test" and t.batch == first for t in known.states)


def _role(track: Track, benchmark: Benchmark) -> str:
    """Return a track's role in a fixed split."""
    if benchmark.split.test_albums:
        return "test" if track.album in benchmark.split.test_albums else "train"
    if track.split == "validation" and benchmark.split.merge_validation:
        return "train"
    return track.side


def _why_no_training(
    known: Revisions, benchmark: Benchmark, pairs: Pairs, *, official: bool
) -> str:
    """Say why `kind: auto` finds no training tracks, or return "" if it finds some."""
    present = [state for state in known.states if state.key in known.current]
    if official:
        trains = any(state.split in ("train", "validation") for state in present)
        return "" if trains else "all its tracks are test tracks"
    groups, folds = connect(known.states, pairs), benchmark.split.folds
    if (count := len({groups[state.key] for state in present})) >= folds:
        return ""
    why = "folds" not in benchmark.split.model_fields_set and shortfall(
        present, benchmark.make_task()
    )
    return why or f"{folds} folds need as many groups, and it has {count}"


def _cannot_train(lack: str, learners: Sequence[str]) -> str:
    return (
        f"{lack}. To train {listed(learners) if learners else 'methods'} on another corpus, set "
        "`split: {kind: test}` and name that corpus under `train_on`"
    )


def _cross_validation(known: Revisions, benchmark: Benchmark, pairs: Pairs, seed: int) -> Folds:
    split, task, states = benchmark.split, benchmark.make_task(), known.states
    groups = connect(states, pairs)
    names = sorted(set(groups.values()))
    present = [state for state in states if state.key in known.current]
    alone = split.kind == "leave_one_out"
    if (count := len({groups[state.key] for state in present})) < (2 if alone else split.folds):
        why = shortfall(present, task)
        raise UserError(why or f"{split.folds} folds need as many groups, and it has {count}")

    folds, notes = [], []
    moved: set[str] = set()
    count = len(names) if alone else split.folds
    share = min(split.validation / (1 - 1 / count), 0.5)
    tested = 1 if split.kind == "holdout" else count
    for repeat in range(split.repeats):
        if alone:
            parts = {key: names.index(group) for key, group in groups.items()}
        else:
            shares, own_seed = [1] * count, derive_seed(seed, repeat)
            assigned = assign(states, task, pairs, shares, own_seed, known.ended, known.unseen)
            parts = assigned.parts
            moved.update(known.present(assigned.moved))
            if repeat == 0:
                notes += _imbalance_note(present, benchmark, pairs, parts, own_seed)
        for part in range(tested):
            rest = [state for state in states if parts[state.key] != part]
            inner = _split_off_validation(
                known, rest, benchmark, pairs, share, derive_seed(seed, repeat, part)
            )
            if test := known.present(key for key in parts if parts[key] == part):
                folds.append(Fold(repeat * tested + part, repeat, *inner, test))
    if not folds or not all(fold.train or fold.validation for fold in folds):
        raise UserError(
            f"removals have left a fold empty. Run `mirmark resplit {benchmark.corpus}`"
        )
    if moved:
        notes.append(f"a change joins two groups, which moved {listed(sorted(moved), 5)}")
    return Folds(folds, _describe(benchmark, "no_groups" not in benchmark.leaks), notes)


def _imbalance_note(
    present: list[Track], benchmark: Benchmark, pairs: Pairs, parts: dict[str, int], seed: int
) -> list[str]:
    """Return a note if the folds are much less even than new ones would be."""
    task, count = benchmark.make_task(), benchmark.split.folds
    anew = assign([replace(t, batch=0) for t in present], task, pairs, [1] * count, seed).parts
    now, best = (imbalance(present, task, each, count) for each in (parts, anew))
    note = (
        f"changes have left the folds uneven: {now:.0%} of the tracks are out of place, against "
        f"{best:.0%} in a new split. `mirmark resplit {benchmark.corpus}` makes one"
    )
    return [note] if now - best > _MAX_EXTRA_IMBALANCE else []


def _count(known: Revisions, states: Iterable[Track]) -> int:
    return sum(state.key in known.current for state in states)


def _without_duplicates(known: Revisions, twins: Pairs) -> tuple[dict[str, list[Track]], list[str]]:
    """Return a fixed split's tracks by role, with each recording in one role only, and notes."""
    count = partial(_count, known)
    roles = {
        role: [t for t in known.states if t.split == role]
        for role in ("test", "validation", "train")
    }
    notes = []
    if outside := count(state for state in known.states if not state.split):
        notes.append(f"left out: {counted(outside, 'track')} outside the official split")

    recording = connect(known.states, twins)
    held_out: set[str] = set()
    for role, members in roles.items():
        roles[role] = [track for track in members if recording[track.key] not in held_out]
        if gone := count(members) - count(roles[role]):
            notes.append(f"left out: {counted(gone, f'{role} track')} with a held-out duplicate")
        held_out |= {recording[track.key] for track in members}
    return roles, notes


def _fixed(
    known: Revisions, benchmark: Benchmark, pairs: Pairs, twins: Pairs, seed: int, kind: str
) -> Folds:
    roles, notes = _without_duplicates(known, twins)
    groups = connect(known.states, pairs)
    trained = {groups[track.key] for track in roles["train"] if track.key in known.current}
    if shared := _count(known, (t for t in roles["test"] if groups[t.key] in trained)):
        sharing = counted(shared, "test track")
        notes.append(f"in this split, training shares an artist or work with {sharing}")

    test, validation, train = (known.present(t.key for t in members) for members in roles.values())
    if not roles["validation"]:
        share = benchmark.split.validation
        train, validation = _split_off_validation(
            known, roles["train"], benchmark, pairs, share, seed
        )
    elif benchmark.split.validation != Split().validation:
        notes.append("`split.validation` has no effect, as the corpus names its validation tracks")
    if not test:
        raise UserError("all its test tracks have been removed")
    if not train and not validation:
        raise UserError("all its tracks are test tracks or their duplicates")
    return Folds([Fold(0, 0, train, validation, test)], kind, notes, official=True)


def _split_off_validation(
    known: Revisions,
    states: Sequence[Track],
    benchmark: Benchmark,
    pairs: Pairs,
    share: float,
    seed: int,
) -> tuple[list[str], list[str]]:
    """Split tracks into training and validation, and return the keys of each."""
    shares = [1 - share, share] if share and not benchmark.split.merge_validation else [1.0]
    task = benchmark.make_task()
    parts = assign(states, task, pairs, shares, seed, known.ended, known.unseen).parts
    return known.present(k for k in parts if not parts[k]), known.present(
        k for k in parts if parts[k]
    )


def _describe(benchmark: Benchmark, grouped: bool) -> str:
    split = benchmark.split
    by_row = "split_copies" in benchmark.leaks
    folds = f"{split.folds} {'grouped' if grouped and not by_row else 'ungrouped'} folds"
    kinds = {"leave_one_out": "leaving one group out at a time", "holdout": f"one of {folds}"}
    repeats = f", repeated {split.repeats} times" if split.repeats > 1 else ""
    rows = " of augmented copies" if by_row else ""
    return kinds.get(split.kind, folds) + rows + repeats
