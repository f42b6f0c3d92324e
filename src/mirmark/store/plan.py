"""Reading the files that the plan stage wrote."""

import json
from typing import Any

from mirmark.core import layout
from mirmark.core.code import library_version
from mirmark.core.errors import UserError


def read_plan(name: str) -> dict[str, Any]:
    path = layout.PLAN / f"{name}.json"
    plan: dict[str, Any] = json.loads(path.read_bytes()) if path.exists() else {}
    return plan


def other_tasks(benchmark: str) -> list[str]:
    """Return the other tasks whose labels some method of the benchmark learns from."""
    return list(read_plan("split").get("other_tasks", {}).get(benchmark, []))


def planned_learners(benchmark: str) -> list[str]:
    """Return the benchmark's methods that cannot answer without training tracks."""
    return list(read_plan("split").get("learners", {}).get(benchmark, []))


def check_libraries() -> None:
    """Raise an error if a library changed since the plan, so that versions are never mixed."""
    for name, before in read_plan("libraries").items():
        if (now := library_version(name)) not in (before, ""):
            raise UserError(
                f"{name} is now {now}, and the results here were made with {before}. "
                "Run `mirmark init .` and `dvc repro`, which reruns what uses it."
            )
