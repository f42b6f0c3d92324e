"""The Python that a system runs in: mirmark's own, the user's, or one built from `requires`."""

import os
import re
import shutil
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

from filelock import FileLock

from mirmark.core import layout
from mirmark.core.errors import UserError
from mirmark.core.hashing import digest, file_digest
from mirmark.core.workers import ONE_THREAD
from mirmark.methods.systems.entry import System

_BUILT = "built"  # a file that is written last
_LAST_LINES = 12
_LIST_PACKAGES = """
import os, sys
names = [n for folder in sys.path if folder and os.path.isdir(folder) for n in os.listdir(folder)]
print(sys.version, sorted(n for n in names if n.endswith((".dist-info", ".egg-info"))))
"""


class InstallError(UserError):
    """The environment for a system's `requires` could not be built."""


def base_python(system: System) -> str:
    """Return the interpreter that `python` names. A symlink is kept, to stay inside its venv."""
    if not system.python:
        return sys.executable
    if not (found := shutil.which(os.path.expanduser(system.python))):
        raise UserError(f"python is {system.python}, and there is no such program")
    return os.path.abspath(found)


def environment_version(system: System) -> str:
    """Return a hash of the packages of a system's own environment, or "" if it has none."""
    if system.requires:
        files = [_content_digest(Path(each)) for each in system.requires if os.path.exists(each)]
        return digest(sorted(system.requires), files, system.python)
    return digest(_run(base_python(system), "-c", _LIST_PACKAGES)) if system.python else ""


def interpreter(system: System) -> str:
    """Return the system's Python. An environment for `requires` is built on first use, and kept."""
    if not system.requires:
        return base_python(system)
    base = base_python(system)
    folder = environments_folder() / digest(environment_version(system), os.path.realpath(base))
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    folder.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(f"{folder}.lock"):
        # An environment holds its own path, so one that was moved is built again.
        if not (folder / _BUILT).is_file() or (folder / _BUILT).read_text() != str(folder):
            print(f"Installing {', '.join(system.requires)} in {folder}", file=sys.stderr)
            _build(base, folder, str(python), system)
        (folder / _BUILT).write_text(str(folder))  # `prune` goes by last use
    return str(python)


def variables(python: str, system: System) -> dict[str, str]:
    """Return the environment variables of a system's process, with its Python first on PATH."""
    kept = _isolated() if system.has_own_environment else dict(os.environ)
    path = os.pathsep.join([os.path.dirname(python), kept.get("PATH", "")])
    return kept | ONE_THREAD | {"PATH": path, "PYTHONHASHSEED": "0", "PYTHONUNBUFFERED": "1"}


def environments_folder() -> Path:
    return layout.cache_folder() / "environments"


def prune_environments(days: float) -> int:
    """Delete the environments that have not been used for `days`, and return their number."""
    marks = environments_folder().glob(f"*/{_BUILT}")
    old = [mark.parent for mark in marks if time.time() - mark.stat().st_mtime >= days * 86400]
    for folder in old:
        shutil.rmtree(folder)
    return len(old)


def _content_digest(path: Path) -> str:
    """Hash a file, or a folder's files except hidden ones and the leftovers of Python and pip."""
    if path.is_file():
        return file_digest(path)
    files = sorted(file.relative_to(path) for file in path.rglob("*") if file.is_file())
    left = re.compile(r"\..*|__pycache__|build|.*\.egg-info")
    kept = [file for file in files if not any(map(left.fullmatch, file.parts))]
    return digest({file.as_posix(): file_digest(path / file) for file in kept})


def _build(base: str, folder: Path, python: str, system: System) -> None:
    try:
        _run(base, "-m", "venv", "--clear", str(folder))
        _run(python, "-m", "pip", "install", *system.requires)
        if system.function:
            with suppress(UserError):  # without NumPy, the samples come as an array.array
                _run(python, "-m", "pip", "install", "numpy")
    except UserError as error:
        shutil.rmtree(folder, ignore_errors=True)
        raise InstallError(f"{', '.join(system.requires)} cannot be installed. {error}") from None


def _isolated() -> dict[str, str]:
    return {
        k: v for k, v in os.environ.items() if k not in ("PYTHONPATH", "PYTHONHOME", "VIRTUAL_ENV")
    }


def _run(*command: str) -> str:
    done = subprocess.run(
        command, capture_output=True, text=True, errors="replace", env=_isolated()
    )
    if done.returncode:
        said = "\n".join((done.stderr.strip() or done.stdout).splitlines()[-_LAST_LINES:])
        raise UserError(f"{Path(command[0]).name} said:\n{said}")
    return done.stdout
