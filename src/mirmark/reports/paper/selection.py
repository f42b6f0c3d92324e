"""The methods and metrics of a benchmark that a paper shows, and which methods are tied."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from mirmark.core.errors import UserError, unknown
from mirmark.reports.slices import Sliced
from mirmark.stats.leaderboard import standings
from mirmark.stats.uncertainty import Jackknife
from mirmark.store.params import resolve_method
from mirmark.store.scores import Scored
from mirmark.tasks.base.tallies import EVERY_METRIC


@dataclass(frozen=True)
class Selection:
    scored: Scored
    methods: list[str]  # from best to worst
    metrics: list[str]
    detailed: list[str]  # the methods whose confusions are drawn
    annotators: list[str]  # shown below the methods, and in no test
    cuts: Sequence[Sliced] = ()  # by each column of the benchmark's `by`

    def standing(self, metric: str) -> dict[str, str]:
        """Return "best", "tied", TOO_FEW_GROUPS or "" for each method, tested among those shown."""
        n = self.scored.task.metrics.index(metric)
        found = standings({method: each.only(n) for method, each in self._jackknives.items()})
        return {method: each.mark for method, each in found.items()}

    def on(self, part: Scored) -> "Selection":
        """Return the same rows and the first metric, for a slice of the benchmark."""
        people = [name for name in self.annotators if name in part.rows]
        return replace(self, scored=part, metrics=self.metrics[:1], annotators=people)

    @cached_property
    def _jackknives(self) -> dict[str, Jackknife]:
        return {method: self.scored.tallied[method].jackknife() for method in self.methods}


def select(
    benchmarks: Sequence[Scored], methods: Sequence[str], metrics: Sequence[str]
) -> list[Selection]:
    """Return the rows and columns to show for each benchmark.

    Raise an error if a name is in no benchmark, or a benchmark is left with no method or no metric.
    """
    rows_known = {name for scored in benchmarks for name in scored.rows}
    methods = [resolve_method(name, rows_known) for name in methods]
    every = EVERY_METRIC in metrics
    metrics = [name for name in metrics if name != EVERY_METRIC]
    known = {
        "method": (methods, rows_known),
        "metric": (metrics, {name for scored in benchmarks for name in scored.task.metrics}),
    }
    for kind, (wanted, names) in known.items():
        for name in wanted:
            if name not in names:
                raise unknown(kind, name, names)
    selections = []
    for scored in benchmarks:
        everyone = scored.ranked_with_probes()
        rows = [name for name in everyone if name in methods] if methods else scored.ranked()
        rows.sort(key=lambda name: -scored.score(name).value)
        usual = scored.task.leading_metrics if len(benchmarks) == 1 else [scored.metric]
        asked = [*metrics, *scored.task.metrics] if every else metrics or usual
        columns = [name for name in dict.fromkeys(asked) if name in scored.task.metrics]
        for kind, kept, own in (
            ("method", rows, everyone),
            ("metric", columns, scored.task.metrics),
        ):
            if not kept:
                raise UserError(
                    f"{scored.key} has none of the chosen {kind}s. Leave it out, or add --{kind} "
                    f"with one of: {', '.join(own)}."
                )
        people = [name for name in scored.annotators if name in methods or not methods]
        selections.append(Selection(scored, rows, columns, rows if methods else rows[:1], people))
    return selections
