"""Reading the scores of a git revision out of DVC's cache, with no checkout."""

import io
import subprocess
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from ruamel.yaml import YAML

from mirmark.core import layout
from mirmark.core.errors import UserError
from mirmark.pipeline.params import load_params
from mirmark.pipeline.records.scores import Scored, read_scored


@dataclass(frozen=True)
class Revision:
    name: str
    benchmarks: list[str]
    read: Callable[[str], Scored]  # by benchmark key


def workspace_revision() -> Revision:
    """The scores that the last `dvc repro` or `dvc checkout` left here."""
    return Revision("workspace", list(load_params().benchmarks), read_scored)


def git_revision(name: str) -> Revision:
    from dvc.api import DVCFileSystem
    from dvc.exceptions import DvcException

    load_params()  # says so if this is not a workspace
    commit = _git("rev-parse", "--verify", "--quiet", "--end-of-options", f"{name}^{{commit}}")
    if not commit:
        raise UserError(f"'{name}' is not a git revision here. `git tag` and `git log` list them.")
    params, lock = (_git("show", f"{commit}:./{file}") for file in (layout.PARAMS, "dvc.lock"))
    if not params or not lock:
        raise UserError(f"{name} holds no results. Commit dvc.lock after `dvc repro`, then tag.")
    files = DVCFileSystem(".", rev=commit)

    def locate(path: Path) -> io.BytesIO:
        try:
            return io.BytesIO(files.read_bytes(path.as_posix()))
        except (FileNotFoundError, DvcException):
            raise UserError(
                f"{name}: {path.parent} is not in DVC's cache. Get it with "
                "`dvc fetch --all-commits`, or check that revision out and run `dvc repro`."
            ) from None

    benchmarks = list(YAML(typ="safe").load(params).get("benchmarks") or {})
    return Revision(name, benchmarks, partial(read_scored, locate=locate))


def _git(*arguments: str) -> str:
    """What git prints, or "" if it fails."""
    done = subprocess.run(["git", *arguments], capture_output=True, encoding="utf-8", check=False)
    return "" if done.returncode else done.stdout.strip()
