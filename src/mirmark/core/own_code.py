"""Importing a workspace's own code, which lies in its src/."""

import ast
import importlib
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import TypeVar

from mirmark.core.errors import UserError

T = TypeVar("T")

OWN_CODE = Path("src")


def import_own(name: str) -> ModuleType:
    """A module of the workspace, or an installed one."""
    if (folder := str(OWN_CODE.resolve())) not in sys.path:
        sys.path.append(folder)
    try:
        return importlib.import_module(name)
    except ModuleNotFoundError as error:
        if error.name and not name.startswith(error.name):
            raise UserError(f"{name} imports {error.name}, which is not installed.") from None
        file = OWN_CODE / Path(*name.split(".")).with_suffix(".py")
        raise UserError(f"no module {name}. Put it at {file}, where DVC sees edits.") from None
    except Exception as error:
        raise UserError(f"{name} cannot be imported: {type(error).__name__}: {error}") from None


def own_subclasses(base: type[T]) -> Iterator[type[T]]:
    """The classes in src/ that inherit from `base`, or from a kind of it such as `ValueTask`.

    Only the modules that define one are imported, since others may be scripts.
    """
    tops = [path for path in sorted(OWN_CODE.glob("[!.]*")) if path.name != "mirmark"]
    for path in (file for top in tops for file in (top, *sorted(top.rglob("*.py")))):
        if path.suffix == ".py" and _inherits(path.read_bytes(), base.__name__):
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
