"""`mirmark train`: a run's model, fitted on all its tracks, in a folder that can be passed on."""

import json
import os
import shutil
import subprocess
import sys
import uuid
from collections.abc import Iterator
from pathlib import Path, PurePath
from typing import Any

from mirmark.commands.model_card import card_of, readme_of, summary_of
from mirmark.commands.predict.folder import CARD_FILE
from mirmark.core import layout
from mirmark.core.errors import UserError, unknown
from mirmark.core.files import write_json, write_text
from mirmark.methods.saving import MODEL_FILE, NotStorableError, load_method, method_settings
from mirmark.pipeline.plan.check import check_params
from mirmark.pipeline.run_methods import method_of
from mirmark.pipeline.score.stage import chosen_point
from mirmark.pipeline.train.one_fit import save_model
from mirmark.pipeline.train.whole import fit_whole
from mirmark.store.params import Params, Run, load_params


def train_model(name: str, out: Path) -> list[str]:
    """Bring what a run needs up to date, fit it and save it. Return the lines to print."""
    params = load_params()
    key = _run_key(params, name)
    check_params(params)
    _check_run(params, key)
    _check_place(params, out)
    run = params.runs[key]
    update_stage(f"train@{key}" if run.grid else "split")
    return save_whole(params, key, chosen_point(params, run) if run.grid else "", out)


def update_stage(stage: str) -> None:
    """Have DVC run whatever is stale or missing, up to a stage."""
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    command = [sys.executable, "-m", "dvc", "repro", "--quiet", stage]
    print(f"Running `dvc repro {stage}`", file=sys.stderr, flush=True)
    if subprocess.run(command, env=os.environ | {"PATH": path}).returncode:
        raise UserError(f"`dvc repro {stage}` failed, so nothing was trained.")


def save_whole(params: Params, key: str, point: str, out: Path) -> list[str]:
    """Fit one point of a run, by default its first, and write the folder all at once."""
    entry, place = params.runs[key], out.resolve()
    run = entry.points.get(point) or next(iter(entry.points.values()))
    # It is made before the fit, so that a folder that cannot be written costs no training.
    place.parent.mkdir(parents=True, exist_ok=True)
    (draft := place.with_name(f"{place.name}-{uuid.uuid4().hex[:8]}")).mkdir()
    try:
        fit = fit_whole(params, run)
        try:
            save_model(params, run, fit.method, draft)
        except NotStorableError as error:
            raise UserError(f"{key} cannot be saved: {error}.") from None
        load_method(draft, run.estimator)
        stored = json.loads((draft / MODEL_FILE).read_bytes())
        _check_no_paths(key, stored["state"])
        card = card_of(params, entry, point, fit, stored)
        write_json(draft / CARD_FILE, card)
        write_text(draft / "README.md", readme_of(card))
    except BaseException:
        shutil.rmtree(draft)
        raise
    try:
        if place.exists():
            place.rmdir()
        draft.rename(place)
    except OSError as error:
        raise UserError(f"{out}: {error.strerror}. The model is in {draft}.") from None
    return summary_of(card, out)


def _run_key(params: Params, name: str) -> str:
    """Return the run that has this key, or this name as METHOD or BENCHMARK/METHOD."""
    if name in params.runs:
        return name
    keys = [k for k, r in params.runs.items() if name in (r.method, f"{r.benchmark}/{r.method}")]
    if len(keys) > 1:
        raise UserError(f"{name} has several runs. Name one: {', '.join(keys)}.")
    if keys:
        return keys[0]
    for benchmark, section in params.ensembles.items():
        if name in (
            start + m for m in section.methods for start in ("", f"{benchmark}-", f"{benchmark}/")
        ):
            raise UserError(
                f"{name} is an ensemble, which is made of its members' answers in each fold and "
                f"has no model. Train a member: {', '.join(section.members)}."
            )
    raise unknown("run", name, params.runs)


def _check_run(params: Params, key: str) -> None:
    run = params.runs[key]
    if not run.trains:
        raise UserError(f"{key} has nothing to train: {_why_untrained(run)}.")
    for point in run.points.values():
        method = method_of(params, point)
        features = {name: params.features.get(name, {}) for name in method.feature_sets}
        if tables := [name for name, settings in features.items() if "table" in settings]:
            raise UserError(
                f"{key} reads your table `{tables[0]}`, which has no row for new audio. Compute "
                "these features with a feature set of your own."
            )
        _check_no_paths(key, method_settings(method) | features)


def _why_untrained(run: Run) -> str:
    if run.pretrained:
        return "the shipped models come with mirmark, and `mirmark predict` uses them anywhere"
    if run.outside:
        return "its answers are stored ones"
    return "it runs a function or a command, and a model's folder holds no code. Share the code"


def _check_place(params: Params, out: Path) -> None:
    if out.exists() and (not out.is_dir() or any(out.iterdir())):
        raise UserError(f"{out} exists, and nothing is overwritten. Name a new or empty folder.")
    for folder in (layout.PLAN.parent, layout.REPORTS / params.suite):
        if out.resolve().is_relative_to(folder.resolve()):
            raise UserError(f"{folder} is the pipeline's, which may delete {out}. Name another.")


def _check_no_paths(key: str, values: dict[str, Any]) -> None:
    """Refuse a path of this machine. It names its user, and would fail on any other."""
    for name, value in values.items():
        for text in _texts(value):
            path = PurePath(text)
            if (path.is_absolute() and len(path.parts) > 2) or f"{Path.cwd()}{os.sep}" in text:
                raise UserError(
                    f"{key} has {text} as its `{name}`, and a model that is passed on holds no "
                    "path of this machine. Make it relative to the workspace."
                )


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str | PurePath):
        yield str(value)
    elif isinstance(value, dict | list | tuple):
        for item in value.items() if isinstance(value, dict) else value:
            yield from _texts(item)
