"""The commands that score predictions which were made elsewhere."""

import json
from pathlib import Path
from typing import Annotated

import typer

from mirmark.cli.app import app
from mirmark.tasks.registry import find_task

_MOST_REMARKS = 12


@app.command()
def score(
    task: Annotated[str, typer.Argument(help="Such as tempo. See `mirmark list tasks`.")],
    reference: Path,
    estimate: Path,
    as_json: Annotated[bool, typer.Option("--json", help='Print {"metric": value}.')] = False,
) -> None:
    """Score two files, two folders or two tables. No workspace is needed."""
    from mirmark.workspace.score import score_files

    metrics, remarks = score_files(find_task(task), reference, estimate)
    # Those about whole tracks come last, and matter most.
    if (hidden := len(remarks) - _MOST_REMARKS) > 0:
        remarks = [f"{hidden} repairs are not shown", *remarks[hidden:]]
    for remark in remarks:
        typer.echo(f"note: {remark}", err=True)
    width = max(map(len, metrics))
    table = "\n".join(f"{name:{width}}  {value:.4f}" for name, value in metrics.items())
    typer.echo(json.dumps(metrics) if as_json else table)


@app.command()
def submit(
    benchmark: str,
    name: Annotated[str, typer.Argument(help="The system's name in the tables.")],
    predictions: Annotated[Path, typer.Argument(help="A table, or a folder of lab or JAMS files.")],
) -> None:
    """Enter an outside system's predictions in a benchmark's table."""
    from mirmark.workspace.submit import submit_predictions

    typer.echo("\n".join(submit_predictions(benchmark, name, predictions)))
