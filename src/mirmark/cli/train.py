"""The train command."""

from pathlib import Path
from typing import Annotated

import typer

from mirmark.cli.app import app


@app.command()
def train(
    run: Annotated[str, typer.Argument(help="Its key under `runs` in params.yaml.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="A new or empty folder.")],
) -> None:
    """Fit a run on all its tracks but a fixed test split, for `predict --model` anywhere."""
    from mirmark.commands.train import train_model

    for line in train_model(run, out):
        typer.echo(line)
