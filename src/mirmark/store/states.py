"""The state of a stage that runs a user's own code: the files that it read, as they then were.

DVC must know before a stage runs whether it is stale, and only running it shows what it reads. So
the stage's file of the plan holds a random name for the state, and the stage records its
reads under that name. The plan keeps a name while its reads hold, and draws a new one when they do
not. The record is among the stage's outputs, so that `dvc pull` brings it. The cache has earlier
ones too, so that DVC can restore the outputs when a change is undone.
"""

import json
import os
import sys
import uuid
from pathlib import Path
from typing import Any

from mirmark.core import layout
from mirmark.core.cache import Cache
from mirmark.core.errors import UserError, unknown
from mirmark.core.files import write_json
from mirmark.core.fingerprints import LIBRARY
from mirmark.core.hashing import digest
from mirmark.core.reads import CHANGED, Reads, changed_files, joined
from mirmark.methods.own import is_own_class
from mirmark.methods.systems.entry import DESCRIPTIVE
from mirmark.store.inputs import model_folder
from mirmark.store.params import Params, Run
from mirmark.store.restore import link_files

_KEPT = 50  # earlier states of a stage
_FORGOTTEN: Reads = {"": CHANGED}


def has_state(run: Run) -> bool:
    """Tell whether a run is a function, a command or a class, whose files only a record shows."""
    return bool(run.system) or (run.trains and is_own_class(run.estimator))


def run_record(run: Run) -> Path:
    return model_folder(run) / "reads.json"


def features_record(benchmark: str) -> Path:
    return layout.FEATURES / benchmark / "_reads.json"


def planned_state(path: Path, plan: dict[str, Any]) -> str:
    """Return the name of a stage's present state, given its record and its file of the plan."""
    made_here, stored = _earlier(path), _stored(path)
    link_files(name for record in stored.values() for name in record["reads"])
    for name, record in reversed(_with(made_here, stored).items()):
        if record["plan"] != _plan_hash(plan):
            continue
        if not (changed := changed_files(record["reads"])):
            return name
        is_absent = not any(os.path.exists(each) or each.startswith(LIBRARY) for each in changed)
        if name not in made_here and is_absent and CHANGED not in record["reads"].values():
            print(
                f"note: {path.parent} was made with {changed[0]}, which this clone lacks. The "
                "results stand, but cannot be made again without that file",
                file=sys.stderr,
            )
            return name
    return uuid.uuid4().hex


def record_state(path: Path, plan: dict[str, Any], reads: Reads) -> None:
    """Store what a stage has read, under the name that its file of the plan gives."""
    if plan.get("state"):
        record = {plan["state"]: {"plan": _plan_hash(plan), "reads": reads}}
        write_json(path, record)
        _keep(path, _with(_earlier(path), record))


def generation(run: Run) -> str:
    """Return the part of a run's keys in the cache that `forget_run` changes."""
    return str(has_state(run) and _cache().get_json(_generation_key(run)))


def forget_run(params: Params, key: str) -> None:
    """Make a run's cached predictions and fits unreachable, and have the next plan rerun it."""
    if (run := params.runs.get(key)) is None:
        raise unknown("run", key, params.runs)
    if not has_state(run):
        raise UserError(
            f"{key} runs no function, command or class of yours. It depends on nothing that DVC "
            "does not see, so there is nothing to forget."
        )
    for point in run.points.values():
        _cache().put_json(_generation_key(point), uuid.uuid4().hex)
    path = run_record(run)
    records = _with(_earlier(path), _stored(path))
    _keep(path, {name: record | {"reads": _FORGOTTEN} for name, record in records.items()})


def _with(records: dict[str, Any], later: dict[str, Any]) -> dict[str, Any]:
    """Add records. A name with two records that disagree can never hold again."""
    merged = {name: record for name, record in records.items() if name not in later}
    for name, record in later.items():
        reads = joined([records.get(name, record)["reads"], record["reads"]])
        merged[name] = record | {"reads": reads}
    return merged


def _plan_hash(plan: dict[str, Any]) -> str:
    return digest(json.loads(json.dumps(plan | {"state": ""})))  # as it is read back


def _stored(path: Path) -> dict[str, Any]:
    return dict(json.loads(path.read_bytes())) if path.exists() else {}


def _earlier(path: Path) -> dict[str, Any]:
    return dict(_cache().get_json(digest("states", path.as_posix())) or {})


def _keep(path: Path, records: dict[str, Any]) -> None:
    _cache().put_json(digest("states", path.as_posix()), dict(list(records.items())[-_KEPT:]))


def _generation_key(run: Run) -> str:
    settings = {k: v for k, v in run.settings.items() if k not in {"timeout", *DESCRIPTIVE}}
    if run.trains:  # one fit may serve several settings
        settings = {}
    return digest("generation", run.estimator, json.dumps(settings, sort_keys=True, default=str))


def _cache() -> Cache:
    return Cache(layout.cache_folder())
