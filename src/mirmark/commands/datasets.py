"""Opening a corpus as it stands now, which may be ahead of the last `dvc repro`."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from mirmark.core import layout
from mirmark.core.errors import UserError, unknown
from mirmark.core.settings import configured
from mirmark.corpora.base import Contents
from mirmark.corpora.registry import CORPORA
from mirmark.corpora.storage.tables import annotated_corpora, read_built_in, tracks_path
from mirmark.dataset.batches import own_corpora, read_batches
from mirmark.dataset.state import Dataset
from mirmark.dataset.store import locked
from mirmark.formats.text import quoted
from mirmark.store.findings import DUPLICATES, duplicates_by_track
from mirmark.store.params import NAME_PATTERN, load_params, read_document

UNCHANGED = "Nothing was changed."
_LONGEST_NAME = 64


def check_name(kind: str, name: str) -> None:
    if not re.fullmatch(NAME_PATTERN, name) or len(name) > _LONGEST_NAME:
        raise UserError(
            f"{quoted(name)} cannot name {'an' if kind[0] in 'aeiou' else 'a'} {kind}. Use up to "
            f"{_LONGEST_NAME} letters, digits, - and _, starting with a letter or digit."
        )


def corpus_names() -> list[str]:
    """Return the corpora that this workspace has read, selected or added to."""
    return sorted({*load_params().corpora, *annotated_corpora(), *own_corpora()})


def is_read(corpus: str) -> bool:
    """Tell whether a corpus's tracks are known. A downloaded corpus's are not until a run."""
    return corpus not in CORPORA or CORPORA[corpus].synthetic or tracks_path(corpus).exists()


def not_read_yet(corpus: str) -> str:
    first = "Run" if corpus in load_params().corpora else "Select it with `mirmark use`, then run"
    return f"{corpus} has not been read yet. {first} `dvc repro annotate@{corpus}`."


def open_dataset(corpus: str, *, must_exist: bool = True) -> Dataset:
    """Return a corpus with the user's changes. Unless it `must_exist`, it may be new or unread."""
    check_name("corpus", corpus)
    batches = read_batches(corpus)
    if must_exist and not batches and corpus not in CORPORA and corpus not in corpus_names():
        raise unknown("corpus", corpus, corpus_names())
    if must_exist and not is_read(corpus):
        raise UserError(not_read_yet(corpus))
    return Dataset(corpus, batches, _built_in(corpus))


@contextmanager
def changing(corpus: str, *, must_exist: bool = True) -> Iterator[Dataset]:
    """Open a dataset, and keep other commands from changing it meanwhile."""
    read_document()  # outside a workspace, fail before the lock file is made
    with locked():
        yield open_dataset(corpus, must_exist=must_exist)


def matches_by_sound() -> dict[str, tuple[str, ...]]:
    """Return, by track key, the tracks in which the last audit heard the same recording."""
    found = duplicates_by_track() if DUPLICATES.exists() else {}
    return {key: tuple(other for other, _ in pairs) for key, pairs in found.items()}


def _built_in(corpus: str) -> Contents:
    if corpus not in CORPORA or not is_read(corpus):
        return Contents()
    if tracks_path(corpus).exists():
        return read_built_in(corpus)
    params = load_params()
    settings = params.corpora[corpus].settings if corpus in params.corpora else {}
    contents = configured(CORPORA[corpus], settings).read(layout.LOCAL, params.seed)
    return replace(contents, tracks=[replace(track, corpus=corpus) for track in contents.tracks])
