"""The document that `mirmark compare` shows."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from mirmark.core.errors import UserError, unknown
from mirmark.formats.text import counted
from mirmark.labels.rounding import unrounded
from mirmark.reports.cells import benchmark_label, row_label
from mirmark.reports.changes import (
    ScoreChange,
    SideChanges,
    Version,
    annotator_change,
    score_changes,
    side_changes,
    sides,
    track_changes,
)
from mirmark.reports.document import Block, Cell, Document, Paragraph, Percentage, Section, Table
from mirmark.reports.titles import titled, titled_section
from mirmark.stats.leaderboard import TOO_FEW_GROUPS
from mirmark.store.params import Params
from mirmark.store.scores import Scored
from mirmark.tasks.base.task import Task

_LEAD = (
    "Scores are percentages, and a change has a paired 95% interval over groups. It is the sum of "
    "what comes from other test tracks, from other labels (the old predictions, scored again) and "
    "from other predictions."
)


def compare(
    old: Version, new: Version, only: Sequence[str], params: Params | None = None
) -> Document:
    """Compare the benchmarks in `only`, or all shared ones. Titles come from `params`."""
    first, second = (side.rev or "workspace" for side in (old, new))
    shared = sorted(set(old.benchmarks()) & set(new.benchmarks()))
    if not shared:
        raise UserError(f"{first} and {second} share no benchmark. Compare within one suite.")
    for key in only:
        if key not in shared:
            raise unknown("shared benchmark", key, shared)
    lead = _LEAD
    for name, side in () if only else ((first, old), (second, new)):
        if alone := sorted(set(side.benchmarks()) - set(shared)):
            lead += f" Only in {name}: {', '.join(alone)}."
    sections = []
    for key in only or shared:
        a, b = old.scored(key), new.scored(key)
        b = titled(b, params) if params else b
        moves = side_changes(sides(a, old), sides(b, new))
        section = Section(benchmark_label(b), list(_blocks(a, b, moves, first, second)))
        sections.append(titled_section(b, section))
    return Document(f"mirmark: from {first} to {second}", lead, sections)


def shortened(document: Document, most: int) -> Document:
    """Cut each list of tracks (each folded table) to its first `most` rows."""

    def cut(block: Block) -> Block:
        if not isinstance(block, Table) or not block.folded or len(block.rows) <= most:
            return block
        note = f"And {len(block.rows) - most} more, which --all lists."
        return replace(block, rows=block.rows[:most], note=note)

    sections = [Section(s.name, [cut(block) for block in s.blocks]) for s in document.sections]
    return replace(document, sections=sections)


def _blocks(
    old: Scored, new: Scored, moves: SideChanges, first: str, second: str
) -> Iterator[Block]:
    if old.task.name != new.task.name:
        yield Paragraph(f"Its task changed from {old.task.name} to {new.task.name}.", warning=True)
        return
    if old.missing != new.missing:
        was, now = (side.missing or "none counted as missing" for side in (old, new))
        yield Paragraph(f"In {first}: {was}. In {second}: {now}.", warning=True)
    if old.benchmark.annotator != new.benchmark.annotator:
        was, now = (side.benchmark.annotator or "the corpus" for side in (old, new))
        yield Paragraph(f"The reference changed from the labels of {was} to those of {now}.", True)
    tracks = track_changes(old, new)
    relabelled, remark = list(tracks.relabelled.items()), ""
    if (tolerance := new.task.tolerance) and relabelled:
        # Two people's numbers always differ a little, so the large changes come first.
        relabelled.sort(key=lambda item: min(item[1]) / (max(item[1]) or 1))
        large = sum(abs(b - a) > tolerance * abs(a) for _, (a, b) in relabelled)
        remark = f" {counted(large, 'label')} moved by more than {tolerance:.0%}."
    lists: dict[str, list[list[Cell]]] = {
        "added": [[name, None, new.task.describe(label)] for name, label in tracks.added.items()],
        "removed": [
            [name, new.task.describe(label), None] for name, label in tracks.removed.items()
        ],
        "relabelled": [[name, *_labels(new.task, *pair)] for name, pair in relabelled],
        "with other audio": [[name, None, None] for name in tracks.replaced],
    }
    moved = {
        "left the test set": moves.left,
        "entered the test set": moves.entered,
        "moved within the split": moves.moved,
    }
    versions = " to ".join(dict.fromkeys(side.card["version"] for side in (old, new)))
    listed = any(lists.values()) or any(moved.values())
    if not listed and old.trials == new.trials and _answers(old) == _answers(new):
        yield Paragraph(f"Dataset version {versions}. No track, label or prediction changed.")
        return
    totals = ", ".join(f"{len(rows)} {kind}" for kind, rows in lists.items())
    if counts := [f"{len(pairs)} {kind}" for kind, pairs in moved.items() if pairs]:
        remark += f" Changed sides: {', '.join(counts)}."
    tested = " and then ".join(dict.fromkeys(str(side.scores[0].n_tracks) for side in (old, new)))
    yield Paragraph(f"Dataset version {versions}. Tracks: {totals}.{remark} Tested on {tested}.")
    yield _scores(old, new, first, second)
    header = ["Track", first, second]
    for kind, pairs in moved.items():
        rows: list[list[Cell]] = [[name, *pair] for name, pair in pairs.items()]
        if rows:
            # A change of the test set is never folded away, and so never cut short.
            folded = pairs is moves.moved
            yield Table(f"Tracks that {kind} ({len(rows)})", header, rows, folded=folded)
    for kind, rows in lists.items():
        if rows:
            yield Table(f"Tracks {kind} ({len(rows)})", header, rows, folded=True)


def _scores(old: Scored, new: Scored, first: str, second: str) -> Table:
    changes = score_changes(old, new)
    rows: list[list[Cell]] = []
    for method in dict.fromkeys([*new.ranked(), *old.ranked()]):
        values = [
            Percentage(s.score(method).value) if method in s.tallied else None for s in (old, new)
        ]
        row: list[Cell] = [row_label(new if method in new.tallied else old, method), *values]
        if c := changes.get(method):
            ranks = " to ".join(dict.fromkeys(str(side.rank(method)) for side in (old, new)))
            row += [*_change_cells(c), ranks]
        else:
            row += [*[None] * 4, f"new at {new.rank(method)}" if method in new.tallied else "gone"]
        rows.append(row)
    rows += _annotator_rows(old, new)
    header = ["Method", first, second, "Change", "Tracks", "Labels", "Predictions", "Rank"]
    testable = all(change.testable for change in changes.values())
    note = "" if testable else f"There are {TOO_FEW_GROUPS}: no change could be significant."
    if old.annotators or new.annotators:
        note += " For an annotator, Predictions is the part from that annotator's own labels."
    return Table(new.metric, header, rows, note.strip())


def _annotator_rows(old: Scored, new: Scored) -> Iterator[list[Cell]]:
    for name in dict.fromkeys([*new.annotators, *old.annotators]):
        having = [side for side in (old, new) if name in side.annotators]
        counts = dict.fromkeys(str(side.score(name).n_tracks) for side in having)
        label = row_label(having[-1], name)
        row: list[Cell] = [
            replace(label, marks=(*label.marks, f"tracks: {' to '.join(counts)}")),
            *(
                Percentage(s.score(name).value) if name in s.annotators else None
                for s in (old, new)
            ),
        ]
        if len(having) == 2:
            yield [*row, *_change_cells(annotator_change(old, new, name)), None]
        else:
            yield [*row, *[None] * 4, "new" if name in new.annotators else "gone"]


def _change_cells(c: ScoreChange) -> list[Cell]:
    parts = (Percentage(part, signed=True) for part in (c.tracks, c.labels, c.predictions))
    return [Percentage(c.total, c.low, c.high, signed=True), *parts]


def _answers(scored: Scored) -> dict[str, list[Any]]:
    answers = {method: scored.tallied[method].all_estimates for method in scored.ranked()}
    return answers | {name: [a.trials, a.estimates] for name, a in scored.annotators.items()}


def _labels(task: Task, old: Any, new: Any) -> list[str]:
    if not task.timed:
        shown = [task.describe(old), task.describe(new)]
        return shown if shown[0] != shown[1] else [str(old), str(new)]
    new = unrounded(new, old)
    fresh = set(new) - set(unrounded(old, new))
    return [task.describe(old), f"{task.describe(new)}, {len(fresh)} of them new"]
