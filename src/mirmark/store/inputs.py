"""A run's inputs (the kinds of example and their files), and where its models are saved."""

from dataclasses import replace
from pathlib import Path

from mirmark.core import layout
from mirmark.core.hashing import digest
from mirmark.core.recipe import Recipe
from mirmark.core.types import Prediction
from mirmark.corpora.storage.tables import read_outside
from mirmark.store.params import Params, Run

TIMING_FILE = "timing.json"  # in a model's folder
FEATURE_TIMING_FILE = "_seconds.json"  # beside a benchmark's tables


def table_path(benchmark: str, feature_set: str) -> Path:
    return layout.FEATURES / benchmark / f"{feature_set}.parquet"


def probe_runs(params: Params, benchmark: str) -> list[Run]:
    """Return the shortcut baselines. They learn from training tracks, so they need some."""
    entry = params.benchmarks[benchmark]
    names = () if entry.only_tests and not entry.train_on else params.task_of(benchmark).probes
    return [Run(benchmark=benchmark, method=name, copies=False) for name in names]


def example_kinds(
    params: Params,
    run: Run,
    feature_sets: tuple[str, ...],
    learns_from: tuple[str, ...] = (),
    *,
    learns: bool = True,
) -> list[str]:
    benchmark, learns = params.benchmarks[run.benchmark], learns and run.trains
    validates = "validation" in asked_roles(params, run.benchmark, run.method)
    # An outside system and a user's table know the original tracks only.
    if run.outside or any("table" in params.features.get(name, {}) for name in feature_sets):
        return ["original"]
    wanted = {
        "original": True,
        "unlabelled": bool(learns_from),
        "copy": (run.copies and learns) or "split_copies" in benchmark.leaks,
        "borrowed": (learns or validates) if benchmark.only_tests else run.borrow,
        "degraded": run.method in benchmark.robustness,
    }
    return [kind for kind, used in wanted.items() if used]


def outside_predictions(params: Params, key: str, system: str) -> dict[str, Prediction]:
    """Return an outside system's stored predictions by track key, cropped like the clips."""
    benchmark, task = params.benchmarks[key], params.task_of(key)

    def cropped(answer: Prediction) -> Prediction:
        if answer.label is None or not benchmark.crop:
            return answer
        return replace(answer, label=task.transform(answer.label, Recipe(crop=benchmark.crop)))

    return {
        f"{benchmark.corpus}/{stored.track}": cropped(stored.prediction)
        for stored in read_outside(benchmark.corpus)
        if (stored.system, stored.task) == (system, benchmark.task)
        and stored.benchmark in ("", key)
    }


def model_folder(run: Run) -> Path:
    return layout.MODELS / run.benchmark / run.method


def point_folder(run: Run, point: str) -> Path:
    """Return the folder of a grid point's model. The first point uses the run's own folder."""
    later = point in list(run.points)[1:]
    return model_folder(run) / "grid" / digest(point)[:8] if later else model_folder(run)


def chosen_path(benchmark: str) -> Path:
    """Return the file that names, by method, the point of its grid that `predict` uses."""
    return layout.SCORES / benchmark / "chosen.json"


def asked_roles(params: Params, benchmark: str, method: str) -> list[str]:
    """Return the roles that a system predicts. Only an ensemble or a grid needs `validation`."""
    if (run := params.runs_of(benchmark).get(method)) and run.grid:
        return ["validation", "test"]
    ensembles = params.ensembles.get(benchmark)
    members = {*ensembles.members}.union(*ensembles.families.values()) if ensembles else set()
    return ["validation", "test"] if method in members else ["test"]
