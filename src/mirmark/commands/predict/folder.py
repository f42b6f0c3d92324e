"""Opening a folder that `mirmark train` wrote. It may be a stranger's, so it names no import."""

import codecs
from collections.abc import Sequence
from contextlib import chdir
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, Field, ValidationError

from mirmark.commands.predict.models import MUSIC, Model
from mirmark.commands.predict.running import load_model
from mirmark.core import layout
from mirmark.core.errors import UserError
from mirmark.core.store import FORMAT_VERSION
from mirmark.features.registry import FEATURE_SETS, make_feature_set
from mirmark.methods.allowed_types import is_allowed_estimator
from mirmark.methods.own import is_own_class
from mirmark.methods.saving import MODEL_FILE
from mirmark.store.params import Name, Run, load_params
from mirmark.tasks.registry import TASKS, find_task

CARD_FILE = "card.json"

T = TypeVar("T", bound=BaseModel)


class _Versioned(BaseModel):
    format: int


class _Stored(BaseModel):
    estimator: str = Field(pattern=r"^[\w.]+(:\w+)?$")
    task: Name
    tasks: list[Name]
    convention: str
    features: dict[Name, dict[str, Any]]
    settings: dict[str, Any]
    crop: float | None = Field(gt=0)


class _Corpus(BaseModel):
    synthetic: bool
    rendered: bool


class _Card(BaseModel):
    benchmark: Name
    method: Name
    corpora: list[_Corpus]


def needs_naming(estimator: str) -> bool:
    """Tell whether a class is imported only if the user names it, as all but our known ones are."""
    return is_own_class(estimator) and not is_allowed_estimator(estimator)


def folder_models(
    folder: Path, workspace: Path, tasks: Sequence[str] | None, estimator: str | None = None
) -> list[Model]:
    """Return the folder's model for each of its tasks, or for each of `tasks`."""
    for name in (MODEL_FILE, CARD_FILE):
        if not (folder / name).is_file():
            raise UserError(f"{folder} has no {name}. Name a folder that `mirmark train` wrote.")
    if _read(_Versioned, folder / MODEL_FILE).format > FORMAT_VERSION:
        raise UserError(f"{folder} was written by a newer mirmark. Upgrade mirmark to read it.")
    stored, card = _read(_Stored, folder / MODEL_FILE), _read(_Card, folder / CARD_FILE)
    if absent := [task for task in tasks or () if task not in stored.tasks]:
        raise UserError(f"{folder} does not answer {absent[0]}, only {', '.join(stored.tasks)}.")
    place, kinds = folder.resolve(), [2 if c.synthetic else int(c.rendered) for c in card.corpora]
    with chdir(workspace):
        if not estimator:
            _check_code(folder, place, stored)
        elif not is_own_class(stored.estimator) or not is_own_class(estimator):
            raise UserError(f"{folder} is a model of {stored.estimator}, and not of {estimator}.")
        run = Run(
            benchmark=card.benchmark, method=card.method, estimator=estimator or stored.estimator
        )
        sets = {name: make_feature_set(name, values) for name, values in stored.features.items()}
        models = [
            Model(
                run=run,
                task=find_task(task, stored.convention if task == stored.task else ""),
                feature_sets=sets,
                crop=stored.crop,
                music=MUSIC[min(kinds, default=0)],
                learned=bool(kinds),
                folder=place,
                tasks=tuple(stored.tasks),
                reason="you named its folder",
            )
            for task in dict.fromkeys([*TASKS.built_in, *stored.tasks])
            if task in (tasks or stored.tasks)
        ]
        if not models:
            raise UserError(f"{folder / MODEL_FILE} is damaged: it has no tasks.")
        load_model(models[0])  # so that a fault shows before any file's
    return models


def _check_code(folder: Path, place: Path, stored: _Stored) -> None:
    """Refuse a model that needs code other than mirmark's, unless the user's workspace has it."""
    here = Path.cwd().resolve()
    # A workspace that came within the folder is its author's, and not the user's.
    params = (
        load_params() if layout.find_root(here) == here and not here.is_relative_to(place) else None
    )
    named = {run.estimator for run in params.runs.values()} if params else set()
    if needs_naming(stored.estimator) and stored.estimator not in named:
        raise UserError(
            f"{folder} needs the class {stored.estimator}, and a model imports nothing by itself. "
            f"If you have that code and trust it, give `--estimator {stored.estimator}`, or "
            "`estimator=` in Python."
        )
    sets = [*stored.features, str(stored.settings.get("features", "spectral"))]
    own = [f"feature set {name!r}" for name in sets if name not in FEATURE_SETS.built_in]
    own += [f"task {t!r}" for t in (stored.task, *stored.tasks) if t not in TASKS.built_in]
    if own and not params:
        raise UserError(
            f"{folder} needs the {own[0]}, which mirmark lacks. Use it in a workspace that has "
            f"that code in its {layout.OWN_CODE}/, or name one with `--workspace`."
        )


def _read(kind: type[T], path: Path) -> T:
    try:
        return kind.model_validate_json(path.read_bytes().removeprefix(codecs.BOM_UTF8))
    except ValidationError as error:
        first = error.errors()[0]
        cause = ": ".join([*map(repr, first["loc"][:1]), first["msg"]])
        raise UserError(f"{path} is damaged ({cause}). Get the model again.") from None
