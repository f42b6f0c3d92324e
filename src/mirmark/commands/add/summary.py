"""Telling the user what a change did to the dataset."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence

from mirmark.commands.add.imports import Import
from mirmark.commands.datasets import is_read
from mirmark.commands.groups import crossings
from mirmark.core.statements import AUDIO, CORPUS, LEAD_ARTIST, REFERENCE, Statement
from mirmark.core.types import Track
from mirmark.curation.groups import group_details, group_tracks
from mirmark.curation.problems import group_problems
from mirmark.dataset.conflicts import find_conflicts
from mirmark.dataset.state import Dataset, is_label
from mirmark.formats.text import counted, listed

Tracks = Mapping[str, Track]  # by id


def describe_change(dataset: Dataset, before: Tracks, stated: Sequence[Statement]) -> list[str]:
    """Return the lines to print once the `stated` statements have been stored."""
    if not stated:
        return [f"{dataset.corpus}: nothing new; it has all this already"]
    stated = [statement for statement in stated if statement.track not in dataset.sources]
    lines = [*_tracks(dataset, before, stated), *_annotators(dataset, stated)]
    return [
        *(lines or [f"{dataset.corpus}: updated"]),
        *_lost_downbeats(dataset, before, stated),
        *_model_labelled(stated),
        *_guests(dataset, before),
        *describe_groups(dataset, before),
        *describe_conflicts(dataset),
    ]


def describe_imports(
    dataset: Dataset,
    before: Tracks,
    imports: Sequence[Import],
    absent: Collection[str],
    columns: Mapping[str, Mapping[str, str]],
) -> Iterator[str]:
    """Say which tracks were renamed, came back or lack labels, and which columns were kept.

    `absent` has the tracks that had been removed, and `columns` the kept columns as they were.
    """
    for imported in imports:
        namesake = imported.ids[0] if imported.ids else imported.name.rpartition(".")[0]
        if imported.id not in before and imported.id != namesake and namesake in before:
            yield f"{imported.path} is named {imported.id}, since {namesake} is other audio"
    new = [track for name, track in dataset.tracks.items() if name not in before]
    if back := [track.id for track in new if track.id in absent]:
        yield f"removed earlier, and back with their split and details: {listed(back)}"
    unlabelled = (track.id for track in new if not track.labels)
    if bare := [t for t in unlabelled if not any(s.annotator for s in dataset.statements(t))]:
        yield f"no labels yet ({len(bare)}): {listed(bare)}"
    if any(track.split for track in new) and not dataset.has_fixed_split:
        yield (
            "`split` has no effect: none of the corpus's first tracks is a test track. "
            f"`mirmark split {dataset.corpus}` keeps these sides and places the other tracks"
        )
    if changed := [name for name, cells in dataset.columns().items() if cells != columns.get(name)]:
        advice = f"For the scores by value, give a benchmark `by: [{', '.join(changed)}]`."
        yield f"{dataset.corpus}: kept {listed(changed)}. {advice}"


def describe_groups(dataset: Dataset, before: Tracks) -> Iterator[str]:
    """Say which groups were joined, and where tracks went in a fixed split."""
    after = dataset.tracks
    changed = [t for n, t in after.items() if t is not before.get(n)]
    changed = [t for t in changed if group_details(t) != group_details(before.get(t.id))]
    if changed:
        yield from _joined_groups(list(before.values()), list(after.values()), changed)
    if changed and is_read(dataset.corpus):
        yield from (f"{dataset.corpus}: {text}." for text in group_problems(list(after.values())))
    moves = list(describe_moves(dataset, before)) if before and dataset.has_fixed_split else []
    yield from moves
    if changed or moves:
        yield from describe_crossings(dataset)


def describe_crossings(dataset: Dataset) -> list[str]:
    """Warn of the groups that lie on several sides of a split that `mirmark split` fixed."""
    lines = [f"WARNING: {text}" for text in crossings(dataset)] if dataset.shares else []
    advice = (
        "Test tracks may thus be known from training, and the corpus cannot be released. Remove "
        f"the track that links the sides, or move some: `mirmark add {dataset.corpus} TRACK... "
        "--split SIDE`."
    )
    return [*lines, advice] if lines else []


def describe_moves(dataset: Dataset, before: Tracks) -> Iterator[str]:
    """Say where new tracks went in a fixed split, and which tracks changed sides."""
    moves = defaultdict(list)
    for name, track in dataset.tracks.items():
        if name not in before or _side(before[name]) != _side(track):
            how = f"moved from {_side(before[name])}" if name in before else "went"
            why = ", with their group" * bool(
                track.split and track.batch and _is_free(dataset, name)
            )
            moves[f"{how} to {_side(track)}{why}"].append(name)
    for move, names in moves.items():
        yield f"in the fixed split, {len(names)} {move}: {listed(names)}"


def describe_conflicts(dataset: Dataset) -> list[str]:
    count = len(find_conflicts(dataset))
    line = f"{dataset.corpus} has {counted(count, 'conflict')} left. `mirmark check` shows which."
    return [line] if count else []


def _side(track: Track) -> str:
    return track.side or "no side"


def _is_free(dataset: Dataset, track: str) -> bool:
    return not dataset.said(track, "split")


def _tracks(dataset: Dataset, before: Tracks, stated: Sequence[Statement]) -> Iterator[str]:
    touched = {s.track for s in stated if s.annotator == REFERENCE} - {CORPUS}
    replaced = {s.track for s in stated if s.field == AUDIO}
    settled = {s.track for s in stated if len(s.replaces) > 1}
    changes = defaultdict(list)
    for name in sorted(touched & dataset.tracks.keys()):
        if name not in before:
            changes["added"].append(name)
        elif name in replaced:
            changes["replaced the audio of"].append(name)
        elif name in settled or before[name] != dataset.tracks[name]:
            changes["corrected"].append(name)
    for verb, names in sorted(changes.items()):
        yield f"{dataset.corpus}: {verb} {len(names)}: {listed(names)}"


def _annotators(dataset: Dataset, stated: Sequence[Statement]) -> Iterator[str]:
    for name in sorted({statement.annotator for statement in stated} - {REFERENCE}):
        own = [s for s in stated if s.annotator == name and s.value is not None]
        if tracks := sorted({statement.track for statement in own}):
            count = counted(len(tracks), "track")
            yield f"{dataset.corpus}: kept the labels by {name} of {count}: {listed(tracks)}"
        known = {task for track in dataset.tracks.values() for task in track.labels}
        if tasks := sorted({statement.field for statement in own} - known):
            yield (
                f"there is no reference for the {listed(tasks)} by {name}. To test methods against "
                f"these labels, give a benchmark `annotator: {name}`"
            )


def _lost_downbeats(dataset: Dataset, before: Tracks, stated: Sequence[Statement]) -> Iterator[str]:
    def had_some(statement: Statement) -> bool:
        if statement.annotator == REFERENCE:
            return statement.track in before and "downbeats" in before[statement.track].labels
        earlier = (s for name in statement.replaces for s in dataset.batches[name].statements)
        return any(s.subject == statement.subject and s.value for s in earlier)

    deleted = (s for s in stated if s.field == "downbeats" and s.value is None)
    gone = [s.track for s in deleted if not dataset.held(*s[:2], s.annotator).label and had_some(s)]
    if gone:
        yield (
            f"{dataset.corpus}: deleted the downbeats of {listed(gone)}. To keep a track's "
            "downbeats when its beats move, give both"
        )


def _model_labelled(stated: Sequence[Statement]) -> Iterator[str]:
    counts = Counter((s.field, s.model_labelled) for s in stated if is_label(s.field))
    for (task, method), count in sorted(counts.items()):
        if method:
            yield f"model-labelled by {method}: the {task} of {counted(count, 'track')}"


def _guests(dataset: Dataset, before: Tracks) -> Iterator[str]:
    names = {
        f"{track.artist} as {track.lead_artist}"
        for name, track in dataset.tracks.items()
        if track.lead_artist and track.lead_artist != getattr(before.get(name), LEAD_ARTIST, "")
    }
    if names:
        yield f"{dataset.corpus}: grouped {listed(sorted(names), 3)}"


def _joined_groups(
    before: Sequence[Track], after: Sequence[Track], changed: Sequence[Track]
) -> Iterator[str]:
    """Warn of each merger of groups, since it may move tracks to another fold."""
    was, now = group_tracks(before), group_tracks(after)
    sources, causes = defaultdict(set), defaultdict(list)
    for key in was.keys() & now.keys():
        sources[now[key]].add(was[key])
    for track in changed:
        causes[now[track.key]].append(track.id)
    for group, keys in sorted(sources.items()):
        if len(keys) > 1:
            yield (
                f"the change to {listed(causes[group], 3)} joins the groups of "
                f"{listed(sorted(keys))}: they share a split from now on, so some tracks may move"
            )
