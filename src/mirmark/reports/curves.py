"""A method's curves: its score by setting and by minutes of labels, and its loss by epoch."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from mirmark.reports.cells import percentage, row_label
from mirmark.reports.document import Block, Cell, Percentage, Table, without_folders
from mirmark.store.folds import UNTRAINED
from mirmark.store.rows import GridChoice, Subset
from mirmark.store.scores import Score, Scored
from mirmark.tasks.base.display import Figure, Gallery

_MOST_FOLDS_NAMED = 10


@dataclass(frozen=True)
class Curve:
    scored: Scored
    method: str
    settings: list[str]
    points: list[str]
    grid: GridChoice | None = None  # a sweep chooses nothing

    @property
    def name(self) -> str:
        """The name of the curve's files, without a suffix."""
        return f"grid-{self.method}" if self.grid else f"sweep-{self.method}-{self.settings[0]}"

    @property
    def chosen(self) -> Counter[str]:
        """How many folds, over all seeds, chose each point. "" counts folds that chose none."""
        by_seed = self.grid.chosen if self.grid else ()
        return Counter(point for folds in by_seed for point in folds)

    @property
    def validated(self) -> bool:
        return self.method in self.scored.variants("choice")

    @property
    def metrics(self) -> list[str]:
        """The task's usual metrics that are stored. An earlier release may have stored fewer."""
        stored = {score.metric for score in self.scored.scores if score.view == "grid"}
        return [metric for metric in self.scored.task.usual_metrics if metric in stored]

    def figure(self) -> Figure:
        scored, method, chosen = self.scored, self.method, self.chosen
        test = [scored.score(method, "", "grid", point) for point in self.points]
        checked = [scored.score(method, "", "choice", p) for p in self.points if self.validated]
        alone = f"{self.settings[0]}=" if len(self.settings) == 1 else ""
        data = {
            "setting": alone.rstrip("="),
            "values": [point.removeprefix(alone) for point in self.points],
            "metric": scored.task.metric_title(scored.metric),
            "test": [(score.ci_low, score.value, score.ci_high) for score in test],
            "validation": [score.value for score in checked],
            "chosen": [chosen[point] for point in self.points],
        }
        return Figure("grid", scored.title_of(method), data)


def curves(scored: Scored) -> Iterator[Curve]:
    """Yield one curve for each grid, and one for each setting of a method's sweeps."""
    for method, points in scored.variants("grid").items():
        if grid := scored.rows[method].grid:
            yield Curve(scored, method, grid.settings, points, grid)
            continue
        by_setting = defaultdict(list)
        for point in points:
            by_setting[point.partition("=")[0]].append(point)
        yield from (Curve(scored, method, [name], own) for name, own in by_setting.items())


def curve_blocks(scored: Scored) -> Iterator[Block]:
    """Yield a table and a figure for each grid, and for each setting of the built-in sweeps."""
    figures = []
    for curve in curves(scored):
        yield _curve_table(curve)
        figures.append(curve.figure())
    if figures:
        yield Gallery("Scores by setting", figures, "Test scores have their 95% intervals.")
    if methods := [method for method in scored.ranked() if scored.rows[method].subsets]:
        yield _minutes_table(scored, methods)
        figures = [minutes_curve(scored, method) for method in methods]
        yield Gallery("Scores by minutes of labels", figures, "With their 95% intervals.")


def learning_curve(scored: Scored, method: str) -> Figure:
    # Counted by row, since a method that trains in several phases starts its epochs again.
    data = {
        line: [[row.get(name, math.nan) for row in fold] for fold in scored.rows[method].losses]
        for line, name in (("training", "train_loss"), ("validation", "validation_loss"))
    }
    return Figure("curves", scored.title_of(method), data)


def minutes_curve(scored: Scored, method: str, metric: str = "") -> Figure:
    subsets = [each for each in scored.rows[method].subsets if not each.error]
    scores = [_score_with(scored, method, metric, each) for each in subsets]
    data = {
        "setting": "Minutes of labels",
        "values": [f"{each.minutes:g}" for each in subsets],
        "metric": scored.task.metric_title(metric or scored.metric),
        "test": [(score.ci_low, score.value, score.ci_high) for score in scores],
        "measured": True,
    }
    return Figure("grid", scored.title_of(method), data)


def _score_with(scored: Scored, method: str, metric: str, subset: Subset) -> Score:
    if subset.asked is None:
        return scored.score(method, metric)
    return scored.score(method, metric, "minutes", str(subset.asked))


def _minutes_table(scored: Scored, methods: list[str]) -> Table:
    metrics = scored.task.leading_metrics
    rows: list[list[Cell]] = [
        [
            row_label(scored, method),
            f"{round(each.minutes, 2):g}",
            f"{round(each.tracks, 1):g}",
            *(
                None if each.error else percentage(_score_with(scored, method, metric, each))
                for metric in metrics
            ),
            without_folders(each.error),
        ]
        for method in methods
        for each in scored.rows[method].subsets
    ]
    note = (
        "Each fold trained on a random part of its training tracks, which holds every smaller "
        "part, and kept the same share of its validation tracks. Minutes and tracks are the mean "
        "over the folds, without copies or borrowed tracks. The test tracks and any settings that "
        "a grid chose are those of the leaderboard's row, which is each method's last here."
    )
    header = ["Method", "Minutes", "Tracks", *metrics, "Not trained, because"]
    return Table("By minutes of labels", header, rows, note, "minutes").filled()


def _curve_table(curve: Curve) -> Table:
    scored, method, metrics = curve.scored, curve.method, curve.metrics
    rows: list[list[Cell]] = [
        [
            point,
            *(percentage(scored.score(method, metric, "grid", point)) for metric in metrics),
            Percentage(scored.score(method, "", "choice", point).value)
            if curve.validated
            else None,
            _choosers(curve, point),
        ]
        for point in curve.points
    ]
    header = ["Setting", *metrics, f"{scored.metric}, validation", "Chosen in"]
    title = f"{method} by {', '.join(curve.settings)}"
    return Table(title, header, rows, _curve_note(curve), curve.name, bars=1).filled()


def _choosers(curve: Curve, point: str) -> str:
    """Name the folds that chose a point, numbered from 0 as in `Workspace.splits`."""
    by_seed = curve.grid.chosen if curve.grid else ()
    numbers = sorted({trial.fold for trial in curve.scored.trials})
    texts = []
    for seed, folds in enumerate(by_seed, 1):
        if own := [str(n) for n, chosen in zip(numbers, folds, strict=True) if chosen == point]:
            text = f"fold{'s' * (len(own) > 1)} {', '.join(own)}"
            text = text if len(own) <= _MOST_FOLDS_NAMED else f"{len(own)} folds"
            texts.append(f"seed {seed}: {text}" if len(by_seed) > 1 else text)
    return "; ".join(texts)


def _curve_note(curve: Curve) -> str:
    grid, chosen, first = curve.grid, curve.chosen, curve.points[0]
    if not grid:
        return "One setting changes, on the test tracks. No setting was chosen by this table."
    if set(chosen) == {""}:
        return (
            f"Nothing was chosen, as there are no validation tracks. The row has the first point, "
            f"{first}. These are test scores, so the best of them is too high to report. To have a "
            f"point chosen, {_to_validate(curve.scored)}."
        )
    gaps = f" Folds with no validation tracks have {first}." if chosen[""] else ""
    used = grid.predict + (", which validated best with seed 1" if grid.chosen[1:] else "")
    return (
        f"Each fold chose without its test tracks, and the row is scored with those choices.{gaps} "
        f"Report the row, and not the best test score here. `mirmark predict` uses {used}."
    )


def _to_validate(scored: Scored) -> str:
    """Say how a benchmark could get validation tracks."""
    split = scored.benchmark.split
    if split.merge_validation or not split.validation:
        return "set `split.validation` above 0, and leave `split.merge_validation` off"
    if scored.provenance.split.kind != UNTRAINED:
        return "add tracks, or raise `split.validation`"
    ways = "name another corpus under `train_on` with `split: {kind: test}`"
    if (groups := len({trial.group for trial in scored.trials})) > 1:
        return f"set `split: {{kind: folds, folds: {min(groups, 5)}}}`, or {ways}"
    return f"add tracks by other artists, or {ways}"
