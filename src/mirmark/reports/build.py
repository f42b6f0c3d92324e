"""The report stage, which writes everything under reports/<suite>/."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from mirmark.core import layout
from mirmark.core.files import write_text
from mirmark.formats.tables.spreadsheets import write_csv
from mirmark.formats.text import counted
from mirmark.reports import diagnostics
from mirmark.reports.across import across_corpora
from mirmark.reports.annotators import rankings, verdicts
from mirmark.reports.cards import dataset_card
from mirmark.reports.cells import benchmark_label
from mirmark.reports.curves import curve_blocks
from mirmark.reports.data_files import write_data_files
from mirmark.reports.document import (
    Block,
    Document,
    Facts,
    Links,
    Name,
    Paragraph,
    Section,
    Table,
    marks_in,
)
from mirmark.reports.leaderboards import introduction, leaderboard, summary
from mirmark.reports.literature import literature
from mirmark.reports.markup import to_html, to_latex, to_markdown, to_rows
from mirmark.reports.plots import plots
from mirmark.reports.provenance import provenance
from mirmark.reports.slices import slice_tables, slicings
from mirmark.reports.suspects import suspects
from mirmark.reports.titles import titled, titled_section
from mirmark.store.marks import meanings
from mirmark.store.params import SUITES, Params
from mirmark.store.scores import Scored, read_scored

_FILES = (
    "index.html has the plots, the diagnostics and the dataset cards. scores.csv has every score, "
    "tracks/ each track's, and tables/ the tables as Markdown, CSV and LaTeX."
)
_SUMMARY_FILES = {"Every score as CSV": "scores.csv", "As JSON": "metrics.json"}
_NO_BENCHMARK = (
    "There is no benchmark yet. Add labelled tracks with `mirmark add`, "
    "or select a suite with `mirmark use`."
)


def write_report(params: Params) -> None:
    folder = layout.REPORTS / params.suite
    benchmarks = [titled(read_scored(key), params) for key in sorted(params.benchmarks)]
    write_data_files(folder, benchmarks)

    methods = sum(len(scored.ranked()) for scored in benchmarks)
    built_in = params.suite in SUITES
    title = f"mirmark: the {params.suite} suite" if built_in else f"Benchmarks of {params.suite}"
    lead = f"{counted(methods, 'result')} on {counted(len(benchmarks), 'benchmark')}."
    overview: list[Block] = [Paragraph(_NO_BENCHMARK)]
    if benchmarks:
        overview = [summary(benchmarks), Links(_SUMMARY_FILES), *across_corpora(benchmarks)]
    top = Section(Name("Summary", anchor="summary"), overview)
    sections = [_benchmark_section(params, scored, benchmarks) for scored in benchmarks]
    cards = [dataset_card(name) for name in sorted(params.corpora)]
    page = Document(title, lead, [*map(_explained, (top, *sections, *cards))])
    write_text(folder / "index.html", to_html(page))

    brief = [
        replace(section, blocks=[*_up_to_leaderboard(section.blocks), *verdicts(scored)])
        for section, scored in zip(sections, benchmarks, strict=True)
    ]
    readme = Document(title, f"{lead} {_FILES}", [*map(_explained, (top, *brief))])
    write_text(folder / "README.md", to_markdown(readme))
    for section in (top, *sections):
        _write_tables(folder / "tables" / section.name.anchor, title, section)
    if not benchmarks:
        print(_NO_BENCHMARK)
    for scored in benchmarks:
        for text in filter(None, (scored.missing, *_left_out(scored))):
            print(f"{scored.key}: {text}")
    print(f"The report is {folder / 'index.html'}")


def _benchmark_section(params: Params, scored: Scored, benchmarks: Sequence[Scored]) -> Section:
    family = [other for other in benchmarks if other.name == scored.name]
    options = params.corpora[scored.card["name"]].settings | params.features
    table, *more = leaderboard(scored)
    files = {
        "Scores as CSV": f"tables/{scored.key}/leaderboard.csv",
        "As LaTeX": f"tables/{scored.key}/leaderboard.tex",
        "Each track's scores": f"tracks/{scored.key}.csv.gz",
        "All tables as Markdown": f"tables/{scored.key}/README.md",
    }
    blocks = [
        *introduction(scored),
        *(Paragraph(text, warning=True) for text in _left_out(scored)),
        *(table, Links(files), *more),
        *rankings(scored),
        *slice_tables(slicings(scored, params)),
        *(literature(family) if scored is family[0] else ()),
        *diagnostics.unrelated(scored),
        *diagnostics.unseen_in_design(scored),
        *diagnostics.probes(scored),
        *diagnostics.robustness(scored),
        *diagnostics.parts(scored),
        *diagnostics.steps(scored),
        *curve_blocks(scored),
        *diagnostics.ablation(scored),
        *plots(scored),
        *suspects(scored),
        *provenance(scored, params.suite, options),
    ]
    return titled_section(scored, Section(benchmark_label(scored), blocks))


def _explained(section: Section) -> Section:
    """Put the meanings of a section's marks under its first table."""
    if not (used := meanings(marks_in(section))):
        return section
    tables = (n for n, block in enumerate(section.blocks, 1) if isinstance(block, Table))
    place, blocks = next(tables, 0), section.blocks
    return replace(section, blocks=[*blocks[:place], Facts("", used), *blocks[place:]])


def _left_out(scored: Scored) -> list[str]:
    return [f"{name} is left out: {why}" for name, why in scored.provenance.left_out.items()]


def _up_to_leaderboard(blocks: list[Block]) -> list[Block]:
    first = next(index for index, block in enumerate(blocks) if isinstance(block, Table))
    return blocks[: first + 1]


def _write_tables(folder: Path, title: str, section: Section) -> None:
    lead = "Scores are percentages here and in LaTeX, and fractions in CSV."
    write_text(folder / "README.md", to_markdown(Document(title, lead, [_explained(section)])))
    for table in section.blocks:
        if isinstance(table, Table) and table.file:
            write_csv(folder / f"{table.file}.csv", to_rows(table))
            write_text(folder / f"{table.file}.tex", to_latex(table))
