"""Stopping a stage that is about to run other code than `plan` hashed.

DVC would store its results under the plan's hashes, and they would outlive an edit that is undone.
Functions, commands and classes need no such check, since what they read is recorded.
"""

import hashlib
import json
import os
import sys
from collections.abc import Iterable
from pathlib import Path

from mirmark.core import layout

_PATH = layout.PLAN / "code.json"


def write_planned_code(modules: Iterable[str]) -> None:
    """Note the files, in src/, of those modules that the plan has hashed."""
    from mirmark.core.code import source_of
    from mirmark.core.files import write_json

    root, found = layout.OWN_CODE.resolve(), {}
    for module in modules:
        if (path := source_of(module)) and path.is_relative_to(root):
            name = (layout.OWN_CODE / path.relative_to(root)).as_posix()
            found[module] = [name, _bytes_hash(name), _code_hash(name)]
    write_json(_PATH, found)


def guard_planned_code() -> None:
    """In a later stage, check each such module: now if it is loaded, or else on import."""
    stage = os.environ.get("DVC_STAGE", "plan")
    if stage == "plan" or not _PATH.exists() or any(isinstance(f, _Guard) for f in sys.meta_path):
        return
    if stage in json.loads((layout.PLAN / "stages.json").read_bytes()):
        guard = _Guard(json.loads(_PATH.read_bytes()))
        sys.meta_path.insert(0, guard)
        for module in list(sys.modules):
            guard.find_spec(module)


class _Guard:
    """A finder that finds nothing, and so is asked about every import."""

    def __init__(self, planned: dict[str, list[str]]) -> None:
        self._planned, self._root = planned, Path.cwd()

    def find_spec(self, module: str, *_: object) -> None:
        if module in self._planned:
            name, bytes_hash, code_hash = self._planned.pop(module)  # the check imports too
            path = str(self._root / name)
            if _bytes_hash(path) != bytes_hash and _code_hash(path) != code_hash:
                # An exception could be taken for a method's failure on one track.
                sys.exit(f"error: {name} has changed since `plan`. Run `dvc repro` again.")
            self._planned[module] = [name, bytes_hash, code_hash]


def _bytes_hash(path: str) -> str:
    return hashlib.sha256(Path(path).read_bytes()).hexdigest() if os.path.exists(path) else ""


def _code_hash(path: str) -> str:
    from mirmark.core.fingerprints import fingerprint  # loads NumPy, so only after an edit

    return fingerprint(path)
