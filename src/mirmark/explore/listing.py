"""A benchmark's tracks: filtered, sorted and a page at a time, or counted in a confusion matrix."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from typing import Any, TypeVar

import numpy as np

from mirmark.core.errors import UserError, unknown
from mirmark.core.types import Track
from mirmark.explore.results import Benchmark
from mirmark.explore.scope import Scope
from mirmark.explore.track import TrackView, describe
from mirmark.tasks.base.display import MOST_CLASSES
from mirmark.tasks.base.intervals import IntervalTask
from mirmark.tasks.base.task import Task

T = TypeVar("T")

PAGE = 50  # tracks
_NO_ANSWER = "no answer"
_MOST_CHOICES = 200  # of one task's classes, in a menu


@dataclass(frozen=True)
class Query:
    benchmark: str = ""
    method: str = ""  # by default the best
    other: str = ""
    sort: str = "worst"
    column: str = ""  # with `value`, a slice
    value: str = ""
    split: str = ""
    text: str = ""
    reference: str = ""  # with `estimate`, a cell of the confusion matrix
    estimate: str = ""
    page: str = "0"

    @classmethod
    def of(cls, given: Mapping[str, str]) -> "Query":
        return cls(**{f.name: given[f.name] for f in fields(cls) if given.get(f.name)})

    def methods(self, benchmark: Benchmark) -> list[str]:
        """Return the methods to list. A name that is no longer scored counts as not given."""
        method, other = (m if m in benchmark.methods else "" for m in (self.method, self.other))
        chosen = [method or benchmark.methods[0], other]
        if self.sort == "disagreement" and not other:
            chosen += [each for each in benchmark.methods if each != chosen[0]][:1]
        return list(dict.fromkeys(filter(None, chosen)))


def task_overview(scope: Scope) -> dict[str, Any]:
    """Return the task's properties and the choices for the menus of a dataset or a benchmark."""
    task, benchmark = scope.task, scope.benchmark
    tracks = [t for t in scope.tracks.values() if not benchmark or t.id in benchmark.labels]
    classes = Counter(task.labels_of(tracks) if _has_classes(task) else ())
    columns = {name: scope.slices(name) for name in scope.columns}
    found = {
        "corpus": scope.corpus,
        "task": task.name,
        "tasks": [each.name for each in scope.tasks],
        "help": task.help,
        "metric": task.metric_title(task.metrics[0]),
        "classes": list(map(str, _commonest(classes, _MOST_CHOICES))),
        "columns": [
            [name, list(own)[:_MOST_CHOICES]] for name, own in columns.items() if len(own) > 1
        ],
        "timed": task.timed,
        "unscored": task.unscored_seconds,
        "numeric": task.label_type is float,
        "intervals": isinstance(task, IntervalTask),
        "drawn": bool(task.lane_height),
        "sounded": type(task).sonify is not Task.sonify,
    }
    if isinstance(task, IntervalTask):
        used = Counter(name for label in task.labels_of(tracks) for name in label.labels)
        names = [*task.vocabulary, *(name for name, _ in used.most_common(_MOST_CHOICES))]
        found |= {"vocabulary": list(dict.fromkeys(names)), "fill": task.fill}
        found["tonal"] = type(task).pitch_classes is not IntervalTask.pitch_classes
    if benchmark:
        splits = set(scope.results.splits(scope.key).values())
        found |= {
            "methods": [
                {"name": m, "title": scope.titles[m], "score": benchmark.scored.score(m).value}
                for m in benchmark.methods
            ],
            "splits": sorted(splits, key=lambda name: (len(name), name)),
            "confusion": _has_classes(task),
            "missing": benchmark.scored.missing,
        }
    return found


def track_list(scope: Scope, query: Query) -> dict[str, Any]:
    benchmark = scope.results.benchmark(query.benchmark)
    names, methods = _ordered(scope, query), query.methods(benchmark)
    page, shown = page_of(names, query.page)
    listed = {method: benchmark.scored.tallied[method].on(set(names)) for method in methods}
    page["scores"] = [vars(s) for m, own in listed.items() for s in own.scores("test", m)[:1]]
    rows = [TrackView(scope, name).row(methods) for name in shown]
    if query.sort == "disagreement":
        apart = benchmark.disagreement(methods[0], methods[-1])
        rows = [row | {"disagreement": apart.get(row["id"])} for row in rows]
    return page | {"methods": methods, "rows": rows}


def neighbours(scope: Scope, query: Query, track: str) -> dict[str, Any]:
    """Return a track's place in the list, even if a correction has taken it out of the filter."""
    found = around(_ordered(scope, query, track), track)
    return found | {"undone": found.get("next")}


def page_of(items: list[T], number: str) -> tuple[dict[str, Any], list[T]]:
    """Return a page's place in a list, and its items."""
    if not number.isdecimal() or len(number) > 9:
        raise UserError("the page must be a number.")
    page = min(int(number), max(len(items) - 1, 0) // PAGE)
    return {"total": len(items), "page": page, "size": PAGE}, items[page * PAGE : (page + 1) * PAGE]


def around(names: list[str], track: str) -> dict[str, Any]:
    """Return a track's place in a list, and the tracks before and after it."""
    if track not in names:
        return {}
    place, padded = names.index(track), [None, *names, None]
    beside = {"previous": padded[place], "next": padded[place + 2]}
    return {"place": place + 1, "total": len(names), "page": place // PAGE, **beside}


def confusion(scope: Scope, query: Query) -> dict[str, Any]:
    benchmark = scope.results.benchmark(query.benchmark)
    task, method = benchmark.task, query.methods(benchmark)[0]
    if not _has_classes(task):
        raise UserError(f"{task.name} has no classes to confuse.")
    names = [name for name in _filtered(scope, query) if name in benchmark.trials]
    pairs = [(benchmark.labels[name], benchmark.estimate(method, name)) for name in names]
    counts = Counter(label for pair in pairs for label in pair if label is not None)
    classes, cells = _commonest(counts, MOST_CLASSES), Counter(pairs)
    columns = classes + [None] * any(said is None for _, said in cells)
    rows = [label for label in classes if any(cells[label, said] for said in columns)]
    return {
        "rows": [task.describe(label) for label in rows],
        "columns": [describe(task, label, _NO_ANSWER) for label in columns],
        "counts": [[cells[label, said] for said in columns] for label in rows],
        "left_out": len(counts) - len(classes),
    }


def _has_classes(task: Task) -> bool:
    return task.label_type in (int, str)


def _commonest(counts: Counter[Any], most: int) -> list[Any]:
    return sorted(label for label, _ in counts.most_common(most))


def _filtered(scope: Scope, query: Query) -> list[str]:
    benchmark = scope.results.benchmark(query.benchmark)
    tracks, task = scope.tracks, benchmark.task
    found = [tracks[name] for name in benchmark.labels if name in tracks]
    found = scope.in_slice(found, vars(query))
    if query.split:
        splits = scope.results.splits(query.benchmark)
        found = [track for track in found if splits.get(track.id) == query.split]
    found = [track for track in found if matches(track, task, query.text)]
    if query.reference:
        method = query.methods(benchmark)[0]
        found = [
            track
            for track in found
            if track.id in benchmark.trials
            and task.describe(benchmark.labels[track.id]) == query.reference
            and describe(task, benchmark.estimate(method, track.id), _NO_ANSWER) == query.estimate
        ]
    return [track.id for track in found]


def matches(track: Track, task: Task, search: str) -> bool:
    """Tell whether every word of a search is in a track's name, details or label."""
    if not search:
        return True
    label = "" if task.timed else describe(task, track.label(task.name), "")
    text = " ".join((track.id, track.artist, track.title, track.work, track.album, label))
    return all(word in text.casefold() for word in search.casefold().split())


def _ordered(scope: Scope, query: Query, also: str = "") -> list[str]:
    """Return the filtered track ids, sorted. In an order by score, untested tracks come last."""
    benchmark = scope.results.benchmark(query.benchmark)
    methods = query.methods(benchmark)

    def by(values: Mapping[str, float], sign: int) -> Callable[[str], Any]:
        return lambda name: sign * values[name] if name in values else np.inf

    orders: dict[str, Callable[[], Callable[[str], Any]]] = {
        "worst": lambda: by(benchmark.scores(methods[0]), 1),
        "best": lambda: by(benchmark.scores(methods[0]), -1),
        "disagreement": lambda: by(benchmark.disagreement(methods[0], methods[-1]), -1),
        "doubt": lambda: lambda name: benchmark.doubts.get(name, (np.inf, np.inf)),
        "name": lambda: str,
    }
    if query.sort not in orders:
        raise unknown("order", query.sort, orders)
    wanted = {*_filtered(scope, query), also}
    return sorted((name for name in benchmark.labels if name in wanted), key=orders[query.sort]())
