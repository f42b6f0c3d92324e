"""CHANGES.md: how a release's tracks differ from those of the last one."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from mirmark.core.statements import DETAILS, LICENCE, REFERENCE, URL
from mirmark.dataset.releases import last_release
from mirmark.dataset.state import Dataset, readable
from mirmark.formats.text import counted
from mirmark.reports.document import Block, Cell, Document, Name, Paragraph, Section, Table
from mirmark.reports.markup import to_markdown
from mirmark.tasks.registry import find_task

_HEADERS = {
    "Added": ["Track", "Split"],
    "Removed": ["Track", "Split"],
    "Relabelled": ["Track", "Split", "Label", "Was", "Is"],
    "Moved": ["Track", "Was", "Is"],
    "Given other audio": ["Track", "Split"],
    "Other details": ["Track", "Split", "Detail", "Was", "Is"],
    "Annotators' labels": ["Track", "Split", "Annotator", "Label", "Was", "Is"],
}
_SCORED = ("Added", "Removed", "Relabelled", "Moved", "Given other audio")


def changes_since_last(dataset: Dataset, version: str) -> tuple[str, str]:
    """Return the text of CHANGES.md, and its warning if the test set has changed."""
    title = f"Changes in {version}"
    if not (last := last_release(dataset)):
        return to_markdown(Document(title, "This is the first release.")), ""
    previous, past = last
    found: dict[str, list[list[Cell]]] = defaultdict(list)
    for kind, row in _differences(past, dataset):
        found[kind].append(row)
    counts = {
        kind.lower(): len({row[0] for row in found[kind] if "test" in _sides(kind, row)})
        for kind in _SCORED
    }
    warning = ", ".join(f"{counted(n, 'track')} {kind}" for kind, n in counts.items() if n)
    warning = warning and (
        f"The test set has changed: {warning}. "
        f"Scores on {version} cannot be compared with scores on {previous}."
    )
    sections = [
        Section(Name(kind), [Table("", header, found[kind])])
        for kind, header in _HEADERS.items()
        if found[kind]
    ]
    verdict: Block = Paragraph(f"Warning: {warning}", warning=True)
    test = Section(Name("The test set"), [verdict if warning else Paragraph("It is the same.")])
    lead = f"Since {previous}." if sections else f"The tracks are those of {previous}."
    return to_markdown(Document(title, lead, [test, *sections])), warning


def _sides(kind: str, row: list[Cell]) -> list[Cell]:
    return row[1 : 3 if kind == "Moved" else 2]


def _differences(past: Dataset, now: Dataset) -> Iterator[tuple[str, list[Cell]]]:
    before, after = ({t.id: t for t in readable(each.tracks.values())} for each in (past, now))
    annotators = sorted({*past.annotator_names(), *now.annotator_names()})
    for name in sorted(before.keys() | after.keys()):
        old, new = before.get(name), after.get(name)
        if not (old and new):
            yield "Added" if new else "Removed", [name, (after | before)[name].split]
            continue
        where: list[Cell] = [name, new.split]
        if old.split != new.split:
            yield "Moved", [name, old.split, new.split]
        if old.content != new.content:
            yield "Given other audio", where
        details = [(d, getattr(old, d), getattr(new, d)) for d in DETAILS if d != "split"]
        details += [(d, past.value(name, d), now.value(name, d)) for d in (LICENCE, URL)]
        yield from (("Other details", [*where, *row]) for row in details if row[1] != row[2])
        for who in (REFERENCE, *annotators):
            was, labels = past.labels(name, who), now.labels(name, who)
            for task in sorted(was.keys() | labels.keys()):
                if was.get(task) != labels.get(task):
                    change = [task, *_described(task, was.get(task), labels.get(task))]
                    kind = "Annotators' labels" if who else "Relabelled"
                    yield kind, [*where, *[who] * bool(who), *change]


def _described(task: str, *labels: Any) -> list[str]:
    was, now = ("none" if label is None else find_task(task).describe(label) for label in labels)
    return [was, f"{now}, changed" if now == was else now]
