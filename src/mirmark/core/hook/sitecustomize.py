"""Logs the files of a workspace that this Python process uses, for `core.reads`.

It runs in every Python that a system starts, maybe an old one without mirmark, so it uses only the
standard library. An entry of the log is a kind, a time and a text, each ended by a zero byte.
"""

from __future__ import annotations

import functools
import os
import sys

TYPE_CHECKING = False  # `typing` would slow the start of every program
if TYPE_CHECKING:
    from typing import Any

ROOT, LOG = "MIRMARK_READS_ROOT", "MIRMARK_READS_LOG"  # the variables that switch it on
OPENED, TOUCHED, LISTED, WRITTEN, COMMAND = "opened", "touched", "listed", "written", "command"

_WRITES = os.O_WRONLY | os.O_TRUNC | os.O_APPEND | os.O_CREAT
# The import system lists all of sys.path, and mirmark searches all of src/.
_SEARCHERS = ("importlib", "pkg_resources", "pkgutil", os.path.join("mirmark", "core", ""))
_STANDARD = os.path.dirname(os.__file__)
_LIBRARIES = (
    _STANDARD + os.sep,
    os.path.abspath(os.path.join(__file__, *[os.pardir] * 3)) + os.sep,
)
_stat = os.stat
_target: list[str] = []  # the workspace's root and the log, or nothing
_logged: set[tuple[str, str]] = set()


def log_to(*target: str) -> None:
    """Start logging, given the workspace's root and the log's path. Given nothing, stop."""
    _install()
    _logged.clear()
    _target[:] = target


def changed_at(path: str) -> int:
    """Return when a file was last written or replaced, in nanoseconds, or 0 if it is missing."""
    try:
        status = _stat(path)
    except (OSError, ValueError):
        return 0
    return status.st_mtime_ns if os.name == "nt" else status.st_ctime_ns


@functools.cache
def _install() -> None:
    sys.addaudithook(_audit)
    # Asking whether a file exists raises no event. Unlike a function, a partial never binds `self`.
    os.stat = functools.update_wrapper(functools.partial(_logged_stat), _stat)
    for able in (os.supports_dir_fd, os.supports_fd, os.supports_follow_symlinks):
        if _stat in able:
            able.add(os.stat)


def _logged_stat(path: str, **options: bool) -> os.stat_result:
    _log_file(TOUCHED, path)
    return _stat(path, **options)


def _audit(event: str, arguments: tuple[Any, ...]) -> None:
    if not _target:
        return
    if event == "open":
        path, _, flags = arguments
        if _in_workspace(path).endswith(".pyc") and "__pycache__" in str(path):
            # Python would not open the source, and would miss an edit within the same second.
            raise FileNotFoundError(path)
        _log_file(WRITTEN if flags & _WRITES else TOUCHED if flags & os.O_RDWR else OPENED, path)
    elif event in ("os.listdir", "os.scandir"):
        _log_file(LISTED, arguments[0] or os.curdir)
    elif event in ("os.rename", "os.remove"):
        _log_file(WRITTEN, arguments[event == "os.rename"])
    elif event in ("import", "ctypes.dlopen", "sqlite3.connect"):
        _log_file(TOUCHED, arguments[event == "import"])
    elif event in ("subprocess.Popen", "os.exec", "os.system"):
        words = arguments[event != "os.system"]
        _log(COMMAND, " ".join(map(str, words)) if isinstance(words, (list, tuple)) else str(words))


def _in_workspace(path: object) -> str:
    """Return a path in full, or "" if it lies outside the workspace or in a library."""
    if not _target or not isinstance(path, (str, bytes, os.PathLike)):
        return ""
    full = os.path.abspath(os.fsdecode(path))
    inside = (full + os.sep).startswith(_target[0] + os.sep) and full != _target[1]
    return (
        full if inside and "site-packages" not in full and not full.startswith(_LIBRARIES) else ""
    )


def _log_file(kind: str, path: object) -> None:
    full = _in_workspace(path)
    if full and (kind, full) not in _logged and not _is_search(kind):
        _log(kind, full, changed_at(full))


def _is_search(kind: str) -> bool:
    """Tell whether the caller only looks through files to find a module or a class."""
    frame = sys._getframe()
    while frame.f_back:
        frame = frame.f_back
        name = frame.f_code.co_filename
        if name.startswith("<frozen importlib"):
            return kind == LISTED
        if name != __file__ and "resources" + os.sep not in name:
            if any(part in name for part in _SEARCHERS):
                return True
            if not name.startswith((_STANDARD, "<frozen")) or "site-packages" in name:
                return False
    return False


def _log(kind: str, text: str, time: int = 0) -> None:
    try:
        log = os.open(_target[1], os.O_WRONLY | os.O_APPEND)
    except (OSError, IndexError):  # between two calls there is no log
        return
    os.write(log, os.fsencode(f"{kind}\0{time}\0{text.replace(chr(0), '')}\0"))
    os.close(log)
    _logged.add((kind, text))


def _run_hidden_namesake() -> None:
    """Run the sitecustomize that this Python would have run without ours."""
    here = os.path.dirname(os.path.abspath(__file__))
    sys.path[:] = [folder for folder in sys.path if os.path.abspath(folder) != here]
    ours = sys.modules.pop(__name__)
    try:
        __import__(__name__)
    except ImportError:
        sys.modules[__name__] = ours


if __name__ == "sitecustomize":
    _run_hidden_namesake()
    if LOG in os.environ:
        log_to(os.environ[ROOT], os.environ[LOG])
