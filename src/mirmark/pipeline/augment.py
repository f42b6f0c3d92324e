"""The augment stage: list each benchmark's examples, with their recipes and adjusted labels."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

from mirmark.core import layout
from mirmark.core.files import write_json
from mirmark.core.hashing import file_digest
from mirmark.core.recipe import Recipe, transform_duration
from mirmark.core.store import read_rows
from mirmark.core.types import Track
from mirmark.corpora.storage.tables import read_card, read_tracks, tracks_path
from mirmark.pipeline.split.folds import borrowed_classes, make_folds
from mirmark.store.examples import Example, write_examples
from mirmark.store.folds import Fold, folds_path, groups_path, read_folds
from mirmark.store.params import Benchmark, Params
from mirmark.store.plan import other_tasks
from mirmark.store.references import label_makers, with_reference
from mirmark.tasks.registry import find_task


def augment_benchmarks(params: Params) -> None:
    layout.EXAMPLES.mkdir(parents=True, exist_ok=True)  # DVC wants it even with no benchmark
    stored = cache(read_tracks)
    for key, benchmark in params.benchmarks.items():
        expanded = examples_of(params, key, read_folds(folds_path(key)), stored)
        write_examples(key, *expanded, benchmark.task)
        write_json(layout.EXAMPLES / key / "sources.json", _sources(benchmark.corpus))


def examples_of(
    params: Params,
    key: str,
    folds: list[Fold],
    stored: Callable[[str], list[Track]] = read_tracks,
) -> tuple[list[Example], list[Fold]]:
    """Return a benchmark's examples in some folds of its tracks, and those folds as examples."""
    benchmark = params.benchmarks[key]
    cards = {corpus: read_card(corpus) for corpus in (benchmark.corpus, *benchmark.train_on)}
    task, tracks_of = benchmark.make_task(), with_reference(benchmark, stored)
    tracks = {track.key: task.conformed(track) for corpus in cards for track in tracks_of(corpus)}
    groups = {row["track"]: row["group"] for row in read_rows(groups_path(key))}
    examples, folds = expand(params, benchmark, tracks, groups, folds, other_tasks(key))

    def drafts(example: Example) -> tuple[str, ...]:
        track, tasks = example.track, sorted({benchmark.task, *example.labels})
        makers = {name: label_makers(benchmark, cards[track.corpus], name) for name in tasks}
        return tuple(name for name in tasks if track.id in makers[name]["model_labelled"])

    return [replace(example, drafts=drafts(example)) for example in examples], folds


def _sources(corpus: str) -> dict[str, str]:
    """Hash the other inputs of the features stage: stored predictions and users' tables.

    That stage then need not depend on the whole corpus, which changes with any label.
    """
    return {
        "predictions": file_digest(tracks_path(corpus).with_name("outside.parquet")),
        "tables": read_card(corpus).get("own_files", ""),
    }


def expand(
    params: Params,
    benchmark: Benchmark,
    tracks: Mapping[str, Track],
    groups: Mapping[str, str],
    folds: list[Fold],
    others: Sequence[str] = (),
) -> tuple[list[Example], list[Fold]]:
    """Turn folds of tracks into folds of examples. Unless a leak is set, copies only train."""
    examples: dict[str, Example] = {}
    tasks = {name: find_task(name) for name in (benchmark.task, *others)}
    own = (track for track in tracks.values() if track.corpus == benchmark.corpus)
    classes = None if benchmark.only_tests else borrowed_classes(own, benchmark)

    def enter(key: str, kind: Any, recipe: Recipe, name: str = "") -> str:
        id_, track = f"{key}#{name}" if name else key, tracks[key]
        if id_ not in examples:
            crop = benchmark.crop if is_own(key) else benchmark.training_crop
            recipe = replace(recipe, crop=recipe.crop or crop)
            duration = transform_duration(track.duration, recipe)
            labels = {
                n: t.transform(track.labels[n], recipe)
                for n, t in tasks.items()
                if n in track.labels
            }
            label = labels.get(benchmark.task)
            if kind == "borrowed" and classes is not None and label not in classes:
                label = None  # it is there for a method that learns several tasks
            kind = "unlabelled" if label is None and kind == "original" else kind
            if "stated_length" in benchmark.leaks:
                duration = track.stated_duration or track.duration
            condition = name if kind == "degraded" else ""
            examples[id_] = Example(
                id_,
                track,
                kind,
                label,
                groups[key],
                duration,
                recipe,
                condition,
                {n: labels[n] for n in others if n in labels},
            )
        return id_

    def is_own(key: str) -> bool:
        return tracks[key].corpus == benchmark.corpus

    def originals(keys: list[str]) -> list[str]:
        return [enter(key, "original" if is_own(key) else "borrowed", Recipe()) for key in keys]

    def copies(keys: list[str]) -> list[str]:
        recipes = list(enumerate(benchmark.augment, 1))
        copied = keys if benchmark.only_tests else filter(is_own, keys)
        return [enter(key, "copy", r, f"copy{n}") for key in copied for n, r in recipes]

    def degraded(keys: list[str]) -> list[str]:
        recipes = params.degradations.items() if benchmark.robustness else ()
        return [enter(key, "degraded", recipe, name) for key in keys for name, recipe in recipes]

    if "split_copies" in benchmark.leaks:
        keys = sorted(filter(is_own, groups))
        rows = [
            replace(examples[id_].track, id=id_.partition("/")[2])
            for id_ in (*originals(keys), *copies(keys))
        ]
        ungrouped = benchmark.model_copy(update={"leaks": ["no_groups"]})
        return list(examples.values()), make_folds(rows, ungrouped, [], params.seed).folds

    expanded = []
    for fold in folds:
        copied = [*fold.train, *fold.test] if "test_copies" in benchmark.leaks else fold.train
        train = [*originals(fold.train), *copies(copied)]
        test = [*originals(fold.test), *degraded(fold.test)]
        expanded.append(
            replace(fold, train=train, validation=originals(fold.validation), test=test)
        )
    return sorted(examples.values(), key=lambda example: example.id), expanded
