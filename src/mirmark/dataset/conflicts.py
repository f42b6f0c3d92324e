"""Where two clones changed the same thing differently. Both are kept until a person chooses."""

import shlex
from collections.abc import Iterator
from typing import Any, NamedTuple

from mirmark.core import git
from mirmark.core.errors import UserError
from mirmark.core.statements import ADDED, AUDIO, LEAD_ARTIST, PARTNERS, REMOVED, Statement
from mirmark.core.types import label_from_value
from mirmark.dataset.batches import batch_path
from mirmark.dataset.state import Dataset, content_of, in_conflict, is_label
from mirmark.formats.text import counted, one_line, quoted
from mirmark.tasks.registry import find_task

_MOST_SHOWN = 10
_STANDS_FOR = {"downbeats": "beats", LEAD_ARTIST: "artist"}  # a pair is settled as one


class Conflict(NamedTuple):
    track: str
    annotator: str
    field: str  # ADDED, if two different recordings were added under one name
    rivals: list[Statement]


def find_conflicts(dataset: Dataset) -> list[Conflict]:
    """Return the conflicts, but for those in a removed track, which is not scored."""
    found = []
    for track, fields in dataset.latest.items():
        keys = {
            (annotator, _STANDS_FOR.get(field, field))
            for (annotator, field), heads in fields.items()
            if len(heads) > 1 and in_conflict(heads)
        }
        if ("", AUDIO) in keys and _are_two_recordings(dataset, track):
            keys = {("", ADDED)}
        elif keys and dataset.value(track, REMOVED):
            keys &= {("", REMOVED)}
        found += [Conflict(track, *key, fields[key]) for key in sorted(keys)]
    return sorted(found, key=lambda conflict: conflict.track)


def check_settled(dataset: Dataset) -> None:
    """Raise an error if there are conflicts, with the commands that settle them."""
    if not (conflicts := find_conflicts(dataset)):
        return
    lines = [
        f"{dataset.corpus} has {counted(len(conflicts), 'conflict')}: two clones changed the same "
        "thing differently. Run the command of the one to keep.",
        *(line for conflict in conflicts[:_MOST_SHOWN] for line in _shown(dataset, conflict)),
    ]
    if len(conflicts) > _MOST_SHOWN:
        lines.append(f"And {len(conflicts) - _MOST_SHOWN} more.")
    if len(conflicts) > 1:
        lines.append("Without its options, a command settles every conflict for that batch.")
    raise UserError("\n".join(lines))


def settling(dataset: Dataset, conflict: Conflict, batch: str) -> list[Statement]:
    """Return the statements that settle a conflict as one of its batches has it."""
    if conflict.field == ADDED:
        return list(_kept_apart(dataset, conflict, batch))
    return _stated_in(dataset, conflict, batch)


def _stated_in(dataset: Dataset, conflict: Conflict, batch: str) -> list[Statement]:
    fields = [conflict.field, *filter(None, [PARTNERS.get(conflict.field)])]
    heads = (dataset.heads(conflict.track, field, conflict.annotator) for field in fields)
    return [statement for each in heads for statement in each if statement.batch == batch]


def _are_two_recordings(dataset: Dataset, track: str) -> bool:
    """Tell whether the clones began the track from different audio, each by its own `add`."""
    added = dataset.heads(track, ADDED)
    return len({content_of(_first_audio(dataset, statement)) for statement in added}) > 1


def _first_audio(dataset: Dataset, added: Statement) -> dict[str, Any]:
    statements = dataset.batches[added.batch].statements
    values = (s.value for s in statements if (s.track, s.field) == (added.track, AUDIO))
    return next(filter(None, values), None) or dataset.value(added.track, AUDIO)


def _kept_apart(dataset: Dataset, conflict: Conflict, batch: str) -> Iterator[Statement]:
    """Leave the name to one batch's recording. Each other becomes a track with its own labels."""
    ours = _followers(dataset, batch)
    for added in (rival for rival in conflict.rivals if rival.batch != batch):
        theirs = _followers(dataset, added.batch) - ours
        name = f"{conflict.track}-{content_of(_first_audio(dataset, added))[:8]}"
        for heads in dataset.latest[conflict.track].values():
            yield from (s._replace(track=name) for s in heads if s.batch in theirs)
    for (annotator, field), heads in dataset.latest[conflict.track].items():
        nothing = Statement(conflict.track, field, annotator=annotator, withdrawn=True)
        yield next((head for head in reversed(heads) if head.batch in ours), nothing)


def _followers(dataset: Dataset, first: str) -> set[str]:
    """Return a batch, and all batches whose makers had it."""
    found = {first}
    found.update(name for name, b in dataset.batches.items() if not found.isdisjoint(b.after))
    return found


def _shown(dataset: Dataset, conflict: Conflict) -> Iterator[str]:
    track, annotator, field, rivals = conflict
    name = f"{dataset.corpus}/{track}".rstrip("/")
    if field == ADDED:
        yield f"{name}: two recordings have this name. The one that you do not choose is renamed."
    else:
        what = "beats and downbeats" if field == "beats" else field
        yield f"{name}: {what}{f' by {annotator}' * bool(annotator)}"
    options = ["--track", track, "--field", field, *["--annotator", annotator] * bool(annotator)]
    for rival in rivals:
        said = _stated_in(dataset, conflict, rival.batch)
        values = (_value(dataset, each, rivals) for each in said if each.field != LEAD_ARTIST)
        path = batch_path(dataset.corpus, rival.batch)
        author = git.run("log", "-1", "--format=, committed by %an on %as", "--", path) or ""
        yield f"  {one_line('; '.join(values) + author)}"
        yield f"    mirmark settle {dataset.corpus} {rival.batch} {shlex.join(options)}"


def _value(dataset: Dataset, statement: Statement, rivals: list[Statement]) -> str:
    field, value = statement.field, statement.value
    if field == REMOVED:
        return "removed" if value else "put back"
    if value is None:
        is_built_in = statement.withdrawn and not dataset.value(statement.track, ADDED)
        return f"the corpus's own {field}" if is_built_in else f"no {field}"
    if field in (ADDED, AUDIO):
        audio = value if field == AUDIO else _first_audio(dataset, statement)
        return f"{dataset.recordings.path(str(audio['file']))}, {audio['duration'] or 0:.1f} s"
    if not statement.track:
        return quoted(str(value), 200)
    if not is_label(field):
        return str(value)
    task = find_task(field)
    if not task.timed:
        return str(value)
    others = [r.value or () for r in rivals if r.batch != statement.batch and r.field == field]
    own = [row for row in value if others and row not in others[0]]
    return task.describe(label_from_value(value)) + (
        f", differing first at {own[0]}" if own else ""
    )
