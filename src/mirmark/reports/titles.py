"""The titles of methods and benchmarks in tables and figures.

Titles are not stored with the scores. They come from params.yaml whenever something is shown.
"""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace

from mirmark.reports.document import Block, Cell, Name, Section, Table
from mirmark.store.params import Params, benchmark_name
from mirmark.store.scores import Scored

_ROWS = ("Method", "Method and step")  # the headings of columns of methods


def titled(scored: Scored, params: Params) -> Scored:
    """Return `scored` with the titles that params.yaml has now."""
    given = {method: run.title for method, run in params.runs_of(scored.key).items()}
    methods = {name: given.get(name, "") for name in scored.rows}
    own = params.benchmarks.get(scored.key)
    # Benchmarks of different tasks share no table, and a mark tells the protocols apart.
    benchmarks = {
        benchmark_name(key): each.title or _clean_title(params, key)
        for key, each in params.benchmarks.items()
        if own and (each.task, each.protocol) == (own.task, own.protocol)
    }
    title = unique_titles(benchmarks).get(scored.name, "")
    return replace(scored, own_title=title, titles=unique_titles(methods))


def shared_title(method: str, benchmarks: Iterable[Scored]) -> str:
    """Return the title of a row that spans benchmarks, joining its different titles with " / "."""
    titles = dict.fromkeys(scored.title_of(method) for scored in benchmarks)
    return " / ".join(title for title in titles if title != method) or method


def titled_section(scored: Scored, section: Section) -> Section:
    """Give titles to the methods and metrics that a benchmark's tables name."""
    blocks: list[Block] = [
        _titled_table(scored, block) if isinstance(block, Table) else block
        for block in section.blocks
    ]
    return Section(section.name, blocks)


def _titled_table(scored: Scored, table: Table) -> Table:
    methods, missing = scored.titles, scored.missing
    metrics = {name: scored.task.metric_title(name) for name in scored.task.metrics}
    columns = dict.fromkeys(_ROWS, methods) | {"Metric": metrics}

    def cell(heading: str, value: Cell) -> Cell:
        if heading not in columns or not isinstance(value, str | Name):
            return value
        name = Name(value) if isinstance(value, str) else value
        return replace(name, title=name.title or _retitled(name.text, columns[heading]))

    # The parts of a label, such as `root`, may be named like metrics.
    headings = [name for name in table.header if table.title != scored.task.parts_title]
    return replace(
        table,
        title=_retitled(table.title, methods | metrics),
        note=_retitled(table.note, metrics),
        incomplete=Name(scored.title, (missing,)) if missing else None,
        titles={name: _retitled(name, metrics) for name in headings} | table.titles,
        rows=[list(map(cell, table.header, row)) for row in table.rows],
    )


def _retitled(text: str, titles: Mapping[str, str]) -> str:
    """Replace a name that starts the text, as in `acc1, paper` or `tcn by width`."""
    name = re.split(r",|\.? ", text, maxsplit=1)[0]
    return titles.get(name, name) + text[len(name) :]


def _clean_title(params: Params, key: str) -> str:
    clean = params.benchmarks.get(benchmark_name(key))
    return clean.title if clean else ""


def unique_titles(titles: dict[str, str]) -> dict[str, str]:
    """Make titles unique: put each on one line, and add its name if another has the same title."""
    shown = {name: " ".join(title.split()) or name for name, title in titles.items()}
    counts = Counter(shown.values())
    return {
        name: title if counts[title] == 1 or title == name else f"{title} ({name})"
        for name, title in shown.items()
    }
