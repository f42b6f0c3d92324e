"""Reading every annotator's labels from a JAMS file, each with the record of who made it."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from mirmark.core.errors import UserError
from mirmark.labels.cells.containers import json_in
from mirmark.labels.cells.jams import is_jams, other_annotators, sandbox_of
from mirmark.labels.provenance import CHECKED, KEY, is_check
from mirmark.labels.reading import Annotation, Reading
from mirmark.labels.table import Table
from mirmark.tasks.base.task import Task, UnusableLabel
from mirmark.tasks.registry import find_task


def with_annotators(
    path: Path, task: Task, reading: Reading, read: Callable[[Reading], list[Annotation]]
) -> list[Annotation]:
    """Read a file with `read`. If it is JAMS, add the other annotators' labels to the result.

    Another annotator's faulty labels are left out, with a remark.
    """
    if not is_jams(document := json_in(path)):
        return read(reading)
    blank, others = Table(str(path), reading.options, [], []), []
    for name in other_annotators(document, task, blank):
        options = replace(reading.options, annotator=name)
        try:
            (found,) = read(replace(reading, options=options))
        except UserError as error:
            reading.remarks.append(f"left out the {task.name} by {name}: {error}")
            continue
        found = replace(found, place=f"{path}, annotator {name}", file=None)
        others.append((name, _with_makers(found, document, replace(blank, options=options))))
    try:
        (first,) = read(reading)
    except UnusableLabel as error:
        if not others:
            raise
        reading.remarks.append(f"left out: {error}")
        first = Annotation("", str(path), {}, path)
    return [replace(_with_makers(first, document, blank), others=tuple(others))]


def _with_makers(annotation: Annotation, document: dict[str, Any], blank: Table) -> Annotation:
    boxes = {task: sandbox_of(document, find_task(task), blank) for task in annotation.values}
    return replace(
        annotation,
        models={task: str(box.get(KEY) or "") for task, box in boxes.items()},
        checks={task: box[CHECKED] for task, box in boxes.items() if is_check(box.get(CHECKED))},
    )
