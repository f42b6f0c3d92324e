"""The predict command."""

from pathlib import Path
from typing import Annotated

import typer

from mirmark.cli.app import app


@app.command()
def predict(
    paths: Annotated[list[Path], typer.Argument(metavar="PATH...", help="Audio files or folders.")],
    task: Annotated[list[str] | None, typer.Option(help="By default, every task.")] = None,
    method: Annotated[
        str | None,
        typer.Option(help="METHOD, BENCHMARK/METHOD, or `pretrained` for the shipped models."),
    ] = None,
    tempo_range: Annotated[
        str | None, typer.Option(metavar="LOW-HIGH", help="Keep the tempo within these BPM.")
    ] = None,
    meter: Annotated[
        int | None, typer.Option(metavar="N", help="The beats in a bar, from 2 to 12.")
    ] = None,
    json: Annotated[bool, typer.Option("--json", help="Print one JSON object a file.")] = False,
    model: Annotated[
        Path | None, typer.Option(metavar="DIR", help="A folder that `mirmark train` wrote.")
    ] = None,
    estimator: Annotated[
        str | None,
        typer.Option(metavar="MODULE:CLASS", help="That model's class, if it is your own."),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write model-labelled drafts: lab, Audacity and SALAMI."),
    ] = None,
    workspace: Annotated[Path, typer.Option(metavar="DIR", help="Whose models to use.")] = Path(),
) -> None:
    """Analyse audio with the shipped models, or with a trained model that you name."""
    from mirmark.commands.predict.command import (
        analyse_files,
        as_choices,
        as_json,
        as_text,
        write_drafts,
    )

    files = _audio_in(paths)
    failed, told = False, set()
    known = {"tempo_range": tempo_range, "meter": meter}
    analyses = analyse_files(files, workspace, task, method, model, estimator, **known)
    for file, analysis in zip(files, analyses, strict=True):
        if analysis.error:
            failed = True
            typer.echo(f"error: {analysis.error}", err=True)
        for note in analysis.notes:
            typer.echo(f"note: {file}: {note}", err=True)
        for choice in () if json or method or model else as_choices(analysis):
            if choice not in told:
                typer.echo(f"note: {choice}", err=True)
            told.add(choice)
        if json or not analysis.error:
            typer.echo(as_json(analysis) if json else as_text(analysis))
        if out and not analysis.error:
            for draft in write_drafts(analysis, out, file, files):
                typer.echo(f"Wrote {draft}", err=True)
    raise typer.Exit(failed)


@app.command()
def features(
    paths: Annotated[list[Path], typer.Argument(metavar="PATH...", help="Audio files or folders.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="A .parquet, .csv or .arff file.")],
    name: Annotated[str, typer.Option("--set", help="See `mirmark list features`.")] = "spectral",
) -> None:
    """Write a feature table for any audio."""
    from mirmark.commands.features import export_features
    from mirmark.formats.text import counted

    files = _audio_in(paths)
    set_aside = export_features(files, name, out)
    for reason in set_aside:
        typer.echo(f"set aside: {reason}", err=True)
    written = counted(len(files) - len(set_aside), "file")
    typer.echo(f"Wrote {out}: {written}, {len(set_aside)} set aside.")


def _audio_in(paths: list[Path]) -> list[Path]:
    from mirmark.commands.paths import expand_paths, not_audio

    others: list[Path] = []
    files = expand_paths(paths, others)
    for remark in not_audio(others):
        typer.echo(f"note: {remark}", err=True)
    return files
