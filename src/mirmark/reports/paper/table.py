"""A paper's tables of methods by benchmarks and metrics."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from mirmark.reports.cells import coverage, scores_note, with_spread
from mirmark.reports.document import Cell, Document, Name, Percentage
from mirmark.reports.paper.latex import PaperTable, page_wide
from mirmark.reports.paper.selection import Selection
from mirmark.reports.slices import Sliced, slices_note
from mirmark.reports.titles import shared_title, unique_titles
from mirmark.store.marks import benchmark_marks, probe_marks
from mirmark.store.scores import Scored


@dataclass(frozen=True)
class _Column:
    selection: Selection
    metric: str
    intervals: bool

    @cached_property
    def cells(self) -> dict[str, Percentage]:
        """Each row's score, whose only mark is how it stands to the best."""
        selection, cells = self.selection, {}
        standing = selection.standing(self.metric)
        for name in (*selection.methods, *selection.annotators):
            cell = with_spread(selection.scored, name, self.metric)
            cell = cell if self.intervals else replace(cell, low=None, high=None)
            cells[name] = replace(cell, marks=(standing[name],) if standing.get(name) else ())
        return cells


def results_tables(selections: Sequence[Selection], intervals: bool) -> Document:
    """Return a table for each task, or more if it would be wider than a page."""
    blocks = _blocks(selections, intervals)
    return Document.of([_table(b, f"{b[0].selection.scored.key}:{b[0].metric}") for b in blocks])


def sliced_tables(selection: Selection, cut: Sliced, intervals: bool) -> Document:
    """Return tables of the selection's first metric, with a column for each slice."""
    title = f"{selection.scored.title} by {cut.column}. {slices_note(cut)}"
    blocks = _blocks([selection.on(part) for part in cut.parts.values()], intervals)
    label = f"{selection.scored.key}:{cut.stem}"
    return Document.of([_table(block, f"{label}:{n}", title) for n, block in enumerate(blocks, 1)])


def _blocks(selections: Sequence[Selection], intervals: bool) -> Iterator[list[_Column]]:
    for task in dict.fromkeys(selection.scored.task.name for selection in selections):
        ours = (selection for selection in selections if selection.scored.task.name == task)
        columns = (_Column(s, metric, intervals) for s in ours for metric in s.metrics)
        yield from page_wide(columns, _table)


def _table(block: list[_Column], label: str = "", title: str = "") -> PaperTable:
    selections = [column.selection for column in block]
    scored = [selection.scored for selection in selections]
    names = dict.fromkeys(name for column in block for name in column.cells)
    titles = unique_titles({name: shared_title(name, scored) for name in names})
    methods = _rows(block, [selection.methods for selection in selections], titles)
    annotators = _rows(block, [selection.annotators for selection in selections], titles)
    return PaperTable(
        title,
        ["Method", *(c.selection.scored.task.metric_title(c.metric) for c in block)],
        [*methods, *annotators],
        scores_note((s.scored, method) for s in selections for method in s.methods),
        label,
        benchmarks=[
            (Name(s.title, benchmark_marks(s.provenance), s.key), s.missing) for s in scored
        ],
        corpora=[
            Name(s.card["name"], (s.missing,) * bool(s.missing), citations=(s.card["citation"],))
            for s in scored
        ],
    )


def _rows(
    block: list[_Column], shown: list[list[str]], titles: dict[str, str]
) -> Iterable[list[Cell]]:
    """Yield a row for each name. `shown` has the names that each column has a score for."""
    for name in dict.fromkeys(name for names in shown for name in names):
        having = {n: block[n].selection.scored for n, names in enumerate(shown) if name in names}
        marks = {n: _marks(scored, name) for n, scored in having.items()}
        # A mark that holds in every column follows the name. The others go with the score.
        common = [m for m in marks[min(marks)] if all(m in own for own in marks.values())]
        citations = tuple(scored.rows[name].citation for scored in having.values())
        row: list[Cell] = [Name(name, tuple(common), title=titles[name], citations=citations)]
        for n, column in enumerate(block):
            cell = column.cells[name] if n in having else None
            own = (mark for mark in marks.get(n, ()) if mark not in common)
            row.append(cell and replace(cell, marks=(*cell.marks, *own)))
        yield row


def _marks(scored: Scored, name: str) -> list[str]:
    """Return a row's marks, with the words that a paper needs where a report has a paragraph."""
    row = scored.rows[name]
    if row.kind == "annotator":
        part = coverage(scored, name)
        return [*row.marks, *[f"Scored on {part}"] * bool(part)]
    if row.kind == "probe":
        return ["A shortcut baseline, which does not solve the task"]
    marks = [*probe_marks(row), *row.marks]
    if row.kind == "outside":
        whose = f"Not run here: {row.outside.rstrip('.')}"
        return [whose, *(mark for mark in marks if mark != "outside")]
    return marks
