"""Adding statements, which is the one way in which a dataset changes.

New audio is copied in and given to DVC first, and the statements' file is renamed into place last.
So a kill or a full disk leaves the dataset as it was, and nothing that is stored is ever lost.
"""

import json
from collections.abc import Container, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from filelock import FileLock

from mirmark import migrations
from mirmark.core import git, layout
from mirmark.core.files import PARTIAL_SUFFIX
from mirmark.core.hashing import file_digest
from mirmark.core.statements import PARTNERS, RESPLIT, Statement
from mirmark.core.types import label_from_value
from mirmark.dataset.batches import Batch, batch_path, new_batch, write_batch
from mirmark.dataset.state import Dataset, in_conflict, is_label
from mirmark.tasks.downbeats import SAME_TIME
from mirmark.tasks.registry import find_task

_LOCK = layout.OWN.parent / ".own.lock"


@contextmanager
def locked() -> Iterator[None]:
    """Lock data/own while a dataset is read and changed, and then tell git of the new files.

    The system frees the lock if its holder is killed. A thread that holds it may take it again.
    """
    with FileLock(_LOCK.resolve(), is_singleton=True):
        yield
        git.add_new(layout.OWN)


def append(
    dataset: Dataset,
    statements: Iterable[Statement],
    audio: Mapping[str, Path] | None = None,
    beside: Iterable[Statement] = (),
) -> list[Statement]:
    """Store the statements that say something new, all or none of them, and return those.

    Each replaces what the dataset says on its subject, but those that are also in `beside` leave
    it, as a conflict. `audio` has the files to copy in, by the names that the statements give
    them. Hold the lock from before the dataset was read.
    """
    batch = _next_batch(dataset, statements, {each.subject for each in beside})
    if batch.statements:
        migrate(dataset)
    with dataset.recordings.adding(audio or {}):
        if not batch.statements:
            return []
        write_batch(dataset.corpus, batch)
    dataset.apply(batch)
    for pattern in ("*/", "*/*/"):  # what a killed command left
        for path in (layout.OWN / dataset.corpus).glob(f"{pattern}.*{PARTIAL_SUFFIX}"):
            path.unlink()
    return batch.statements


def preview(
    dataset: Dataset, statements: Iterable[Statement], audio: Mapping[str, Path]
) -> Dataset:
    """Return the dataset as `append` would leave it, and store nothing."""
    batches = [*dataset.batches.values(), _next_batch(dataset, statements)]
    after = Dataset(dataset.corpus, batches, dataset.built_in)
    after.recordings.recorded |= {name: str(path) for name, path in audio.items()}
    return after


def migrate(dataset: Dataset) -> bool:
    """Store what was read from files of an earlier format, and delete them. Tell if there were any.

    The audio moves only when all of it is here, so that DVC's record of the rest is kept.
    """
    corpus, old = dataset.corpus, migrations.format_1_files(dataset.corpus)
    for batch in dataset.batches.values() if old else ():
        if not batch_path(corpus, batch.name).exists():
            write_batch(corpus, batch)
    migrations.delete_format_1_files(corpus)
    files = {path.name: path for path in migrations.format_1_audio(corpus).glob("[!.]*")}
    wanted = {name for _, name in dataset.audio_files()} - dataset.recordings.recorded.keys()
    is_whole = wanted <= files.keys() and all(
        path.is_file() and file_digest(path) == path.stem for path in files.values()
    )
    if files and is_whole:
        with dataset.recordings.adding(files):
            dataset.refresh(dataset.latest)  # for their new paths
        migrations.delete_format_1_audio(corpus)
        old.append(migrations.format_1_audio(corpus).with_suffix(".dvc"))
    if old:  # the new files are staged, so a plain `git commit` must not keep these
        git.run("rm", "--cached", "--force", "--ignore-unmatch", "--", *old)
    return bool(old)


def _next_batch(
    dataset: Dataset, statements: Iterable[Statement], beside: Container[object] = ()
) -> Batch:
    """Return a batch of the statements that say something new, with their partners."""
    given = {statement.subject: _as_stored(dataset, statement) for statement in statements}
    new = {subject: each for subject, each in given.items() if _is_news(dataset, each)}
    for statement in [each for each in new.values() if each.field in PARTNERS]:
        partner = _partner(dataset, statement)
        new.setdefault(partner.subject, given.get(partner.subject, partner))
    number = 1 + max((batch.number for batch in dataset.batches.values()), default=0)
    linked = (s if subject in beside else _replacing(dataset, s) for subject, s in new.items())
    return new_batch(number, dataset.last_batches(), linked)


def _as_stored(dataset: Dataset, statement: Statement) -> Statement:
    """Return a statement with a valid value, in the form that reading it back gives."""
    track, field, value, annotator = statement[:4]
    if value is None:  # with no built-in value to hide, deleting is the same as withdrawing
        is_idle = statement.withdrawn or dataset.original(track, field, annotator) is None
        return Statement(track, field, annotator=annotator, withdrawn=is_idle)
    if track and is_label(field):
        value = find_task(field).check(value)[0]
    checked = None if statement.model_labelled else statement.checked
    return statement._replace(value=json.loads(json.dumps(value, default=list)), checked=checked)


def _is_news(dataset: Dataset, statement: Statement) -> bool:
    track, field, value, annotator = statement[:4]
    heads, held = dataset.heads(track, field, annotator), dataset.said(track, field, annotator)
    if field == RESPLIT or in_conflict(heads):
        return True
    if held or statement.withdrawn:
        return held is not None and _says(statement) != _says(held)
    original = dataset.original(track, field, annotator)
    is_original = original is not None and label_from_value(value) == original
    return not is_original or bool(statement.model_labelled or statement.checked)


def _says(statement: Statement) -> object:
    return statement.value, statement.withdrawn, statement.model_labelled, statement.checked


def _partner(dataset: Dataset, statement: Statement) -> Statement:
    """Return the statement that goes with one that came alone: as a rule, the one that holds.

    Downbeats are deleted if new beats leave one of them off the beat.
    """
    track, field, annotator = statement.track, PARTNERS[statement.field], statement.annotator
    nothing = Statement(track, field, annotator=annotator, withdrawn=True)
    if statement.field == "beats" and (downbeats := dataset.held(track, field, annotator).label):
        if statement.withdrawn:
            return nothing
        beats = np.array(statement.value or [np.inf])
        is_moved = tuple(beats) != dataset.held(track, "beats", annotator).label
        if is_moved and any(np.abs(beats - time).min() > SAME_TIME for time in downbeats):
            return _as_stored(dataset, nothing._replace(withdrawn=False))
    return dataset.said(track, field, annotator) or nothing


def _replacing(dataset: Dataset, statement: Statement) -> Statement:
    heads = dataset.heads(statement.track, statement.field, statement.annotator)
    return statement._replace(replaces=tuple(head.batch for head in heads), batch="")
