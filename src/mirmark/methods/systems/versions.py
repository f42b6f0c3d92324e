"""Checking that a system can run, and hashing its entry and its packages."""

import ast
import importlib.util
import os
import re
import shutil
from itertools import pairwise
from pathlib import Path

from mirmark.core.code import code_version, installed_parts, is_own, source_of
from mirmark.core.errors import UserError, unknown
from mirmark.core.hashing import digest
from mirmark.core.layout import OWN_CODE
from mirmark.core.own_code import no_module
from mirmark.methods.systems.entry import DESCRIPTIVE, System
from mirmark.methods.systems.environments import (
    base_python,
    environment_version,
    variables,
)

_IN_SOURCE = re.compile(rf"{OWN_CODE}/[\w./-]+")


def check_system(system: System) -> None:
    """Raise an error for a mistake in a system's entry that shows without running it."""
    path = variables(base_python(system), system)["PATH"]
    if system.command:
        if not system.requires and not shutil.which(system.command[0], path=path):
            raise UserError(f"there is no program {system.command[0]}, or it is not executable")
        for word in system.command[1:]:
            if _IN_SOURCE.fullmatch(word) and not os.path.exists(word):
                raise UserError(f"there is no file {word}")
        return
    module, _, name = system.function.partition(":")
    if source := source_of(module):
        _check_function(source, name, system)
    elif not system.has_own_environment and not importlib.util.find_spec(module.partition(".")[0]):
        raise no_module(module)


def system_version(system: System) -> str:
    """Hash a system's entry, its packages and the decoder. Its own files are recorded as it runs.

    It leaves out the task and the method's name, so all runs of a system share its predictions.
    """
    entry = system.model_dump(mode="json", exclude={"timeout", *DESCRIPTIVE})
    modules = [system.function.partition(":")[0]] if system.function else []
    modules += [name for flag, name in pairwise(system.command) if flag == "-m"]
    installed = [] if system.has_own_environment else [m for m in modules if not is_own(m)]
    decoder = code_version("mirmark.features.signal")
    return digest(entry, installed_parts(installed), environment_version(system), decoder)


def _check_function(source: Path, name: str, system: System) -> None:
    """Raise an error if the function is missing or does not take the entry's arguments.

    The source is parsed and not imported, since it may need another environment.
    """
    try:
        tree = ast.parse(source.read_bytes())
    except SyntaxError as error:
        raise UserError(f"{source.name}, line {error.lineno}: {error.msg}") from None
    functions = {node.name: node for node in tree.body if isinstance(node, ast.FunctionDef)}
    if (function := functions.get(name)) is None:
        text = ast.unparse(tree)
        if not re.search(rf"\b{name.partition('.')[0]}\b|import \*", text):
            raise unknown(f"function in {source.name}", name, functions)
    elif not function.args.kwarg and not function.decorator_list:
        takes = [each.arg for each in (*function.args.args[2:], *function.args.kwonlyargs)]
        for key in system.arguments.keys() - takes:
            raise unknown(f"key or argument of {name}", key, [*takes, *System.model_fields])
