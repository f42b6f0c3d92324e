"""Entering a growing corpus's benchmarks in params.yaml, and advice on incomplete ones."""

from collections.abc import Iterator, Sequence

from mirmark.commands.use.command import add_run, ensure_benchmarks
from mirmark.commands.use.defaults import all_test, own_classes, trained_methods
from mirmark.core.types import Track
from mirmark.curation.splits import shortfall
from mirmark.formats.text import listed
from mirmark.pipeline.plan.training_data import needing_training
from mirmark.store.params import Params, load_params
from mirmark.tasks.base.task import Task
from mirmark.tasks.registry import find_task


def enter_benchmarks(
    corpus: str, before: Sequence[Track], after: Sequence[Track], tasks: Sequence[str]
) -> list[str]:
    """Give the corpus a benchmark for each task, and return the lines to print."""
    new = ensure_benchmarks(corpus, tasks, tracks=after)
    params = load_params()
    if corpus not in params.corpora:
        return [f"The selected suite does not use {corpus}. Select one that does: `mirmark use`."]
    lines = []
    for task in map(find_task, tasks):
        own = [k for k, b in params.benchmarks.items() if (b.corpus, b.task) == (corpus, task.name)]
        if not own:
            lines.append(f"{corpus}-{task.name} has to wait: {shortfall(after, task)}.")
        for key in (key for key in own if not params.benchmarks[key].annotator):
            if key not in new and _needs_first_trained_method(params, key, task, before, after):
                for method, settings in trained_methods(task, after).items():
                    add_run(key, method, **settings)
                    new.append(f"{key}-{method}")
            else:
                lines += _advice(params, key, task, after, is_new=key in new)
    return [
        *lines,
        *([f"New in params.yaml: {', '.join(new)}."] if new else []),
        f"Run `dvc repro`, and commit data/own/{corpus} and params.yaml.",
    ]


def needs_folds(params: Params, key: str) -> bool:
    """Tell whether a benchmark needs enough tracks of its own to train on."""
    benchmark = params.benchmarks[key]
    if benchmark.only_tests:
        return False
    return benchmark.split.kind != "auto" or bool(needing_training(params, key))


def _needs_first_trained_method(
    params: Params, key: str, task: Task, before: Sequence[Track], after: Sequence[Track]
) -> bool:
    """Tell whether a benchmark with default rows should now get its first trained method.

    It should if this change made such a method both needed and possible to train.
    """

    def calls_for_one(tracks: Sequence[Track]) -> bool:
        is_needed = bool(trained_methods(task, tracks)) and not all_test(task, tracks)
        return is_needed and not shortfall(tracks, task)

    return calls_for_one(after) and not calls_for_one(before) and _has_default_rows(params, key)


def _has_default_rows(params: Params, key: str) -> bool:
    """Tell whether a benchmark has a shipped model, an automatic split and nothing to train."""
    runs, benchmark = params.runs_of(key).values(), params.benchmarks[key]
    plain = all(run.method == "majority" or not run.trains for run in runs)
    return plain and any(run.pretrained for run in runs) and benchmark.split.kind == "auto"


def _advice(
    params: Params, key: str, task: Task, tracks: Sequence[Track], *, is_new: bool
) -> Iterator[str]:
    """Yield advice on a benchmark that has too few tracks to train on, or no suitable method."""
    lack, benchmark = shortfall(tracks, task), params.benchmarks[key]
    unknown = listed(sorted(map(str, own_classes(task, tracks))))
    gap = f"no shipped model knows the {task.name} {unknown or 'task'}"
    if benchmark.only_tests:
        if is_new and trained_methods(task, tracks):
            yield f"{key}: {gap}. To train a method, name a corpus under its `train_on`."
    elif all_test(task, tracks) and benchmark.split.kind == "auto":
        if needing_training(params, key):
            yield f"{key} now has only test tracks. Set its `split: {{kind: test}}` and `train_on`."
    elif lack and needs_folds(params, key):
        yield f"{key} is too small: {lack}."
    elif lack and unknown and _has_default_rows(params, key):
        yield f"{key}: {gap}. To have a method trained, {lack}."
