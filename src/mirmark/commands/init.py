"""`mirmark init`: make a workspace from the same pipeline files that the repository runs."""

import os
import re
import shutil
import subprocess
import sys
import unicodedata
from collections.abc import Sequence
from contextlib import chdir
from importlib.metadata import distributions, version
from pathlib import Path

from mirmark.commands.use.command import use_suite
from mirmark.core import git, layout
from mirmark.core.code import SOURCE
from mirmark.core.errors import UserError
from mirmark.core.files import write_bytes, write_text
from mirmark.core.hashing import digest, file_digest
from mirmark.core.layout import OWN_CODE
from mirmark.dataset.batches import FORMAT, own_corpora, read_batches
from mirmark.dataset.state import Dataset
from mirmark.dataset.store import locked, migrate
from mirmark.formats.text import listed
from mirmark.store.params import SUITES
from mirmark.store.params_editing import SECTIONS, editing_params

_PACKAGED = Path(__file__).with_name("template")
_TEMPLATE = _PACKAGED if _PACKAGED.is_dir() else SOURCE.parents[1]  # a wheel, or the checkout
_USERS_FILES = ("params.yaml", ".dvcignore", "data/.gitignore", "data/local/README.md")
_STAMP = OWN_CODE / "mirmark-version.txt"
_MORE_FILES = (".dvc", ".gitignore", ".gitattributes", str(_STAMP), f"{layout.OWN}/*/*/.gitkeep")
_IGNORED = ("__pycache__/", "/.venv/", "/dvc_plots/")


def init_workspace(folder: Path, *, empty: bool = False) -> list[str]:
    """Make a workspace, or bring one up to this version, and return the lines to print.

    A new one has the starter suite, unless it is to be `empty`.
    """
    if shutil.which("git") is None:
        raise UserError("git is not installed, and DVC needs it.")
    if folder.resolve() == _TEMPLATE:
        write_text(folder / _STAMP, _libraries_stamp())  # DVC watches a checkout's code itself
        with chdir(folder):
            return _migrate_corpora()
    known = (folder / _STAMP).exists()
    if not known and (taken := [n for n in ("dvc.yaml", "params.yaml") if (folder / n).exists()]):
        raise UserError(f"{folder} has a {taken[0]} of another project. Choose another folder.")

    write_text(folder / _STAMP, _package_stamp() + _libraries_stamp())
    remarks = []
    with chdir(folder):
        if not Path(".git").exists():
            _run("git", "init", "--quiet")
        if not Path(".dvc").exists():
            ignored = Path(".dvcignore").exists()
            _run(sys.executable, "-m", "dvc", "init", "--quiet")
            _copy(".dvc/config")
            if not ignored:
                _copy(".dvcignore")
        stages = sorted(f"stages/{path.name}" for path in (_TEMPLATE / "stages").glob("*.py"))
        remarks += _update(["dvc.yaml", *stages])
        fresh = not layout.PARAMS.exists()
        for name in _USERS_FILES:
            if not Path(name).exists():
                _copy(name)
        _add_lines(Path(".gitignore"), _IGNORED)
        _add_lines(Path(".gitattributes"), (_TEMPLATE / ".gitattributes").read_text().splitlines())
        if fresh and empty:
            _clear_params(report_name(Path.cwd().name))
        elif fresh:
            remarks += use_suite("starter")
        elif empty:
            remarks.append(f"--empty is for a new workspace, so {layout.PARAMS} stays as it is")
        remarks += _migrate_corpora()
        remarks += _commit(["dvc.yaml", *stages, *_USERS_FILES, *_MORE_FILES])
    return remarks


def _update(names: list[str]) -> list[str]:
    """Copy the pipeline's files in. An old one is kept beside its new one, unless git has it."""
    remarks, in_git = [], []
    for name in names:
        path = Path(name)
        if path.exists() and file_digest(path) != file_digest(_TEMPLATE / name):
            if git.run("hash-object", "--", name) == git.run("rev-parse", f"HEAD:./{name}"):
                in_git.append(name)
            else:
                kept = path.replace(f"{name}.{file_digest(path)[:6]}.old")
                remarks.append(f"{name} is replaced, and the one before is kept as {kept}")
        _copy(name)
    if in_git:
        remarks.append(f"Replaced {listed(in_git, 3)}. If you had edited them, see `git diff`.")
    return remarks


def _migrate_corpora() -> list[str]:
    """Bring the user's corpora to the present format, and say which ones that changed."""
    if not (corpora := own_corpora()):
        return []
    with locked():
        migrated = [name for name in corpora if migrate(Dataset(name, read_batches(name)))]
    return [f"{layout.OWN / name} is now in format {FORMAT}. Commit it." for name in migrated]


def _add_lines(path: Path, lines: Sequence[str]) -> None:
    """Append the lines that a file lacks, keeping the user's own."""
    data = path.read_bytes() if path.exists() else b""
    if new := [line for line in map(str.encode, lines) if line not in data.splitlines()]:
        write_bytes(path, b"\n".join([*data.splitlines(), *new, b""]))


def _commit(names: list[str]) -> list[str]:
    """Tell git of the files, and commit them if there is no commit yet, as `dvc exp` needs one."""
    git.add_new(*names)
    if git.run("rev-parse", "--verify", "HEAD"):
        return []
    known = git.run("config", "user.name") and git.run("config", "user.email")
    author = () if known else ("-c", "user.name=mirmark", "-c", "user.email=mirmark@localhost")
    tracked = (git.run("ls-files", "--", *names) or "").splitlines()
    if git.run(*author, "commit", "--message", "Start a mirmark workspace", "--", *tracked) is None:
        return ["git could not make a first commit. Make one before you use `dvc exp`"]
    return []


def report_name(folder: str) -> str:
    """Turn a folder's name into a valid suite name that no built-in suite has."""
    letters = (c for c in unicodedata.normalize("NFKD", folder) if not unicodedata.combining(c))
    name = re.sub(r"[^A-Za-z0-9_]+", "-", "".join(letters)).strip("-_") or "workspace"
    return f"my-{name}" if name.lower() in SUITES else name


def _clear_params(name: str) -> None:
    with editing_params() as document:
        document["suite"] = name
        for section in SECTIONS:
            document[section].clear()


def _package_stamp() -> str:
    """Return a line that hashes the package, which DVC cannot watch outside the workspace."""
    files = sorted(path for path in SOURCE.rglob("*.*") if path.is_file() and path.suffix != ".pyc")
    return f"mirmark {version('mirmark')} {digest([file_digest(path) for path in files])}\n"


def _libraries_stamp() -> str:
    """Return a line that hashes the installed versions. The plan stage finds the runs affected."""
    installed = sorted({f"{each.name} {each.version}" for each in distributions()})
    return f"libraries {digest(installed)}\n"


def _copy(name: str) -> None:
    write_bytes(Path(name), (_TEMPLATE / name).read_bytes())


def _run(*command: str) -> None:
    environment = os.environ | {"DVC_NO_ANALYTICS": "1"}
    done = subprocess.run(command, capture_output=True, text=True, env=environment)
    if done.returncode:
        raise UserError(f"`{' '.join(command[-3:])}` failed: {done.stderr.strip()}")
