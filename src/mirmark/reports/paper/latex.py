"""Rendering a document's tables as LaTeX floats that need only booktabs. Marks become footnotes."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import groupby
from string import ascii_lowercase
from typing import TypeVar

from mirmark.reports.document import Document, Name, Percentage, Table, cell_text
from mirmark.reports.markup import latex, latex_row
from mirmark.reports.paper.bibliography import Bibliography
from mirmark.stats.leaderboard import TOO_FEW_GROUPS
from mirmark.store.marks import NOT_RANKED, find_mark

T = TypeVar("T")

# Widths in characters: of a text column and a page, and of each part of a cell.
_COLUMN, _PAGE = 60, 115
_SCORE, _INTERVAL, _SPREAD, _CITATION = 7, 10, 5, 7
_HEAD = "% Needs \\usepackage{booktabs}, and references.bib for the citations.\n"
_EMPHASIS = {"best": r"\textbf{%s}", "tied": r"\underline{%s}", TOO_FEW_GROUPS: "%s"}


@dataclass(frozen=True, kw_only=True)
class PaperTable(Table):
    """A column of names, and then columns of scores."""

    benchmarks: list[tuple[Name, str]]  # above each column of scores, with any missing tracks
    corpora: list[Name]  # which the caption cites

    def scores(self, column: int) -> list[Percentage]:
        return [cell for row in self.rows if isinstance(cell := row[column], Percentage)]

    def spans(self) -> Iterator[tuple[Name, str, list[int]]]:
        """Yield each benchmark with the numbers of its columns."""
        for above, group in groupby(enumerate(self.benchmarks, 1), lambda pair: pair[1]):
            yield *above, [column for column, _ in group]

    @property
    def width(self) -> int:
        width = _CITATION + max(len(row[0].shown) for row in self.rows if isinstance(row[0], Name))
        for name, missing, columns in self.spans():
            cells = self.scores(columns[0])
            score = _SCORE + _INTERVAL * bool(cells[0].interval)
            score += _SPREAD * any(cell.plus_minus for cell in cells)
            scores = sum(max(len(self.header[column]) + 2, score) for column in columns)
            width += max(scores, len(name.shown) + 3, len(missing))
        return width


def page_wide(columns: Iterable[T], table: Callable[[list[T]], PaperTable]) -> Iterator[list[T]]:
    """Divide some columns into blocks whose tables fit on a page."""
    block: list[T] = []
    for column in columns:
        if block and table([*block, column]).width > _PAGE:
            yield block
            block = []
        block.append(column)
    yield block


@dataclass
class _Footnotes:
    texts: list[str] = field(default_factory=list)

    def letters(self, marks: Iterable[str]) -> str:
        """Add a footnote for each new mark, and return the superscript that refers to them."""
        texts = [find_mark(mark).footnote or mark[0].upper() + mark[1:] for mark in marks]
        self.texts += [text for text in dict.fromkeys(texts) if text not in self.texts]
        numbers = sorted(set(map(self.texts.index, texts)))
        letters = (ascii_lowercase[n % 26] * (n // 26 + 1) for n in numbers)
        return rf"\textsuperscript{{{','.join(letters)}}}" if texts else ""


def to_floats(document: Document, bibliography: Bibliography) -> str:
    """Render each table with its `file` as its label, and add what it cites."""
    return _HEAD + "\n".join(
        _float(table, bibliography)
        for section in document.sections
        for table in section.blocks
        if isinstance(table, PaperTable)
    )


def _float(table: PaperTable, bibliography: Bibliography) -> str:
    notes, kind = _Footnotes(), "table*" if table.width > _COLUMN else "table"
    columns = map(table.scores, range(1, len(table.header)))
    untested = [any(TOO_FEW_GROUPS in cell.marks for cell in cells) for cells in columns]
    tabular = [*_head(table, untested, notes), *_body(table, notes, bibliography)]
    footnotes = [f"{notes.letters([text])}{latex(text)}." for text in notes.texts]
    corpora = (latex(cell_text(c)) + bibliography.cite(c.text, c.citations) for c in table.corpora)
    caption = [
        latex(table.title),
        f"Scores in percent on {', '.join(dict.fromkeys(corpora))}"
        + r", with 95\% confidence intervals" * bool(table.scores(1)[0].interval)
        + r". The best in a column is in \textbf{bold}.",
        r"A paired test cannot tell the \underline{underlined} from it"
        r" ($p > 0.05$ after Holm's correction)." * (not all(untested)),
        latex(table.note),
    ]
    lines = [
        rf"\begin{{{kind}}}",
        r"\centering\footnotesize\setlength{\tabcolsep}{4pt}",
        rf"\begin{{tabular}}{{@{{}}l{'r' * len(untested)}@{{}}}}",
        *(r"\toprule", *tabular, r"\bottomrule", r"\end{tabular}"),
        *([r"\par\smallskip{\scriptsize", *footnotes, r"\par}"] if footnotes else ()),
        rf"\caption{{{' '.join(filter(None, caption))}}}",
        rf"\label{{tab:{table.file}}}",
        rf"\end{{{kind}}}",
    ]
    return "\n".join(lines) + "\n"


def _head(table: PaperTable, untested: list[bool], notes: _Footnotes) -> list[str]:
    above, rules = [""], ""
    for name, missing, columns in table.spans():
        text = latex(name.shown) + notes.letters(name.marks)
        if missing:
            text = rf"\shortstack{{{text}\\{{\scriptsize({missing})}}}}"
        above.append(rf"\multicolumn{{{len(columns)}}}{{c}}{{{text}}}")
        rules += rf"\cmidrule(l){{{columns[0] + 1}-{columns[-1] + 1}}}"
    headings = zip(table.header, [False, *untested], strict=True)
    titles = (latex(title) + notes.letters([TOO_FEW_GROUPS] * few) for title, few in headings)
    return [latex_row(above), rules, latex_row(titles)]


def _body(table: PaperTable, notes: _Footnotes, bibliography: Bibliography) -> Iterator[str]:
    """Yield the methods' lines and then the annotators', each group under a rule."""
    was_ranked = None
    for name, *scores in table.rows:
        assert isinstance(name, Name)
        if (is_ranked := NOT_RANKED not in name.marks) != was_ranked:
            yield r"\midrule"
        was_ranked = is_ranked
        cells = [latex(name.shown) + notes.letters(name.marks)]
        cells[0] += bibliography.cite(name.text, name.citations)
        for column, cell in enumerate(scores, 1):
            others = table.scores(column)
            cells.append(_score(cell, others, notes) if isinstance(cell, Percentage) else "--")
        yield latex_row(cells)


def _score(cell: Percentage, column: list[Percentage], notes: _Footnotes) -> str:
    """Render a score, with its spread and its interval padded so that the column lines up."""
    emphasis = next((_EMPHASIS[mark] for mark in cell.marks if mark in _EMPHASIS), "%s")
    text = notes.letters(m for m in cell.marks if m not in _EMPHASIS) + emphasis % cell.text
    if spread := cell.plus_minus or max((other.plus_minus for other in column), key=len):
        text += r"\phantom" * (not cell.plus_minus)
        text += rf"{{\scriptsize{latex(spread.replace(' ', ''))}}}"
    if cell.interval:
        gap = max(len(other.interval) for other in column) - len(cell.interval)
        text += r" {\scriptsize" + cell.interval + r"\phantom{0}" * gap + "}"
    return text
