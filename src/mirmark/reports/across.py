"""One table for each task that has several corpora, with a row for each method."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from statistics import fmean

from mirmark.reports.cells import benchmark_label, ranked_label, scores_note, with_spread
from mirmark.reports.document import Cell, Name, Table, cell_text
from mirmark.reports.provenance import settings_text
from mirmark.reports.titles import shared_title
from mirmark.store.scores import Scored


def across_corpora(benchmarks: Sequence[Scored]) -> Iterator[Table]:
    """Yield a table for each task that has several corpora, from its `clean` benchmarks only."""
    by_task = defaultdict(list)
    for scored in benchmarks:
        if scored.benchmark.protocol == "clean":
            by_task[scored.task.name].append(scored)
    for task, columns in sorted(by_task.items()):
        if len({scored.benchmark.corpus for scored in columns}) > 1:
            yield _table(task, columns)


def _table(task: str, columns: list[Scored]) -> Table:
    rows: dict[tuple[str, str], dict[str, Scored]] = defaultdict(dict)
    for scored in columns:
        for method in scored.ranked():
            rows[method, _settings(scored, method)][scored.key] = scored
    variants = Counter(method for method, _ in rows)

    def order(row: tuple[str, str]) -> tuple[float, float, tuple[str, str]]:
        mean = fmean(scored.score(row[0]).value for scored in rows[row].values())
        return -len(rows[row]), -mean, row

    titles = {row: shared_title(row[0], having.values()) for row, having in rows.items()}
    sharing = Counter(titles.values())

    def name(method: str, settings: str) -> Name:
        text = f"{method} ({settings})" if settings and variants[method] > 1 else method
        title = titles[method, settings]
        if title == method:
            return Name(text)
        return Name(text, title=title if sharing[title] == 1 else f"{title} ({text})")

    cells: list[list[Cell]] = [
        [
            name(method, settings),
            *(_cell(c, method) if c.key in rows[method, settings] else None for c in columns),
        ]
        for method, settings in sorted(rows, key=order)
    ]
    corpora = Counter(scored.benchmark.corpus for scored in columns)
    names = (c.benchmark.corpus if corpora[c.benchmark.corpus] == 1 else c.name for c in columns)
    header = [
        cell_text(replace(benchmark_label(scored), text=name, title=""))
        for scored, name in zip(columns, names, strict=True)
    ]
    headings = {
        plain: cell_text(benchmark_label(scored))
        for plain, scored in zip(header, columns, strict=True)
        if scored.title != scored.name
    }
    note = (
        f"Each cell is {columns[0].task.metric_title(columns[0].metric)} with its 95% interval, "
        "and its marks in that corpus's leaderboard. An empty cell was not run."
    ) + scores_note((scored, method) for scored in columns for method in scored.ranked())
    title, file = f"{task} across corpora", f"{task}-by-corpus"
    return Table(title, ["Method", *header], cells, note, file, titles=headings, marked=header)


def _cell(scored: Scored, method: str) -> Cell:
    return replace(with_spread(scored, method), marks=ranked_label(scored, method).marks)


def _settings(scored: Scored, method: str) -> str:
    """Return a method's settings as text. The same name with other settings gets its own row."""
    row = scored.rows[method]
    run = {"members": row.members} if row.members else row.run
    marked = ("borrow", "refit", "copies")  # these choose training data, not the method
    return settings_text({name: run[name] for name in sorted(run) if name not in marked})
