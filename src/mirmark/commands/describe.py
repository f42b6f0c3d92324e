"""`mirmark describe`: store or show what a corpus's authors say about it."""

from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from mirmark.commands.datasets import changing
from mirmark.core import layout
from mirmark.core.errors import UserError
from mirmark.core.statements import ABOUT, CORPUS, Statement
from mirmark.corpora.registry import CORPORA
from mirmark.dataset.about import about_of
from mirmark.dataset.store import append
from mirmark.formats.limits import MIB, check_size
from mirmark.formats.text import listed, one_line, plain, read_text


def describe_corpus(corpus: str, given: Mapping[str, Any]) -> list[str]:
    """Store the parts of `About` that are given, and return the lines to print.

    A part is a line of text, a list of names or a file. An empty one deletes what was stored.
    """
    check_own(corpus)
    parts = {name: _value(value) for name, value in given.items() if value is not None}
    with changing(corpus) as dataset:
        stated = append(
            dataset, (Statement(CORPUS, ABOUT + k, v or None) for k, v in parts.items())
        )
    if not parts:
        said = {name: value for name, value in asdict(about_of(dataset)).items() if value}
        lines = [f"{k}: {'; '.join(v) if k == 'authors' else v}" for k, v in said.items()]
        return lines or [f"{corpus} has no description. `mirmark describe --help` has the options."]
    if not stated:
        return [f"{corpus}: nothing new; it has all this already"]
    names = [statement.field.removeprefix(ABOUT) for statement in stated]
    return [f"{corpus}: stored its {listed(names)}. Commit {layout.OWN / corpus}."]


def check_own(corpus: str) -> None:
    if corpus in CORPORA:
        raise UserError(
            f"{corpus} is a built-in corpus, which its own authors describe and publish. "
            "Name a corpus of your own."
        )


def _value(given: Path | str | list[str]) -> Any:
    if isinstance(given, Path):
        check_size(given, MIB)
        return read_text(given).strip()
    if isinstance(given, list):
        return list(filter(None, map(_value, given)))
    return plain(one_line(given))
