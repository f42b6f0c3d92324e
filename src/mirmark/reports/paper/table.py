"""Methods by benchmarks and metrics, as a LaTeX table that needs only booktabs."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from string import ascii_lowercase

from mirmark.reports.marks import (
    NOT_RANKED,
    annotator_label,
    benchmark_label,
    coverage,
    method_label,
    probe_flag,
)
from mirmark.reports.markup import latex
from mirmark.reports.paper.bibliography import Bibliography
from mirmark.reports.paper.selection import Selection
from mirmark.reports.slices import Sliced, slices_note
from mirmark.reports.spread import spread_note, with_spread
from mirmark.reports.titles import (
    benchmark_title,
    missing_tracks,
    shared_title,
    unique_titles,
    with_missing,
)
from mirmark.stats.leaderboard import TOO_FEW_GROUPS

Column = tuple[Selection, str]  # a benchmark and a metric

# Widths in characters: of a text column and a page, and of each part of a cell.
_COLUMN, _PAGE = 60, 115
_SCORE, _INTERVAL, _SPREAD, _CITATION = 7, 10, 5, 7
_HEAD = "% Needs \\usepackage{booktabs}, and references.bib for the citations.\n"
_EMPHASIS = {"best": r"\textbf{%s}", "tied": r"\underline{%s}"}
_UNTESTED = f"There are {TOO_FEW_GROUPS} the differences in this column"
_NOTES = {
    "pre-trained": "Trained by its authors",
    "saw this corpus": "Its training data includes this corpus",
    "own answer": "Some test labels were taken from its estimates",
    "checked draft": "Some test labels began as its estimates, which a person checked",
    "people's labels": "People's labels",
    "from drafts": "Some of these labels began as a method's estimates",
    NOT_RANKED: "An annotator, scored against the reference and not ranked",
    "designed on test": "Its design was chosen with tracks that are tested here",
    "refit": "Fitted again with the validation tracks",
    "not tuned": "Its setting was not chosen in every fold, for want of validation tracks",
    "more data": "Also trained on another corpus",
    "more labels": "Also trained on labels for other tasks",
    "rescored": "Combines predictions that their authors stored",
    "below probe": "Scores no more than a shortcut probe",
    "near probe": "Not significantly ahead of a shortcut probe",
    "paper": "Under a publication's protocol, flaws included",
    "synthetic": "Synthetic music",
    "rendered": "Rendered from MIDI",
}


@dataclass
class _Footnotes:
    texts: list[str] = field(default_factory=list)

    def marks(self, texts: Iterable[str]) -> str:
        texts = list(texts)
        self.texts += [text for text in dict.fromkeys(texts) if text not in self.texts]
        numbers = sorted(set(map(self.texts.index, texts)))
        letters = (ascii_lowercase[n % 26] * (n // 26 + 1) for n in numbers)
        return rf"\textsuperscript{{{','.join(letters)}}}" if texts else ""

    def lines(self) -> list[str]:
        return [f"{self.marks([text])}{latex(text)}." for text in self.texts]


def results_table(
    selections: Sequence[Selection], bibliography: Bibliography, intervals: bool
) -> str:
    tables = (
        _table(block, bibliography, intervals, f"{block[0][0].scored.key}:{block[0][1]}")
        for block in _blocks(selections, intervals)
    )
    return _HEAD + "\n".join(tables)


def sliced_table(
    selection: Selection, cut: Sliced, bibliography: Bibliography, intervals: bool
) -> str:
    """Return LaTeX tables of the selection's first metric, with a column for each slice."""
    parts = [selection.on(part) for part in cut.parts.values()]
    subject = f"{latex(benchmark_title(selection.scored))} by {latex(cut.column)}. "
    subject += f"{latex(slices_note(cut))} "
    label = f"{selection.scored.key}:{cut.stem}"
    tables = (
        _table(block, bibliography, intervals, f"{label}:{number}", subject)
        for number, block in enumerate(_blocks(parts, intervals), 1)
    )
    return _HEAD + "\n".join(tables)


def _table(
    block: list[Column], bibliography: Bibliography, intervals: bool, label: str, subject: str = ""
) -> str:
    notes = _Footnotes()
    tabular = list(_tabular(block, bibliography, notes, intervals))
    kind = "table*" if _width(block, intervals) > _COLUMN else "table"
    sources = dict.fromkeys(_source(selection, bibliography) for selection, _ in block)
    caption = (
        f"{subject}Scores in percent on {', '.join(sources)}"
        + (r", with 95\% confidence intervals" if intervals else "")
        + r". The best in a column is in \textbf{bold}."
    )
    if not all(_is_untestable(column) for column in block):
        caption += (
            r" A paired test cannot tell the \underline{underlined} from it"
            r" ($p > 0.05$ after Holm's correction)."
        )
    if seeds := spread_note((s.scored, method) for s, _ in block for method in s.methods):
        caption += f" {latex(seeds)}"
    lines = [
        rf"\begin{{{kind}}}",
        r"\centering\footnotesize\setlength{\tabcolsep}{4pt}",
        *tabular,
        *([r"\par\smallskip{\scriptsize", *notes.lines(), r"\par}"] if notes.texts else ()),
        rf"\caption{{{caption}}}",
        rf"\label{{tab:{label}}}",
        rf"\end{{{kind}}}",
    ]
    return "\n".join(lines) + "\n"


def _source(selection: Selection, bibliography: Bibliography) -> str:
    """Return a corpus's name for a caption, with any missing tracks and its citation."""
    card = selection.scored.about["card"]
    name = latex(with_missing(card["name"], selection.scored))
    return name + bibliography.cite(card["name"], [card["citation"]])


def _is_untestable(column: Column) -> bool:
    selection, metric = column
    return TOO_FEW_GROUPS in selection.standing(metric).values()


def _blocks(selections: Sequence[Selection], intervals: bool) -> Iterator[list[Column]]:
    """Yield the columns of each table: one table for a task, or more if it is too wide."""
    for task in dict.fromkeys(selection.scored.task.name for selection in selections):
        block: list[Column] = []
        for column in ((s, m) for s in selections if s.scored.task.name == task for m in s.metrics):
            if block and _width([*block, column], intervals) > _PAGE:
                yield block
                block = []
            block.append(column)
        yield block


def _by_benchmark(block: list[Column]) -> Iterator[tuple[Selection, list[str]]]:
    for _, group in groupby(block, lambda column: id(column[0])):
        selections, metrics = zip(*group, strict=True)
        yield selections[0], list(metrics)


def _width(block: list[Column], intervals: bool) -> int:
    width = _CITATION + max(map(len, _row_titles(block).values()))
    for selection, metrics in _by_benchmark(block):
        scored = selection.scored
        seeded = any(with_spread(scored, method).plus_minus for method in selection.methods)
        score = _SCORE + _INTERVAL * intervals + _SPREAD * seeded
        scores = sum(max(len(scored.task.metric_title(name)) + 2, score) for name in metrics)
        width += max(scores, len(benchmark_title(scored)) + 3, len(missing_tracks(scored)))
    return width


def _row_titles(block: list[Column]) -> dict[str, str]:
    """Return each row's title, adding the method's name where two rows would share a title."""
    names = dict.fromkeys(name for s, _ in block for name in (*s.methods, *s.annotators))
    return unique_titles({name: shared_title(name, (s.scored for s, _ in block)) for name in names})


def _tabular(
    block: list[Column], bibliography: Bibliography, notes: _Footnotes, intervals: bool
) -> Iterator[str]:
    def line(cells: Iterable[str]) -> str:
        return " & ".join(cells) + r" \\"

    headings, rules, last = [], [], 1
    for selection, metrics in _by_benchmark(block):
        missing = missing_tracks(selection.scored)
        marks = (mark for mark in benchmark_label(selection.scored).marks if mark != missing)
        name = latex(benchmark_title(selection.scored)) + notes.marks(map(_note, marks))
        if missing:
            name = rf"\shortstack{{{name}\\{{\scriptsize({missing})}}}}"
        headings.append(rf"\multicolumn{{{len(metrics)}}}{{c}}{{{name}}}")
        rules.append(rf"\cmidrule(l){{{last + 1}-{last + len(metrics)}}}")
        last += len(metrics)
    yield from (rf"\begin{{tabular}}{{@{{}}l{'r' * len(block)}@{{}}}}", r"\toprule")
    yield from (line(["", *headings]), "".join(rules))
    titles = (
        latex(selection.scored.task.metric_title(metric))
        + notes.marks([_UNTESTED] * _is_untestable((selection, metric)))
        for selection, metric in block
    )
    yield from (line(["Method", *titles]), r"\midrule")

    standings = [selection.standing(metric) for selection, metric in block]
    yield from map(line, _rows(block, standings, bibliography, notes, intervals))
    if any(selection.annotators for selection, _ in block):
        unranked = [dict.fromkeys(selection.annotators, "") for selection, _ in block]
        yield r"\midrule"
        yield from map(line, _rows(block, unranked, bibliography, notes, intervals))
    yield from (r"\bottomrule", r"\end{tabular}")


def _rows(
    block: list[Column],
    standings: list[dict[str, str]],
    bibliography: Bibliography,
    notes: _Footnotes,
    intervals: bool,
) -> Iterator[list[str]]:
    """Yield the cells of a row for each name that has a standing in some column."""
    shown = [(s, standing) for (s, _), standing in zip(block, standings, strict=True)]
    names = (n for s, standing in shown for n in (*s.methods, *s.annotators) if n in standing)
    titles = _row_titles(block)
    for method in dict.fromkeys(names):
        having = [selection for selection, standing in shown if method in standing]
        remarks = {id(s): _remarks(s, method) for s in having}
        # A remark that holds in every column follows the name. The others go with the score.
        common = [r for r in _remarks(having[0], method) if all(r in x for x in remarks.values())]
        citations = [s.scored.methods.get(method, {}).get("citation", "") for s in having]
        cells = [latex(titles[method]) + notes.marks(common) + bibliography.cite(method, citations)]
        for (selection, metric), standing in zip(block, standings, strict=True):
            if method not in standing:
                cells.append("--")
                continue
            score = with_spread(selection.scored, method, metric)
            own = notes.marks(r for r in remarks[id(selection)] if r not in common)
            interval = rf" {{\scriptsize{_padded(selection, method, metric)}}}" if intervals else ""
            value = _EMPHASIS.get(standing[method], "%s") % score.text
            cells.append(own + value + _spread(selection, method, metric) + interval)
        yield cells


def _spread(selection: Selection, method: str, metric: str) -> str:
    """Return the spread over seeds, or a blank as wide if only other rows have a spread."""
    if own := with_spread(selection.scored, method, metric).plus_minus:
        return rf"{{\scriptsize{latex(own.replace(' ', ''))}}}"
    others = (with_spread(selection.scored, name, metric).plus_minus for name in selection.methods)
    widest = max(others, key=len)
    return widest and rf"\phantom{{\scriptsize{latex(widest.replace(' ', ''))}}}"


def _padded(selection: Selection, method: str, metric: str) -> str:
    """Return an interval padded to the widest of its column, so that the scores line up."""
    names = (*selection.methods, *selection.annotators)
    texts = {name: with_spread(selection.scored, name, metric).interval for name in names}
    return texts[method] + r"\phantom{0}" * (max(map(len, texts.values())) - len(texts[method]))


def _remarks(selection: Selection, method: str) -> list[str]:
    scored = selection.scored
    if method in scored.annotators:
        part = coverage(scored, method)
        marks = annotator_label(scored, method).marks
        return [*map(_note, marks), *[f"Scored on {part}"] * bool(part)]
    facts = scored.methods[method]
    if facts["kind"] == "probe":
        return ["A shortcut probe, which does not solve the task"]
    marks = method_label(scored, method, *probe_flag(scored, method)).marks
    if facts["kind"] == "outside":
        whose = f"Not run here: {facts['outside'].rstrip('.')}"
        return [whose, *(_note(mark) for mark in marks if mark not in ("outside", "rescored"))]
    return list(map(_note, marks))


def _note(mark: str) -> str:
    return _NOTES.get(mark, mark[0].upper() + mark[1:])
