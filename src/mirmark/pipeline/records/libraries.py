"""The library versions that the plan was made with. DVC cannot watch site-packages."""

import json

from mirmark.core import layout
from mirmark.core.code import library_version
from mirmark.core.errors import UserError

LIBRARIES = layout.PLAN / "libraries.json"


def check_libraries() -> None:
    """Stop before results of two versions of a library are mixed under the name of one."""
    planned = json.loads(LIBRARIES.read_bytes()) if LIBRARIES.exists() else {}
    for name, before in planned.items():
        if (now := library_version(name)) not in (before, ""):
            raise UserError(
                f"{name} is now {now}, and the results here were made with {before}. "
                "Run `mirmark init .` and `dvc repro`, which reruns what uses it."
            )
