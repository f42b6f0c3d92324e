"""Step 3 of reading, for tempo, key and classes: one track's cells become one value."""

import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise
from typing import Any

from mirmark.core.errors import UserError
from mirmark.core.statements import LICENCE, URL
from mirmark.formats.text import listed, quoted
from mirmark.formats.values import NO_VALUE, parse_number
from mirmark.labels.cells.objects import as_builtin
from mirmark.labels.cells.printed import printed_values
from mirmark.labels.options import LABEL
from mirmark.labels.roles.headings import DETAILS
from mirmark.labels.roles.recordings import is_address
from mirmark.labels.rows import Row, timed_rows
from mirmark.labels.table import Table
from mirmark.tasks.base.task import Checked, UnusableLabel
from mirmark.tasks.base.values import ValueTask
from mirmark.tasks.registry import find_task

_SURE = (
    r":?[\s,;|]+[(\[]?(?:(?:conf\w*|strength|score|prob\w*|p) ?[:=]? ?)?"
    r"(?:0?[.,]\d*[1-9]\d*|\d[.,]\d+e-\d+|(?P<whole>[01]\.0+)|\d+(?:\.\d+)? ?%)[)\]]?"
)
_CONFIDENCE = re.compile(rf"(?i){_SURE}$")
_COMMENT = re.compile(r"[\s,;|]+(?:#|//|%)")
_WORDS_AFTER = re.compile(rf"(?i){_SURE}(?=[\s,;|]+(?P<words>[-–(\"' ]*[^\W\d].*))")
_SPLITS = {
    **dict.fromkeys(("train", "training"), "train"),
    **dict.fromkeys(("validation", "valid", "val", "dev"), "validation"),
    **dict.fromkeys(("test", "testing"), "test"),
}


def read_cell(text: str, task: ValueTask, *, estimate: bool) -> Checked:
    """Return the label in a cell or a line, or None. A confidence and a comment may follow it."""
    try:
        return _read_uncommented(text, task, estimate=estimate)
    except UserError:
        if (end := _comment_start(text, task)) is None:
            raise
        return _read_uncommented(text[:end], task, estimate=estimate)


def _comment_start(text: str, task: ValueTask) -> int | None:
    """Find a comment after a sign such as #, or after a confidence if it names no other label."""
    for sign in _COMMENT.finditer(text):
        if not (sign[0].endswith("#") and task.is_partial(text[: sign.start()])):  # `F # minor`
            return sign.start()
    if (sure := _WORDS_AFTER.search(text)) is None:
        return None
    words, label = re.findall(r"[\w#/]+", sure["words"]), text[: sure.start()]
    words += [task.joined(label, word) for word in words] if task.is_partial(label) else []
    return None if any(_is_label(word, task) for word in words) else sure.end()


def _is_label(text: str, task: ValueTask) -> bool:
    try:
        return task.parse(text) is not None
    except UserError as error:
        return isinstance(error, UnusableLabel)  # such as a dorian key


def _read_uncommented(text: str, task: ValueTask, *, estimate: bool) -> Checked:
    with suppress(ValueError):  # `[120.]`, as pandas saves an array
        if values := printed_values(text):
            items = values[0] if isinstance(values[0], list) else values
            text = joined([str(item) for item in as_builtin(items)], task)
    if task.has_named_classes and re.match(r"0\.\d+(?:e-\d+)?(?: |$)", text):
        raise UserError(f"{quoted(text)} is a probability. Give the name of the {task.name}.")
    sure = _CONFIDENCE.search(text)
    if sure and not (sure["whole"] and task.is_partial(text[: sure.start()])):
        with suppress(UserError):
            return task.read_line(text[: sure.start()], estimate=estimate)
    try:
        return task.read_line(text, estimate=estimate)
    except UserError:
        first = re.fullmatch(r"(.*?\D)[\s,;]+\d+(?:\.\d+)?", text)  # `6A;7`, with a rating
        if not first or task.label_type is not str or task.is_partial(first[1]):
            raise
        return task.read_line(first[1], estimate=estimate)


def joined(cells: Sequence[str], task: ValueTask, delimiter: str = "") -> str:
    """Join the cells of one label, such as a tonic and a mode. Two names are not one label."""
    cells = [cell for cell in cells if cell]
    text = (delimiter if delimiter in (",", "|") else " ").join(cells)
    names = [cell for cell in cells if not _CONFIDENCE.fullmatch(f" {cell}")]
    if task.has_named_classes and len(names) > 1 and delimiter not in (",", " "):
        raise UserError(
            f"a {task.name} is one value, and this has {listed(list(map(quoted, names)))}."
        )
    return text


def parse_cell(key: str, cell: str) -> Any:
    """Return a detail or a label that is not timed, or None for a cell that gives none."""
    if key in DETAILS and key != "split":
        return " ".join(cell.split()) or None
    if cell.lower() in NO_VALUE:
        return None
    if key in (LICENCE, URL):  # anything but an address may be a path on the user's machine
        return " ".join(cell.split()) if key == LICENCE or is_address(cell) else None
    if key != "split":
        return find_task(key).check(cell)[0]
    if cell.lower() not in _SPLITS:
        raise UserError(f"{quoted(cell)} is not a split. Write train, validation or test.")
    return _SPLITS[cell.lower()]


def main_value(table: Table, task: ValueTask, *, estimate: bool) -> Checked:
    """Return the one value of a track for which a table gives several.

    Among values for the same time, the most confident wins. Among successive values, one must last
    over half of the time; numbers within the task's tolerance count as one value.
    """
    texts = table.cells_for(LABEL)
    rows = timed_rows(table) if "start" in table.roles else []
    rivals = len({row[1:3] for row in rows}) <= 1
    sure = table.cells_for("confidence")
    given = [parse_number(cell) or 0.0 for cell in sure] if rivals else _lengths(rows)
    weights: dict[Any, float] = defaultdict(float)
    faults: dict[Any, UserError] = {}
    for text, weight in zip(texts, given, strict=True):
        try:
            value = read_cell(text, task, estimate=estimate)[0]
        except UserError as error:
            value, faults[text] = text, error  # no fault, if another value prevails
        if value is not None:
            weights[value] += weight

    def support(value: Any) -> float:
        if not task.tolerance or value in faults or rivals:
            return weights[value]
        return sum(w for v, w in weights.items() if v not in faults and task.agree(value, v))

    main = max(weights, key=lambda value: (support(value), weights[value]), default=None)
    if main in faults:
        raise table.error(str(faults[main]), kind=type(faults[main]))
    if len(weights) < 2:
        return main, []
    names = listed([str(value) for value in weights], 5)
    share = support(main) / (sum(weights.values()) or 1)
    if rivals:
        alone = list(weights.values()).count(weights[main]) == 1
        why = "the most confident" if alone else "the first of those that are equally confident"
    elif share <= 0.5:
        raise table.error(
            f"it holds the values {names}, and none for more than half of the time. Give the "
            "track's one value.",
            kind=UnusableLabel,
        )
    else:
        why = f"which holds {share:.0%} of the time"
    return main, [f"of the values {names}, took {main}, {why}"]


def _lengths(rows: list[Row]) -> list[float]:
    """Return each row's length. One with no end lasts until the next, or the average gap."""
    gaps = {a: b - a for a, b in pairwise(sorted({row.start for row in rows}))}
    usual = sum(gaps.values()) / len(gaps) if gaps else 1.0
    return [
        row.end - row.start if row.end and row.end > row.start else gaps.get(row.start, usual)
        for row in rows
    ]
