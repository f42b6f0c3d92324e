"""The commands that score predictions which were made elsewhere."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from mirmark.cli.app import app

_MOST_REMARKS = 12


@app.command()
def score(
    task: Annotated[str, typer.Argument(help="Such as tempo. See `mirmark list tasks`.")],
    reference: Path,
    estimates: Annotated[list[Path], typer.Argument(metavar="ESTIMATE...")],
    groups: Annotated[
        Path | None,
        typer.Option(metavar="TABLE", help="With the columns file and group, or artist."),
    ] = None,
    convention: Annotated[
        str, typer.Option(help="For meter, `folded` counts 2, 6 and 12 as 4.")
    ] = "",
    as_json: Annotated[
        bool, typer.Option("--json", help='Print {"metric": value}, or the rows of a leaderboard.')
    ] = False,
) -> None:
    """Score files, folders or tables, with no workspace. Several estimates give a leaderboard."""
    from mirmark.tasks.registry import find_task
    from mirmark.workspace.score import rank_files, score_files

    found = find_task(task, convention)
    if len(estimates) > 1 or groups:
        rows, remarks = rank_files(found, reference, estimates, groups)
        text = json.dumps(rows) if as_json else _leaderboard(found.metrics[0], rows)
    else:
        metrics, remarks = score_files(found, reference, estimates[0])
        width = max(map(len, metrics))
        table = "\n".join(f"{name:{width}}  {value:.4f}" for name, value in metrics.items())
        text = json.dumps(metrics) if as_json else table
    # Those about whole tracks come last, and matter most.
    if (hidden := len(remarks) - _MOST_REMARKS) > 0:
        remarks = [f"{hidden} repairs are not shown", *remarks[hidden:]]
    for remark in remarks:
        typer.echo(f"note: {remark}", err=True)
    typer.echo(text)


def _leaderboard(metric: str, rows: list[dict[str, Any]]) -> str:
    lines = [["method", metric, "95% interval", "from best", "p", ""]]
    for rank, row in enumerate(rows):
        score = [
            row["method"],
            f"{row['value']:.4f}",
            "[{ci_low:.4f}, {ci_high:.4f}]".format(**row),
        ]
        gap = "{difference:+.4f} [{difference_low:+.4f}, {difference_high:+.4f}]".format(**row)
        lines.append(
            [*score, gap, f"{row['p']:.3f}", "tied" * row["tied"]]
            if rank
            else [*score, "", "", "best"]
        )
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)


@app.command()
def submit(
    benchmark: str,
    name: Annotated[str, typer.Argument(help="The system's name in the tables.")],
    predictions: Annotated[Path, typer.Argument(help="A table, or a folder of lab or JAMS files.")],
) -> None:
    """Enter an outside system's predictions in a benchmark's table."""
    from mirmark.workspace.submit import submit_predictions

    typer.echo("\n".join(submit_predictions(benchmark, name, predictions)))
