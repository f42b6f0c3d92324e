"""The mirmark command. Each command imports what it needs when it runs, so `--help` is quick."""

import atexit
import gc
import importlib
import pkgutil

import typer

from mirmark import cli
from mirmark.cli.app import app
from mirmark.core.process import reported

for module in pkgutil.iter_modules(cli.__path__):
    if module.name != "main":
        importlib.import_module(f"{cli.__name__}.{module.name}")


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        typer.echo(f"mirmark {version('mirmark')}")
        raise typer.Exit


@app.callback()
def options(
    version: bool = typer.Option(
        False, "--version", callback=_print_version, is_eager=True, help="Show the version."
    ),
) -> None:
    """Reproducible benchmarks for music information retrieval."""


def main() -> None:
    gc.set_threshold(50_000)  # a long table makes millions of objects, and no garbage
    atexit.register(gc.freeze)  # or Python searches all of torch for garbage as it exits
    with reported():
        app()
