"""Telling a user's files in a workspace from generated ones, and hashing what code has read."""

import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

from mirmark.core import layout
from mirmark.core.code import LEFTOVER, SOURCE, file_fingerprint, installed_parts, source_of
from mirmark.core.code_exclusions import DISPLAY
from mirmark.core.hashing import digest
from mirmark.core.import_scan import Scan, scan

LIBRARY = "import "  # starts a name that stands for an installed module
MISSING = ""

_GENERATED = {
    *(layout.DOWNLOADS, layout.PLAN, layout.FETCHED, layout.CORPORA, layout.AUDIT, layout.SPLITS),
    *(layout.EXAMPLES, layout.FEATURES, layout.RUNS, layout.MODELS, layout.SCORES, layout.REPORTS),
    *map(Path, ("data/cache", "dvc.lock", "dvc_plots", ".dvc", ".git")),
}


def is_users(path: Path) -> bool:
    """Tell whether a path, relative to the workspace, lies in it and was not made by a tool."""
    if path.is_absolute() or {os.pardir, "__pycache__"} & set(path.parts):
        return False
    return not any(map(_is_generated, (path, *path.parents[:-1])))


def users_files(folder: Path = Path()) -> Iterator[Path]:
    """Yield a user's files in a folder, but for hidden ones. The corpora are left out."""
    for parent, folders, files in os.walk(folder):
        paths = {name: Path(parent, name) for name in (*folders, *files)}
        kept = {n for n, path in paths.items() if not LEFTOVER.fullmatch(n) and is_users(path)}
        folders[:] = [
            n for n in folders if n in kept and paths[n] not in (layout.OWN, layout.LOCAL)
        ]
        yield from (paths[name] for name in files if name in kept)


def fingerprint(name: str) -> str:
    """Hash a file, the list of a `folder/`, or the version behind `import module`.

    Comments, docstrings and layout do not count in a Python file.
    """
    if name.startswith(LIBRARY):
        module = name.removeprefix(LIBRARY)
        return digest(_installed(module), bool(source_of(module)))
    if scanned := scan_of(name):
        return scanned.version
    try:
        if not name.endswith("/"):
            return file_fingerprint(Path(name)) if os.path.isfile(name) else MISSING
        entries = [entry for entry in os.listdir(name) if not LEFTOVER.fullmatch(entry)]
        return digest(sorted(entry for entry in entries if is_users(Path(name, entry))))
    except (FileNotFoundError, NotADirectoryError, PermissionError):
        return MISSING


def scan_of(name: str) -> Scan | None:
    """Parse a Python file. Return None for any other file."""
    if name.endswith(".py"):
        with suppress(OSError, SyntaxError, ValueError):
            return scan(Path(name).read_bytes(), "", True)
    return None


@cache
def _installed(module: str) -> dict[str, str]:
    return installed_parts([module], without=DISPLAY)


def _is_generated(path: Path) -> bool:
    if path in _GENERATED or os.path.abspath(path) in (
        str(SOURCE),
        os.environ.get("MIRMARK_CACHE"),
    ):
        return True
    return any(os.path.exists(path / mark) for mark in ("pyvenv.cfg", "conda-meta"))
