"""Taking tracks, labels or annotators out of a corpus. The statements about them are kept."""

from collections.abc import Iterator, Sequence

from mirmark.commands.add.benchmarks import needs_folds
from mirmark.commands.add.summary import describe_conflicts, describe_groups
from mirmark.commands.datasets import UNCHANGED, changing, matches_by_sound
from mirmark.commands.use.command import drop_benchmarks
from mirmark.commands.use.suite import corpora_of
from mirmark.core.errors import UserError, unknown
from mirmark.core.statements import (
    AUDIO,
    CORPUS,
    DETAILS,
    KEPT,
    LEAD_ARTIST,
    LICENCE,
    REFERENCE,
    REMOVED,
    RESPLIT,
    SHARES,
    URL,
    Statement,
)
from mirmark.core.types import Track
from mirmark.corpora.registry import CORPORA
from mirmark.curation.splits import shortfall
from mirmark.dataset.state import Dataset, readable
from mirmark.dataset.store import append
from mirmark.formats.text import counted, listed
from mirmark.labels.names import track_index
from mirmark.labels.reading import Reading
from mirmark.labels.table import KEPT_SUFFIX
from mirmark.store.params import load_params
from mirmark.store.params_editing import editing_params
from mirmark.tasks.registry import TASKS, all_tasks

Labelled = dict[str, list[Track]]  # by annotator, the readable tracks with their labels


def remove_tracks(corpus: str, names: Sequence[str]) -> list[str]:
    """Take tracks out, all or none of them, and return the lines to print."""
    with changing(corpus) as dataset:
        chosen, count, twins = _named(dataset, names), len(dataset.tracks), matches_by_sound()
        statements = [
            Statement(name, REMOVED, True, duplicates=twins.get(f"{corpus}/{name}", ()))
            for name in chosen
        ]
        if is_emptied := dataset.tracks.keys() <= set(chosen):  # so that it starts afresh
            statements.append(Statement(CORPUS, RESPLIT, True))
        before = _labelled(dataset)
        append(dataset, statements)
        left = len(dataset.tracks)
        lines = [f"{corpus}: removed {count - left}, which leaves {counted(left, 'track')}."]
        lines += [*_drop_benchmarks(dataset, before), *describe_conflicts(dataset)]
        if is_emptied:
            _drop_corpus(corpus)
        return lines


def remove_values(
    corpus: str,
    names: Sequence[str],
    fields: Sequence[str] = (),
    annotator: str = REFERENCE,
    *,
    corrections: bool = False,
) -> list[str]:
    """Delete labels, details or kept columns of the named tracks, or of all if none is named.

    With no `fields`, an `annotator` loses every label. With `corrections`, only what the user said
    of built-in tracks is taken back, so the corpus's own values count again.
    """
    with changing(corpus) as dataset:
        if annotator and annotator not in dataset.annotator_names():
            raise unknown("annotator", annotator, dataset.annotator_names())
        known = {name: KEPT + name for name in dataset.columns() if not annotator}
        known |= {name + KEPT_SUFFIX: field for name, field in known.items()}
        known |= {name: name for name in (*TASKS, *(() if annotator else (*DETAILS, LICENCE, URL)))}
        if strays := [name for name in fields if name not in known]:
            raise unknown("field", strays[0], known)
        chosen = [known[name] for name in fields] or [*known.values(), *[AUDIO] * corrections]
        chosen += [KEPT + name for name in fields if name in (LICENCE, URL)]
        chosen += [LEAD_ARTIST] * ("artist" in chosen)
        tracks = [dataset.all_tracks[name] for name in _named(dataset, names) or dataset.all_tracks]
        if corrections and not (tracks := [track for track in tracks if not track.batch]):
            raise UserError("--corrections is for built-in tracks. Delete a label with --field.")
        tracks += () if names or corrections else dataset.sources.values()
        before, labelled = dataset.tracks, _labelled(dataset)
        statements = [
            Statement(track.id, field, annotator=annotator, withdrawn=corrections)
            for track in tracks
            for field in chosen
        ]
        if "split" in chosen and not names:  # the corpus goes back to folds
            statements.append(Statement(CORPUS, SHARES))
        stated = append(dataset, statements)
        changed = sorted({statement.track for statement in stated} - {CORPUS, *dataset.sources})
        what = listed([*fields, *["downbeats"] * ("beats" in fields and "downbeats" not in fields)])
        what = f"{what or 'labels'}{f' by {annotator}' * bool(annotator)}"
        verb = "took back your corrections of" if corrections else f"deleted the {what} of"
        return [
            f"{corpus}: {verb} {counted(len(changed), 'track')}: {listed(changed)}"
            if changed
            else f"{corpus}: there is nothing to delete",
            *describe_groups(dataset, before),
            *_drop_benchmarks(dataset, labelled),
            *describe_conflicts(dataset),
        ]


def _named(dataset: Dataset, names: Sequence[str]) -> list[str]:
    reading, index = Reading(), track_index(dataset.corpus, dataset.all_tracks.values())
    found = [index.find(name) for name in names]
    for name in (name for name, track in zip(names, found, strict=True) if track is None):
        reading.faults.append(f"{dataset.corpus}: {unknown('track', name, dataset.tracks)}")
    reading.check(UNCHANGED)
    return list(filter(None, found))


def _labelled(dataset: Dataset) -> Labelled:
    names = (REFERENCE, *dataset.annotator_names())
    return {name: readable(dataset.labelled_by(name)) for name in names}


def _drop_benchmarks(dataset: Dataset, before: Labelled) -> Iterator[str]:
    """Take out the benchmarks that a removal has left without enough labels."""
    wanted = {(b.annotator or REFERENCE, b.task) for b in load_params().benchmarks.values()}
    for annotator, now in _labelled(dataset).items():
        for name, task in all_tasks().items():
            if (annotator, name) not in wanted or not (lack := shortfall(now, task)):
                continue
            was_small = dataset.corpus in CORPORA and shortfall(before[annotator], task)
            if not was_small or not any(name in track.labels for track in now):
                yield from _drop_unfit(dataset.corpus, name, annotator, now, lack)


def _drop_unfit(
    corpus: str, task: str, annotator: str, tracks: Sequence[Track], lack: str
) -> list[str]:
    """Take out the benchmarks of these labels that have no track left, or too few to train on."""
    params, empty = load_params(), not any(task in track.labels for track in tracks)
    keys = [k for k, b in params.benchmarks.items() if (b.corpus, b.task) == (corpus, task)]
    ours = [key for key in keys if (params.benchmarks[key].annotator or "") == annotator]
    if not ours:
        return []
    kept = [key for key in keys if key not in ours or not (empty or needs_folds(params, key))]
    why = f"no track has a {task} label" if empty else lack
    return [f"{key} is taken out: {why}." for key in drop_benchmarks(corpus, [task], keep=kept)]


def _drop_corpus(corpus: str) -> None:
    """Remove an empty corpus from params.yaml, unless a benchmark still uses it."""
    with editing_params() as document:
        if not any(corpus in corpora_of(entry) for entry in document["benchmarks"].values()):
            document["corpora"].pop(corpus, None)
