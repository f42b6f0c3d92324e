"""The commands for label files and predictions made elsewhere: score, inspect and submit."""

import json
from pathlib import Path
from typing import Annotated

import typer

from mirmark.cli.app import app
from mirmark.cli.reading import Column, JamsAnnotation, Sheet, TimeUnit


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
    metric: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help="Show this metric, or `all`. The first one ranks a leaderboard."
        ),
    ] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help='Print {"metric": value}, or the rows of a leaderboard.')
    ] = False,
    latex: Annotated[bool, typer.Option("--latex", help="Print a table for a paper.")] = False,
    column: Column = None,
    time_unit: TimeUnit = "",
    annotation: JamsAnnotation = "",
    sheet: Sheet = "",
    reference_column: Column = None,
    reference_time_unit: TimeUnit = "",
    reference_annotation: JamsAnnotation = "",
    reference_sheet: Sheet = "",
) -> None:
    """Score files, folders or tables, with no workspace. Several estimates give a leaderboard.

    --column, --time-unit, --annotation and --sheet are about the estimates. Each has a twin for
    the reference.
    """
    from mirmark.commands.score import rank_files, score_file, scores_document
    from mirmark.core.errors import UserError
    from mirmark.formats.text import condensed
    from mirmark.labels.options import ReadOptions
    from mirmark.labels.pairing import Reference
    from mirmark.reports.document import to_text
    from mirmark.tasks.registry import find_task

    found = find_task(task, convention)
    shown = found.chosen_metrics(metric or (found.metrics if as_json else ()))
    if as_json and latex:
        raise UserError("give --json or --latex, and not both.")
    options = ReadOptions.parse(column, time_unit, annotation, sheet)
    twins = ReadOptions.parse(
        reference_column, reference_time_unit, reference_annotation, reference_sheet, "--reference-"
    )
    truth = Reference(found, reference, twins)
    if latex:
        text = rank_files(truth, estimates, options, groups, shown).latex(reference.resolve().stem)
    elif len(estimates) > 1 or groups:
        board = rank_files(truth, estimates, options, groups, shown if metric else shown[:1])
        text = json.dumps(board.rows()) if as_json else to_text(board.document())
    else:
        scores = score_file(truth, estimates[0], options)
        metrics = {name: scores[name] for name in shown}
        text = json.dumps(metrics) if as_json else to_text(scores_document(metrics))
    for layout in truth.layouts:
        typer.echo(f"read {layout}", err=True)
    for remark in condensed(truth.remarks):
        typer.echo(f"note: {remark}", err=True)
    typer.echo(text)


@app.command()
def inspect(
    file: Path,
    task: Annotated[str, typer.Option(help="Such as beats. See `mirmark list tasks`.")],
    estimate: Annotated[
        bool, typer.Option("--estimate", help="Read it as an estimate, and not as a reference.")
    ] = False,
    column: Column = None,
    time_unit: TimeUnit = "",
    annotation: JamsAnnotation = "",
    sheet: Sheet = "",
) -> None:
    """Show how a label file is read: each column's role, and the first labels."""
    from mirmark.commands.inspect import inspect_file
    from mirmark.labels.options import ReadOptions
    from mirmark.reports.document import to_text
    from mirmark.tasks.registry import find_task

    options = ReadOptions.parse(column, time_unit, annotation, sheet)
    for number, part in enumerate(inspect_file(file, find_task(task), options, estimate=estimate)):
        typer.echo("\n" * bool(number) + to_text(part))


@app.command()
def submit(
    benchmark: str,
    name: Annotated[str, typer.Argument(help="The method's name in the tables.")],
    predictions: Annotated[Path, typer.Argument(help="A table, or a folder of lab or JAMS files.")],
    column: Column = None,
    time_unit: TimeUnit = "",
    annotation: JamsAnnotation = "",
    sheet: Sheet = "",
) -> None:
    """Enter an outside method's predictions in a benchmark's table."""
    from mirmark.commands.submit import submit_predictions
    from mirmark.labels.options import ReadOptions

    options = ReadOptions.parse(column, time_unit, annotation, sheet)
    typer.echo("\n".join(submit_predictions(benchmark, name, predictions, options)))
