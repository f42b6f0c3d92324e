"""Finding a Python file's imports from its text, without running it."""

import ast
import re
from dataclasses import dataclass
from functools import cache

from mirmark.core.hashing import digest
from mirmark.core.layout import OWN_CODE

# Through these names, and all that lie under them, code can reach files that it does not import.
_BUILT_IN = (
    *("__builtins__", "__file__", "__import__", "__loader__", "__path__", "__spec__"),
    *("eval", "exec"),
)
_OPAQUE = (
    *_BUILT_IN,
    *("builtins", "imp", "importlib", "pkgutil", "pydoc", "runpy", "site"),
    *("sys.meta_path", "sys.path", "sys.path_hooks", "zipimport"),
    *("cloudpickle", "dill", "joblib.load", "pickle"),  # a pickle imports its classes
)
_HARMLESS = ("importlib.metadata", "importlib.util.find_spec")
_IMPORTERS = ("importlib.import_module", "__import__")
_OWN_PATH = re.compile(rf"(?<![\w-]){OWN_CODE}[/\\]|^(\./)?{OWN_CODE}$")


@dataclass(frozen=True)
class Scan:
    """A hash of one file's code, and the file's imports."""

    version: str  # a hash of the code without comments, docstrings and layout
    imports: frozenset[str]  # absolute; `package.*` for a star, and some are not modules
    opaque: bool  # whether it may run or read more than `imports` shows
    texts: frozenset[str]  # its strings


@cache
def scan(source: bytes, package: str, follow_names: bool) -> Scan:
    """Parse the source of a module in `package`. Raise SyntaxError if it is not Python.

    With `follow_names`, also find imports made by a call, and signs of hidden dependencies.
    """
    tree = ast.parse(source)
    imports: set[str] = set()
    bound: dict[str, set[str]] = {}  # the full names that a local name may stand for
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            for alias in node.names:
                imports.add(alias.name)
                top = alias.name.partition(".")[0]
                local, full = (alias.asname, alias.name) if alias.asname else (top, top)
                bound.setdefault(local, set()).add(full)
        elif isinstance(node, ast.ImportFrom):
            parts = package.split(".")
            above = parts[: len(parts) - node.level + 1] if node.level else []
            module = ".".join(filter(None, (*above, node.module)))
            imports.add(module)
            for alias in node.names:
                imports.add(name := f"{module}.{alias.name}".lstrip("."))
                bound.setdefault(alias.asname or alias.name, set()).add(name)
        elif isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef):
            node.body = node.body[1:] if ast.get_docstring(node) else node.body
    uses = _Uses(bound)
    if follow_names:
        uses.visit(tree)
    imports = imports - {""} | uses.imports
    return Scan(digest(ast.unparse(tree)), frozenset(imports), uses.opaque, frozenset(uses.texts))


class _Uses(ast.NodeVisitor):
    """A visitor that finds imports made by a call, and signs of imports that it cannot resolve."""

    def __init__(self, bound: dict[str, set[str]]) -> None:
        self.bound = bound
        self.imports: set[str] = set()
        self.texts: set[str] = set()
        self.opaque = False

    def visit_Call(self, node: ast.Call) -> None:
        if self._names(node.func).intersection(_IMPORTERS) and not node.keywords:
            match node.args:
                case [ast.Constant(str(name))] if not name.startswith("."):
                    self.imports.add(name)
                    return
        self.generic_visit(node)

    def visit_Constant(self, node: ast.Constant) -> None:
        if isinstance(node.value, str):
            self.texts.add(node.value)
            self.opaque |= bool(_OWN_PATH.search(node.value))

    def visit_Name(self, node: ast.Name | ast.Attribute) -> None:
        if not (names := self._names(node)):
            self.generic_visit(node)
        for name in names:
            if name.startswith("mirmark."):  # whose public names are imported on first use
                self.imports.add(".".join(name.split(".")[:2]))
            self.opaque |= _under(name, _OPAQUE) and not _under(name, _HARMLESS)
            self.opaque |= name.endswith((".__file__", ".__path__"))

    visit_Attribute = visit_Name

    def _names(self, node: ast.expr) -> set[str]:
        """Return the full names that an expression such as `np.load` may stand for."""
        if isinstance(node, ast.Attribute):
            return {f"{name}.{node.attr}" for name in self._names(node.value)}
        if not isinstance(node, ast.Name):
            return set()
        starred = {star.replace("*", node.id) for star in self.bound.get("*", ())}
        return self.bound.get(node.id, starred | {node.id}.intersection(_BUILT_IN))


def _under(name: str, prefixes: tuple[str, ...]) -> bool:
    return any(f"{name}.".startswith(f"{prefix}.") for prefix in prefixes)
