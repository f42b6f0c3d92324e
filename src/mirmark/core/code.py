"""Hashes of code and library versions, so that a change to either makes a result stale."""

import os
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from fnmatch import fnmatch
from functools import cache
from importlib import metadata
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

import mirmark
from mirmark.core import layout
from mirmark.core.cache import Cache
from mirmark.core.code_exclusions import PLUMBING
from mirmark.core.errors import UserError
from mirmark.core.files import file_state
from mirmark.core.hashing import digest, file_digest
from mirmark.core.import_scan import Scan, scan
from mirmark.core.layout import OWN_CODE

SOURCE = Path(__file__).resolve().parents[1]
LEFTOVER = re.compile(r"\..*|__pycache__|.*\.egg-info|.*\.dvc")  # of Python, pip and DVC

_SCANNER = SOURCE / "core/import_scan.py"
_LARGE_FILE = 1 << 20  # bytes
# Looking a module up in every distribution takes a second, so ours are named here.
_DISTRIBUTIONS = {"sklearn": "scikit-learn", "pywt": "PyWavelets", "xgboost": "xgboost-cpu"}


def code_version(*modules: str, without: Sequence[str] = (), exact: bool = False) -> str:
    """Hash some modules, the project's code that they import, and the libraries' versions.

    Imports that match a pattern in `without` are not followed. Comments, docstrings and layout
    count only if `exact` is set.
    """
    return digest(code_parts(*modules, without=without, exact=exact))


def code_parts(*modules: str, without: Sequence[str] = (), exact: bool = False) -> dict[str, str]:
    """Return the parts of `code_version`: each module's hash and each library's version."""
    found, outside = _own_parts(modules, exact=exact)
    return found | installed_parts(outside, without=without, exact=exact)


def _own_parts(modules: Iterable[str], *, exact: bool) -> tuple[dict[str, str], set[str]]:
    """Hash all of the user's code that importing some modules runs.

    Return a hash for each of the user's modules, and the names of the other imports. Where a
    module's text does not show all that it runs, its hash covers the whole of src/.
    """
    found: dict[str, str] = {}
    outside: set[str] = set()
    waiting, seen, everything = list(modules), set(), cache(_all_own_code)

    def add(module: str, path: Path) -> None:
        version, opaque = "", True
        if path.suffix == ".py":
            scanned = _scan(path, module, follow_names=True)
            version, opaque = scanned.version, scanned.opaque
            waiting.extend(scanned.imports)
        if opaque:
            version += everything()[0]
            outside.update(everything()[1])
        found[module] = found.get(module, "") + version
        found[module] += file_digest(path) if exact or opaque else ""

    while waiting:
        if (module := waiting.pop()) in seen:
            continue
        seen.add(module)
        parent, _, last = module.rpartition(".")
        stem = OWN_CODE.joinpath(*module.split("."))
        if module.partition(".")[0] != "mirmark":
            waiting.append(parent or module)  # Python runs a package before any module in it
            if last == "*":  # the package's `__all__` may name any module in it
                waiting += [f"{parent}.{p.stem}" for p in stem.parent.glob("[!.]*")]
            for path in filter(None, [_source(stem), _compiled(stem)]):
                add(module, path)
        if module not in found:
            outside.add(module)
    return found, outside


def installed_parts(
    modules: Iterable[str], *, without: Sequence[str] = (), exact: bool = False
) -> dict[str, str]:
    """Return a hash for each of mirmark's modules that some imports reach, and library versions.

    The packages above a module of ours are left out, since they change nothing in it.
    """
    found: dict[str, str] = {}
    seen = {home for module in modules for home in _defining_modules(module)}
    waiting = list(seen)
    while waiting:
        module = waiting.pop()
        top = module.partition(".")[0]
        path = source_of(module) if top == "mirmark" else None
        if top in sys.stdlib_module_names or _matches(module if path else top, tuple(without)):
            continue
        if path:
            scanned = _scan(path, module, follow_names=False)
            found[module] = scanned.version + (file_digest(path) if exact else "")
            waiting += scanned.imports - seen
            seen |= scanned.imports
        elif not source_of(top) and (version := library_version(top)):
            found[top] = version
    return found


def modules_of(*kinds: type) -> list[str]:
    """Return the modules that define some classes and their bases."""
    return sorted({base.__module__ for kind in kinds for base in kind.__mro__})


@cache
def library_version(module: str) -> str:
    """Return the version of the distribution that holds a top-level module, or "" if none does."""
    for name in (_DISTRIBUTIONS.get(module, module), module):
        with suppress(metadata.PackageNotFoundError):
            found = metadata.distribution(name)
            break
    else:
        return ", ".join(map(metadata.version, sorted(set(_distributions().get(module, ())))))
    # `found.version` parses the whole description, which would add a third to a short stage.
    line = re.search(r"(?m)^Version: *(\S+)", found.read_text("METADATA") or "")
    return line[1] if line else found.version


def file_fingerprint(path: Path) -> str:
    """Hash a file. A large one, such as a checkpoint, is read once while it is unchanged."""
    if path.stat().st_size < _LARGE_FILE:
        return file_digest(path)
    store, key = Cache(layout.cache_folder()), digest("file", str(path.resolve()), file_state(path))
    if (found := store.get_json(key)) is None:
        found = file_digest(path)
        with suppress(OSError):  # a shared cache may be read-only
            store.put_json(key, found)
    return str(found)


def is_own(module: str) -> bool:
    """Tell whether a module is the user's, in the workspace's src/."""
    top = module.partition(".")[0]
    return top != "mirmark" and bool(source_of(top) or (OWN_CODE / top).is_dir())


def source_of(module: str) -> Path | None:
    """Return the file of a module of mirmark or of the workspace, or None if it has none."""
    if module.partition(".")[0] == "mirmark":
        return _installed_source(SOURCE, module)
    return _source(OWN_CODE.resolve().joinpath(*module.split(".")))


@cache
def _installed_source(package: Path, module: str) -> Path | None:
    return _source(package.parent.joinpath(*module.split(".")))


_distributions = cache(metadata.packages_distributions)


@cache
def _matches(module: str, without: tuple[str, ...]) -> bool:
    return any(fnmatch(module, pattern) for pattern in (*PLUMBING, *without))


def _source(stem: Path) -> Path | None:
    """Find a module's file. As in Python, a package comes before a file of the same name."""
    return next((p for p in (stem / "__init__.py", Path(f"{stem}.py")) if p.is_file()), None)


def _compiled(stem: Path) -> Path | None:
    return next(filter(Path.is_file, (Path(f"{stem}{end}") for end in EXTENSION_SUFFIXES)), None)


def _defining_modules(name: str) -> list[str]:
    """Turn a public name such as `mirmark.evaluate` into the module that defines it."""
    public = [each for each in mirmark.__all__ if name in (f"mirmark.{each}", "mirmark.*")]
    return [getattr(getattr(mirmark, each), "__module__", name) for each in public] or [name]


def _scan(path: Path, module: str, *, follow_names: bool) -> Scan:
    package = module if path.name == "__init__.py" else module.rpartition(".")[0]
    try:
        return _cached_scan(path.read_bytes(), package, follow_names)
    except SyntaxError as error:
        raise UserError(f"{path}, line {error.lineno}: {error.msg}.") from None


@cache
def _cached_scan(source: bytes, package: str, follow_names: bool) -> Scan:
    """Parse a file once for all stages. Parsing would take half of every `plan`."""
    if "DVC_STAGE" not in os.environ or not layout.PARAMS.exists():
        return scan(source, package, follow_names)
    store = Cache(layout.cache_folder())
    key = digest("scan", source, package, follow_names, _SCANNER.read_bytes(), sys.version)
    if found := store.get_json(key):
        return Scan(found[0], frozenset(found[1]), found[2], frozenset(found[3]))
    made = scan(source, package, follow_names)
    with suppress(OSError):  # a shared cache may be read-only
        store.put_json(key, [made.version, [*made.imports], made.opaque, [*made.texts]])
    return made


def _all_own_code() -> tuple[str, set[str]]:
    """Return a hash of every file in src/, and the names that its Python files import."""
    files = list(_files_under(OWN_CODE))
    imports: set[str] = set()
    for path in (path for path in files if path.suffix == ".py"):
        with suppress(SyntaxError, ValueError):  # a draft that nothing runs
            imports |= scan(path.read_bytes(), OWN_CODE.name, True).imports
    return digest({path.as_posix(): file_fingerprint(path) for path in files}), imports


def _files_under(folder: Path) -> Iterator[Path]:
    """Yield the user's files in a folder, without hidden files or leftovers of Python and pip."""
    visited = set()
    for parent, folders, files in os.walk(folder, followlinks=True):
        again = (real := os.path.realpath(parent)) in visited  # a link may lead in a circle
        visited.add(real)
        if again or "pyvenv.cfg" in files or real == str(SOURCE):
            folders.clear()
            continue
        folders[:] = sorted(name for name in folders if not LEFTOVER.fullmatch(name))
        paths = (Path(parent, name) for name in sorted(files) if not LEFTOVER.fullmatch(name))
        yield from filter(Path.is_file, paths)
