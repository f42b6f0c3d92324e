"""Versions of code, so that a cached result is used only while the code that made it stands."""

import ast
import sys
from functools import cache
from pathlib import Path

from mirmark.core.hashing import digest, file_digest
from mirmark.core.registry import SOURCE

OWN_CODE = Path("src")  # a workspace's own methods

# These decide where and how work runs, never what comes out.
_PLUMBING = {f"mirmark.core.{name}" for name in ("code", "errors", "files", "parallel", "registry")}


def code_version(*modules: str, exact: bool = False) -> str:
    """A hash of some modules and of all the project's code that they import.

    Comments, docstrings and layout count only if `exact` is set.
    """
    found: dict[str, str] = {}
    waiting = list(modules)
    while waiting:
        module = waiting.pop()
        if module not in found and module not in _PLUMBING and (path := _source_of(module)):
            found[module], imported = _read(path, path.read_bytes())
            found[module] += file_digest(path) if exact else ""
            waiting.extend(imported)
    return digest(found)


def allow_own_code() -> None:
    """Let `import my_model` find src/my_model.py in the workspace."""
    if (folder := str(OWN_CODE.resolve())) not in sys.path:
        sys.path.append(folder)


def _source_of(module: str) -> Path | None:
    root = SOURCE.parent if module.partition(".")[0] == "mirmark" else OWN_CODE.resolve()
    stem = root.joinpath(*module.split("."))
    return next((p for p in (stem.with_suffix(".py"), stem / "__init__.py") if p.is_file()), None)


@cache
def _read(path: Path, source: bytes) -> tuple[str, list[str]]:
    tree = ast.parse(source)
    imported: list[str] = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            imported += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            parents = path.parent.parts[: len(path.parent.parts) - node.level + 1]
            package = parents[len(OWN_CODE.resolve().parts) :] if node.level else ()
            module = ".".join(filter(None, (*package, node.module)))
            imported += [module, *(f"{module}.{alias.name}" for alias in node.names)]
        elif isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef):
            node.body = node.body[1:] if ast.get_docstring(node) else node.body
    return digest(ast.unparse(tree)), [name for name in imported if name]
