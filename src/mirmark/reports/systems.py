"""The table of systems that were scored with no workspace, as rows, as text or as LaTeX."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

from mirmark.reports.cells import unscored_note
from mirmark.reports.document import Cell, Document, Name, Percentage, Table
from mirmark.reports.paper.bibliography import Bibliography
from mirmark.reports.paper.latex import PaperTable, page_wide, to_floats
from mirmark.stats.leaderboard import Standing, p_text, standings
from mirmark.stats.uncertainty import Jackknife, confidence_interval
from mirmark.tasks.base.task import Task


class Entry(NamedTuple):
    value: float
    low: float
    high: float
    standing: Standing

    @property
    def interval(self) -> str:
        return f"[{self.low:.4f}, {self.high:.4f}]"


@dataclass(frozen=True)
class Leaderboard:
    task: Task
    columns: dict[str, dict[str, Entry]]  # by metric and system. The first metric ranks

    @classmethod
    def of(cls, task: Task, scores: Mapping[str, Jackknife], metrics: Sequence[str]) -> Self:
        columns = {}
        for metric in metrics:
            own = {name: each.only(task.metrics.index(metric)) for name, each in scores.items()}
            columns[metric] = {
                name: Entry(float(own[name].value[0]), *_interval(own[name]), standing)
                for name, standing in standings(own).items()
            }
        return cls(task, columns)

    @property
    def ranking(self) -> dict[str, Entry]:
        return next(iter(self.columns.values()))

    def rows(self) -> list[dict[str, Any]]:
        """Return a row for each system, with the fields that `mirmark.leaderboard` documents."""
        rows = []
        for name, (value, low, high, standing) in self.ranking.items():
            gap = standing.difference
            row = {"method": name, "value": value, "ci_low": low, "ci_high": high, "p": standing.p}
            row |= {"tied": standing.tied, "difference": gap.value, "difference_low": gap.low}
            row |= {"difference_high": gap.high, "testable": standing.testable}
            for metric, column in self.columns.items() if len(self.columns) > 1 else ():
                own = column[name]
                row |= {metric: own.value, f"{metric}_ci_low": own.low}
                row |= {f"{metric}_ci_high": own.high, f"{metric}_tied": own.standing.tied}
            rows.append(row)
        return rows

    def document(self) -> Document:
        """With one metric, there is room for each system's difference from the best."""
        rows: list[list[Cell]] = []
        if len(self.columns) > 1:
            for name in self.ranking:
                own = (column[name] for column in self.columns.values())
                rows.append([name, *(f"{e.value:.4f} {e.interval} {e.standing.mark}" for e in own)])
            return Document.of([Table("", ["method", *self.columns], rows)])
        for rank, (name, entry) in enumerate(self.ranking.items()):
            gap, standing = entry.standing.difference, entry.standing
            behind = [f"{gap.value:+.4f} [{gap.low:+.4f}, {gap.high:+.4f}]", p_text(standing.p)]
            score = [name, f"{entry.value:.4f}", entry.interval]
            rows.append([*score, *(behind if rank else ["", ""]), standing.mark])
        header = ["method", *self.columns, "95% interval", "from best", "p", ""]
        return Document.of([Table("", header, rows)])

    def latex(self, corpus: str) -> str:
        def table(metrics: list[str]) -> PaperTable:
            rows: list[list[Cell]] = [
                [Name(str(name)), *(_cell(self.columns[metric][name]) for metric in metrics)]
                for name in self.ranking
            ]
            return PaperTable(
                "",
                ["Method", *map(self.task.metric_title, metrics)],
                rows,
                unscored_note([self.task]),
                f"{self.task.name}:{metrics[0]}",
                benchmarks=[(Name(self.task.name), "")] * len(metrics),
                corpora=[Name(corpus)],
            )

        blocks = page_wide(self.columns, table)
        return to_floats(Document.of([*map(table, blocks)]), Bibliography())


def _interval(score: Jackknife) -> tuple[float, float]:
    low, high = confidence_interval(score)[:, 0].tolist()
    return low, high


def _cell(entry: Entry) -> Percentage:
    return Percentage(*entry[:3], marks=(entry.standing.mark,) * bool(entry.standing.mark))
