"""Recording which files of the workspace a user's code reads, to tell when its results are stale.

Python reports what it opens, lists and looks for, through hook/sitecustomize.py. A shell or a
compiled library reports nothing, so a file also counts if a command or a script names it.
"""

import os
import re
import tempfile
import uuid
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TypeAlias

from mirmark.core import layout
from mirmark.core.fingerprints import (
    LIBRARY,
    fingerprint,
    is_users,
    scan_of,
    users_files,
)
from mirmark.core.hook import sitecustomize as hook

Reads: TypeAlias = dict[str, str]  # a fingerprint for each name that `fingerprint` takes

# In place of a fingerprint:
CHANGED = "changed"  # after the code had read it
SCRATCH = "scratch"  # written while the code ran and before it was read, so probably by that code

_LARGEST_SCRIPT = 1 << 20  # bytes
_SCRIPTS = (".sh", ".bash", ".bat", ".ps1", ".r", ".jl", ".m", ".js", ".pl", ".rb", ".lua")
_WORD = re.compile(r"[\w./\\-]+")


def joined(several: Iterable[Reads]) -> Reads:
    """Return the reads of several calls as one. A file that they saw differently is CHANGED."""
    found: Reads = {}
    for reads in several:
        for name, seen in reads.items():
            if found.get(name, SCRATCH) == SCRATCH:  # one call may make a file that later ones read
                found[name] = seen
            elif seen not in (found[name], SCRATCH):
                found[name] = CHANGED
    return found


def followed_by(earlier: Reads, later: Reads) -> Reads:
    """Join the reads of two steps of one job. What it wrote in either step is its own."""
    own = {name for reads in (earlier, later) for name, seen in reads.items() if seen == SCRATCH}
    return joined([earlier, later]) | dict.fromkeys(own, SCRATCH)


def changed_files(reads: Reads, now: Callable[[str], str] = fingerprint) -> list[str]:
    """Return the names of all that is not as it was read. `now` may be a cached `fingerprint`."""
    return [name for name, seen in reads.items() if seen not in (SCRATCH, now(name))]


def words_of(settings: object) -> list[str]:
    """Return the texts among some settings, however they are nested."""
    if isinstance(settings, dict | list):
        values = settings.values() if isinstance(settings, dict) else settings
        return [word for value in values for word in words_of(value)]
    return [settings] if isinstance(settings, str) else []


class Recorder:
    """The reads of one process, over all its calls, since it may keep what it has loaded.

    With `libraries`, the versions of what the code imports count too.
    """

    def __init__(self, *, libraries: bool = True) -> None:
        self.reads: Reads = {}
        self.root = os.getcwd()
        self.log = os.path.join(tempfile.gettempdir(), f"mirmark-{uuid.uuid4().hex}.reads")
        self.named: set[str] = set()  # the words of the code's entry in params.yaml
        self._libraries = libraries
        self._scratch: set[str] = set()  # in any call so far
        self._resolved: set[str] = set()  # of `named`
        self._given: set[str] = set()  # the files that the entry and the commands name
        self._logged: dict[str, dict[str, int]] = defaultdict(dict)  # by kind, then by name
        self._inferred: dict[str, set[str]] = {}  # by the script that leads to them

    def variables(self, others: Mapping[str, str]) -> dict[str, str]:
        """Return the environment variables with which a new Python reports to this recorder."""
        folders = filter(None, (os.path.dirname(hook.__file__), others.get("PYTHONPATH")))
        return {"PYTHONPATH": os.pathsep.join(folders), hook.ROOT: self.root, hook.LOG: self.log}

    @contextmanager
    def recording(self) -> Iterator[None]:
        """Add what is logged during the block to `reads`."""
        log = Path(self.log)
        log.touch(0o600)
        start = hook.changed_at(self.log)  # by the clock that stamps files
        try:
            yield
        finally:
            cells = os.fsdecode(log.read_bytes()).split("\0")
            log.unlink()
        commands = []
        for kind, time, text in zip(cells[::3], cells[1::3], cells[2::3], strict=False):
            if kind == hook.COMMAND:
                commands.append(text)
            elif is_users(path := Path(text).relative_to(self.root)):
                self._logged[kind].setdefault(path.as_posix(), int(time))
        self.reads = self._fingerprints(self._names(commands), start)

    def _names(self, commands: list[str]) -> set[str]:
        """Return all that was read, seen or inferred, without what the code wrote itself."""
        logged = self._logged
        files = {*logged[hook.OPENED], *logged[hook.TOUCHED]}
        names = {name for name in files if not os.path.isdir(name)}
        names |= {f"{name}/" for name in logged[hook.LISTED]}
        self._given |= self._entry_files(self.named - self._resolved)
        self._resolved |= self.named
        for command in commands:
            self._given |= self._mentioned(_WORD.findall(command), nearby=False)
        waiting = [*names, *self._given]
        while waiting:
            names.add(name := waiting.pop())
            if name not in self._inferred:
                self._inferred[name] = self._through(name)
            waiting += self._inferred[name] - names
        outputs = {*logged[hook.WRITTEN], *map(_folder_of, logged[hook.WRITTEN])}
        return names - outputs

    def _fingerprints(self, names: Iterable[str], start: int) -> Reads:
        reads = {}
        for name in sorted(names):
            before, seen = self.reads.get(name), fingerprint(name)
            if not name.endswith("/") and hook.changed_at(name) >= start:
                is_read_later = self._logged[hook.OPENED].get(name, start) >= start
                made = name in self._scratch or (before is None and is_read_later)
                seen = SCRATCH if made and not name.endswith((".py", ".sh")) else CHANGED
            reads[name] = seen if seen == SCRATCH or before in (None, SCRATCH, seen) else CHANGED
        self._scratch |= {name for name, seen in reads.items() if seen == SCRATCH}
        outputs = set(map(_folder_of, self._scratch))
        return {name: seen for name, seen in reads.items() if name not in outputs}

    def _entry_files(self, words: Iterable[str]) -> set[str]:
        """Return the files that the entry names, wherever they are, and those of its folders."""
        found = set()
        for word in {part for each in words for part in (each, each.partition("=")[2])}:
            path = Path(word)
            path = path.relative_to(self.root) if path.is_relative_to(self.root) else path
            if os.path.isfile(path):
                found.add(path.as_posix())
            elif not self._has_logged(path, hook.WRITTEN):
                found |= _in_folder(path)
        return found

    def _through(self, name: str) -> set[str]:
        """Return what a script may use unseen: the files that it names, and its libraries."""
        if scanned := scan_of(name):
            found = self._mentioned(filter(_WORD.fullmatch, scanned.texts), nearby=True)
            if self._saw_no_python:  # as under `python -I`
                return found | self._modules(scanned.imports)
            found = set(filter(_is_binary, found))  # Python would have reported on a text file
            if self._libraries:
                ours = {Path(p).stem for f in self._logged[hook.OPENED] for p in Path(f).parts}
                tops = {n if n.startswith("mirmark.") else n.split(".")[0] for n in scanned.imports}
                found |= {f"{LIBRARY}{top}" for top in tops - ours - {""}}
            return found
        if words := _WORD.findall(_shell_script(Path(name))):
            modules = (
                self._modules(words)
                if self._saw_no_python and "python" in "".join(words)
                else set()
            )
            return self._mentioned(words, nearby=True) | modules
        return set()

    def _mentioned(self, words: Iterable[str], *, nearby: bool) -> set[str]:
        """Return the files that some words name, unless Python has reported on that name.

        With `nearby`, the `best.txt` in `$FOLDER/best.txt` stands for any file that is so called.
        """
        kinds = (hook.OPENED, hook.TOUCHED, hook.WRITTEN)
        known = {Path(name).name for kind in kinds for name in self._logged[kind]}
        known |= {layout.PARAMS.name, "dvc.yaml"}
        found, bare = set(), set()
        for word in words:
            path = Path(os.path.normpath(word))
            path = path.relative_to(self.root) if path.is_relative_to(self.root) else path
            if not path.is_absolute() and os.path.isdir(path):
                is_seen = self._has_logged(path, hook.OPENED, hook.WRITTEN)
                found |= set() if is_seen else _in_folder(path)
            elif path.name in known:
                continue
            elif os.path.isfile(path):
                found |= {path.as_posix()} if is_users(path) else set()
            elif nearby and re.fullmatch(r"[\w.-]+\.[A-Za-z]\w*", path.name):
                bare.add(path.name)
        return found | {
            path.as_posix() for path in (users_files() if bare else ()) if path.name in bare
        }

    def _modules(self, names: Iterable[str]) -> set[str]:
        """Return the Python files that some dotted names may stand for."""
        parts = {part for name in names for part in name.split(".")}
        return {
            path.as_posix()
            for path in users_files()
            if path.suffix == ".py"
            and (path.parent.name if "__" in path.stem else path.stem) in parts
        }

    @property
    def _saw_no_python(self) -> bool:
        return not any(name.endswith(".py") for name in self._logged[hook.OPENED])

    def _has_logged(self, folder: Path, *kinds: str) -> bool:
        return any(folder in Path(name).parents for kind in kinds for name in self._logged[kind])


def _folder_of(name: str) -> str:
    return f"{Path(name).parent.as_posix()}/"


def _in_folder(folder: Path) -> set[str]:
    """Return the files and listings of a folder that holds a user's things alone."""
    is_general = folder.as_posix() in (".", "data", "src", "stages", "data/own", "data/local")
    if is_general or not is_users(folder) or not os.path.isdir(folder):
        return set()
    files = {path.as_posix() for path in users_files(folder)}
    return {f"{folder.as_posix()}/", *files, *map(_folder_of, files)}


def _shell_script(path: Path) -> str:
    """Return a file's text without its comments if it is a script, and otherwise ""."""
    if not os.path.isfile(path) or path.stat().st_size > _LARGEST_SCRIPT:
        return ""
    text = path.read_text(errors="replace")
    is_script = text.startswith("#!") or path.suffix.lower() in _SCRIPTS
    return re.sub(r"(?m)^\s*#.*", "", text) if is_script else ""


def _is_binary(name: str) -> bool:
    if not os.path.isfile(name) or not os.access(name, os.R_OK):
        return False
    with open(name, "rb") as file:
        return b"\0" in file.read(_LARGEST_SCRIPT)
