"""Importing a workspace's own code, which lies in its src/, and recording what it reads."""

import ast
import importlib
import os
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import TypeVar

from mirmark.core.errors import UserError
from mirmark.core.hook import sitecustomize as hook
from mirmark.core.layout import OWN_CODE
from mirmark.core.reads import Recorder, changed_files

T = TypeVar("T")

IMPORTED: set[str] = set()  # the modules that the user has named

# The folder on the import path, and the state of its files.
_seen: dict[Path, list[tuple[Path, int]]] = {}
_recorder = Recorder()  # of the user's code that this process has loaded
_recording = threading.RLock()


def own_files() -> list[Path]:
    """Return the Python files in src/, without mirmark's own if this is its checkout."""
    tops = [path for path in sorted(OWN_CODE.glob("[!.]*")) if path.name != "mirmark"]
    return [file for top in tops for file in (top, *sorted(top.rglob("*"))) if file.suffix == ".py"]


def allow_own_code() -> None:
    """Put src/ on the import path. A worker may outlive an edit, so stale modules are dropped."""
    global _recorder
    if os.environ.get(hook.LOG) == _recorder.log:  # that code is running
        return
    folder = OWN_CODE.absolute()
    state = [(path, path.stat().st_mtime_ns) for path in own_files()]
    if _seen.get(folder) == state and not changed_files(_recorder.reads):
        return
    read = {os.path.join(_recorder.root, name) for name in _recorder.reads}
    for name, module in list(sys.modules.items()) if read else ():
        if (file := getattr(module, "__dict__", {}).get("__file__")) and os.path.abspath(
            file
        ) in read:
            del sys.modules[name]
    _recorder = Recorder()
    for old, files in _seen.items():
        for name in {path.parts[1].removesuffix(".py") for path, _ in files}:
            if old in Path(getattr(sys.modules.get(name), "__file__", None) or old / name).parents:
                for loaded in [key for key in sys.modules if key.partition(".")[0] == name]:
                    del sys.modules[loaded]
        if old / "mirmark" != Path(__file__).parents[1] and str(old) in sys.path:
            sys.path.remove(str(old))
    _seen.clear()
    _seen[folder] = state
    sys.path.append(str(folder))
    importlib.invalidate_caches()


@contextmanager
def own_reads(named: Iterable[str] = ()) -> Iterator[Recorder]:
    """Record what the user's code reads in this process during the block, and in its children."""
    with _recording:
        recorder = _recorder
        recorder.named.update(named)
        if os.environ.get(hook.LOG) == recorder.log:  # within another such block
            yield recorder
            return
        variables = recorder.variables(os.environ)
        before = {name: os.environ[name] for name in variables if name in os.environ}
        with recorder.recording():
            os.environ.update(variables)
            hook.log_to(recorder.root, recorder.log)
            try:
                yield recorder
            finally:
                hook.log_to()
                for name in variables:
                    os.environ.pop(name, None)
                os.environ.update(before)


def import_own(name: str) -> ModuleType:
    """Import a module from the workspace's src/, or an installed one."""
    allow_own_code()
    IMPORTED.add(name)
    try:
        if name not in sys.modules:
            with own_reads():
                importlib.import_module(name)
        return importlib.import_module(name)
    except ModuleNotFoundError as error:
        if error.name and not name.startswith(error.name):
            raise UserError(f"{name} imports {error.name}, which is not installed.") from None
        raise no_module(name) from None
    except Exception as error:
        raise UserError(f"{name} cannot be imported: {type(error).__name__}: {error}") from None


def no_module(name: str) -> UserError:
    file = OWN_CODE / Path(*name.split(".")).with_suffix(".py")
    return UserError(f"no module {name}. Put it at {file}, where DVC sees edits.")


def own_subclasses(base: type[T]) -> Iterator[type[T]]:
    """Yield the classes in src/ that inherit from `base`, or from a subclass like `ValueTask`.

    Only the modules that define one are imported, since others may be scripts.
    """
    for path in own_files():
        if _inherits(path.read_bytes(), base.__name__):
            parts = path.relative_to(OWN_CODE).with_suffix("").parts
            module = import_own(".".join(parts).removesuffix(".__init__"))
            for found in vars(module).values():
                ours = isinstance(found, type) and found.__module__ == module.__name__
                if ours and issubclass(found, base):
                    yield found


@cache
def _inherits(source: bytes, base: str) -> bool:
    try:
        classes = [node for node in ast.parse(source).body if isinstance(node, ast.ClassDef)]
    except (SyntaxError, ValueError):
        return base.encode() in source  # so that its import reports the mistake
    return any(ast.unparse(parent).endswith(base) for node in classes for parent in node.bases)
