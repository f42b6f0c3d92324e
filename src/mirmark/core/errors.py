"""Errors that a user can put right."""

import difflib
import shlex
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING


class UserError(Exception):
    """A mistake in the user's files or arguments. The text names the place, cause and fix.

    A command or a stage prints the text with no traceback. Raise it in your own corpus or task to
    get the same.

    Examples
    --------
    >>> try:
    ...     mirmark.evaluate("tmepo", [120], [120])
    ... except mirmark.UserError as error:
    ...     print(error)
    unknown task 'tmepo'. Did you mean 'tempo'?
    """


def unknown(kind: str, name: str, known: Iterable[str]) -> UserError:
    """Return an error for a name that does not exist, which offers the nearest one that does."""
    names = sorted(set(known))
    if nearest := difflib.get_close_matches(name, names, n=1, cutoff=0.6):
        return UserError(f"unknown {kind} '{name}'. Did you mean '{nearest[0]}'?")
    return UserError(f"unknown {kind} '{name}'. Valid names: {', '.join(names[:30]) or 'none'}.")


def missing_extra(feature: str, library: str, extra: str) -> UserError:
    """Return an error with the command that installs an extra from the clone.

    mirmark is not on PyPI, where its name may be anyone's. A copy that pip has installed is no
    longer in its clone, so the user has to fill that path in.
    """
    clone = Path(__file__).resolve().parents[3]
    if (clone / "src/mirmark").is_dir():
        arguments = f"--editable {shlex.quote(f'{clone}[{extra}]')}"
    else:
        arguments = f"'path/to/clone[{extra}]'"
    return UserError(f"{feature} needs {library}. Install it: pip install {arguments}")


if not TYPE_CHECKING:  # or a type checker would accept any name from this module

    def __getattr__(name: str) -> None:
        """Stop the stage scripts of earlier releases, which all start by importing `reported`."""
        if name == "reported":
            sys.exit("error: stages/ is out of date. Run `mirmark init .` and `dvc repro`.")
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
