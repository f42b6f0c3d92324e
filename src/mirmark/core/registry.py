"""Finding corpora, feature sets and methods by name, so that a new one is just a new file."""

import importlib
from collections.abc import Iterator
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")

SOURCE = Path(__file__).resolve().parents[1]


def classes(package: str, base: type[T], name: str | None = None) -> Iterator[type[T]]:
    """The subclasses of `base` in a package that set their own `name`, or those called `name`."""
    for path in sorted((SOURCE / package).rglob("*.py")):
        # Reading the text first spares the import of torch for a method that does not use it.
        if name is not None and f'name = "{name}"' not in path.read_text(encoding="utf-8"):
            continue
        module = ".".join(path.relative_to(SOURCE.parent).with_suffix("").parts).removesuffix(
            ".__init__"
        )
        for found in vars(importlib.import_module(module)).values():
            if isinstance(found, type) and issubclass(found, base) and found.__module__ == module:
                own = vars(found).get("name")
                if own and name in (None, own):
                    yield found
