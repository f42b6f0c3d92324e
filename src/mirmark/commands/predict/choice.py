"""Which model answers a task: the one that the user names, and otherwise the shipped one.

Only where no shipped model can answer does the workspace's best.
"""

from collections.abc import Iterable, Sequence
from contextlib import chdir
from dataclasses import replace
from functools import lru_cache
from math import inf
from pathlib import Path
from typing import Any

from mirmark.commands.predict.folder import folder_models
from mirmark.commands.predict.models import Model, shipped, task_models
from mirmark.core import layout
from mirmark.core.errors import UserError, unknown
from mirmark.core.files import file_state
from mirmark.corpora.registry import CORPORA
from mirmark.methods.pretrained.catalogue import SHIPPED_TASKS, shipped_classes
from mirmark.store.params import Params, load_params, params_error, read_document, resolve_method
from mirmark.store.scores import Scored, read_scored
from mirmark.tasks.base.scoring import comparable
from mirmark.tasks.base.task import Task
from mirmark.tasks.registry import TASKS, find_task

_SHIPPED = "it comes with mirmark"
_BEST = "it is the best of this workspace"


def choose_models(
    workspace: Path,
    tasks: Sequence[str] | None,
    method: str | None,
    folder: Path | None = None,
    estimator: str | None = None,
) -> list[Model]:
    """Return one model for each task. Without `tasks`, take all that have a model."""
    if workspace != Path() and not (workspace / layout.PARAMS).is_file():
        raise UserError(f"{workspace} is not a workspace: it has no {layout.PARAMS}.")
    if folder and method:
        raise UserError("`model` and `method` each name a model. Keep one.")
    if folder:
        return folder_models(folder, workspace, tasks, estimator)
    if estimator:
        raise UserError("`estimator` names the class of a `model`. Give that too.")
    with chdir(workspace):
        params = _params_here()
        for task in tasks or ():
            find_task(task)
        benchmarked = [b.task for b in params.benchmarks.values()] if params else []
        known = dict.fromkeys([*TASKS.built_in, *benchmarked, *(tasks or ())])
        wanted = [task for task in known if not tasks or task in tasks]
        if method:
            found = {task: _named(params, task, method, "you named it") for task in wanted}
        else:
            found = {task: default_model(params, task) for task in wanted}
        if method and not any(found.values()):
            methods = {model.run.method for task in known for model in task_models(params, task)}
            if not tasks or resolve_method(method.rpartition("/")[2], methods) not in methods:
                raise unknown("trained method", method, methods)
    if absent := [task for task in tasks or () if not found[task]]:
        raise UserError(_why_absent(params, absent[0], method))
    models = [model for model in found.values() if model]
    # A baseline answers without listening, so it is used only when it is named or asked for alone.
    named = params.predict if params else {}
    usable = [model for model in models if model.listens or method or model.task.name in named]
    if tasks and usable and (deaf := [model.task.name for model in models if model not in usable]):
        raise UserError(
            f"no {deaf[0]} model here listens to the audio. Ask for it alone to get the baseline."
        )
    return usable or models


def default_model(params: Params | None, task: str) -> Model | None:
    """Return the model that answers a task unless the call names one, with the reason."""
    if params is None:
        return replace(shipped(task), reason=_SHIPPED) if task in SHIPPED_TASKS else None
    if name := params.predict.get(task):
        if model := _named(params, task, name, "params.yaml names it under `predict`"):
            return model
        cause = f"{name} has no {task} model here. Run `dvc repro`, or name another"
        raise params_error(("predict", task), cause)
    if task not in SHIPPED_TASKS:
        best = _best(params, task_models(params, task))
        return best and replace(best, reason=f"no shipped model answers this, and {_BEST}")
    if benchmarks := _with_own_classes(params, task):
        rows = [model for model in task_models(params, task) if model.run.benchmark in benchmarks]
        best = _best(params, rows)
        if best and best.listens and not best.run.pretrained:
            return replace(best, reason=f"the shipped model lacks classes of yours, and {_BEST}")
    return replace(shipped(task), reason=f"{_SHIPPED}, and params.yaml names no other")


def unknown_classes(task: Task, labels: Iterable[Any]) -> set[Any]:
    """Return those of some genres or meters that the shipped model cannot answer."""
    known = {comparable(task, name) for name in shipped_classes(task.name)}
    return {label for label in labels if comparable(task, label) not in known} if known else set()


def _named(params: Params | None, task: str, name: str, reason: str) -> Model | None:
    """Return a task's model that is called `name`, which is METHOD or BENCHMARK/METHOD."""
    models = task_models(params, task)
    name = resolve_method(name, {each for model in models for each in model.names})
    named = [model for model in models if name in model.names]
    # A run of the user's that is called `pretrained` keeps its name.
    named = [model for model in named if not model.alone] or named
    model = _best(params, named) if params else next(iter(named), None)
    return model and replace(model, reason=reason)


def _best(params: Params, models: Sequence[Model]) -> Model | None:
    """Return the model that its report puts first.

    Scores on different tracks cannot be compared, so the benchmark is chosen before the score.
    """

    def place(model: Model) -> tuple[float, ...]:
        benchmark, scored = params.benchmarks[model.run.benchmark], _scored(model.run.benchmark)
        ranked = scored.ranked() if scored else []
        return (
            not model.listens,
            benchmark.corpus in CORPORA.built_in,
            benchmark.protocol == "paper",
            -len({trial.track for trial in scored.trials}) if scored else 0,
            -scored.score(model.run.method).value if scored and model.run.method in ranked else inf,
        )

    return min(models, key=place) if len(models) > 1 else next(iter(models), None)


def _with_own_classes(params: Params, task: str) -> set[str]:
    """Return the benchmarks on the user's corpora with classes that the shipped model lacks."""
    return {
        key
        for key, benchmark in params.benchmarks.items()
        if benchmark.task == task and shipped_classes(task)
        if benchmark.corpus not in CORPORA.built_in and (scored := _scored(key))
        if unknown_classes(scored.task, [trial.reference for trial in scored.trials])
    }


def _scored(benchmark: str) -> Scored | None:
    path = (layout.SCORES / benchmark / "scores.parquet").absolute()
    return _read_once(benchmark, path, file_state(path)) if path.exists() else None


@lru_cache(maxsize=16)
def _read_once(benchmark: str, *state: object) -> Scored:
    """Read scores once while their file is unchanged, as the explorer asks for every page."""
    return read_scored(benchmark)


def _why_absent(params: Params | None, task: str, method: str | None) -> str:
    if method:
        return f"{method} has no {task} model here. Leave out --method."
    if params is None:
        return f"no {task} model comes with mirmark. Train one in a workspace: see `mirmark init`."
    return f"this workspace has trained no {task} model. See `mirmark use`, and run `dvc repro`."


def _params_here() -> Params | None:
    """Read the working directory's params.yaml. Return None if absent or another project's."""
    if not layout.PARAMS.is_file():
        return None
    if layout.find_root(Path.cwd()) is None:
        try:
            document = read_document()
        except UserError:
            return None
        if not isinstance(document, dict) or not {"suite", "benchmarks", "runs"} <= document.keys():
            return None
    return load_params()
