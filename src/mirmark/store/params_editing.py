"""Changing params.yaml without losing a comment."""

import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from filelock import FileLock
from ruamel.yaml import YAML
from ruamel.yaml.comments import CommentedMap, CommentedSeq

from mirmark.core import layout
from mirmark.core.files import write_text
from mirmark.store.params import parse_params, read_document

SECTIONS = ("features", "corpora", "benchmarks", "runs", "ensembles")
_COMMENT = re.compile(r"""^(?:[^#"'\n]|"[^"\n]*"|'[^'\n]*')*?(?<!\S)(#.*)$""", re.MULTILINE)
_ORPHANS = "# Comments on entries that are no longer selected:"
_LOCK = layout.OWN.parent / ".params.lock"


@contextmanager
def editing_params(*, spaced: bool = False) -> Iterator[CommentedMap]:
    """Lock params.yaml and yield it for editing. Write it back only if it is still valid.

    Nothing is written if the block raises an error. With `spaced`, a changed file gets the blank
    lines with which git can merge the benchmarks that two clones add.
    """
    read_document()  # outside a workspace, fail before the lock file is made
    with FileLock(_LOCK):
        before = layout.PARAMS.read_text(encoding="utf-8-sig")
        document = read_document(comments=True)
        for section in SECTIONS:
            if document.get(section) is None:
                document[section] = CommentedMap()
        yield document
        parse_params(document)
        after = _keep_comments(before, _dump(document))
        if after != before:
            write_text(layout.PARAMS, _spaced(after) if spaced else after)


def put(section: CommentedMap, key: str, value: Any, *, one_line: bool = True) -> None:
    """Set an entry, written on one line or with one line for each of its keys."""
    section.fa.set_block_style()
    section[key] = _inline(value) if one_line else {k: _inline(v) for k, v in value.items()}


def _inline(value: Any) -> Any:
    node: CommentedMap | CommentedSeq
    if isinstance(value, dict):
        node = CommentedMap((key, _inline(item)) for key, item in value.items())
    elif isinstance(value, list):
        node = CommentedSeq(map(_inline, value))
    else:
        return value
    node.fa.set_flow_style()
    return node


def _dump(document: CommentedMap) -> str:
    for section in SECTIONS:
        if not document[section]:
            document[section] = _inline({})
    yaml, text = YAML(), io.StringIO()
    yaml.width = 1000
    yaml.dump(document, text)
    return text.getvalue()


def _spaced(text: str) -> str:
    """Put three blank lines before `runs:`, and at most one before an entry.

    Git takes two changes with fewer than four lines between them as one, and would repeat `runs:`.
    """
    return re.sub(r"\n+(?=runs:)", "\n" * 4, re.sub(r"\n{3,}(?= )", "\n\n", text))


def _keep_comments(before: str, after: str) -> str:
    """Append the comments that an edit lost. ruamel deletes a comment with the entry above it."""
    lost = Counter(_COMMENT.findall(before)) - Counter(_COMMENT.findall(after))
    if not lost:
        return after
    lost.pop(_ORPHANS, None)
    heading = "" if _ORPHANS in after else f"\n{_ORPHANS}\n"
    return after + heading + "".join(f"{comment}\n" for comment in lost.elements())
