"""The commands that change a corpus, show it, and write it out."""

from pathlib import Path
from typing import Annotated, Any

import typer

from mirmark.cli.app import app
from mirmark.core.errors import unknown

_FOLDER_TASKS = ("genre", "form", "meter", "tempo")


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text)


@app.command()
def add(
    corpus: Annotated[str, typer.Argument(help="A new name, or that of a built-in corpus.")],
    paths: Annotated[
        list[str] | None,
        typer.Argument(metavar="PATH...", help="Audio files, folders, or tracks to correct."),
    ] = None,
    labels: Annotated[
        Path | None, _option("TABLE", "CSV, TSV or xlsx with a row for each file.")
    ] = None,
    tempo: Annotated[str | None, _option("X", "Beats a minute.")] = None,
    meter: Annotated[str | None, _option("X", "3, 3/4, three or C.")] = None,
    genre: Annotated[str | None, _option("X", "Any name.")] = None,
    form: Annotated[str | None, _option("X", "Any name.")] = None,
    chords: Annotated[
        str | None, _option("FILE", "A lab or JAMS file, or a folder of them.")
    ] = None,
    segments: Annotated[
        str | None, _option("FILE", "A lab, SALAMI or JAMS file, or a folder of them.")
    ] = None,
    folders: Annotated[
        str | None, _option("TASK", "Each subfolder's name is a genre, form or meter.")
    ] = None,
    artist: Annotated[str | None, _option("X", "Tracks by one artist stay in one split.")] = None,
    title: Annotated[str | None, _option("X", "So do versions of one song,")] = None,
    work: Annotated[str | None, _option("X", "and the movements of one work.")] = None,
) -> None:
    """Add tracks to a corpus, or correct their labels."""
    from mirmark.workspace.add import add_tracks

    if folders is not None and folders not in _FOLDER_TASKS:
        raise unknown("task for --folders", folders, _FOLDER_TASKS)
    given = {"tempo": tempo, "meter": meter, "genre": genre, "form": form, "chords": chords}
    given |= {"segments": segments, "artist": artist, "title": title, "work": work}
    options = {key: text for key, text in given.items() if text is not None}
    task: Any = folders
    typer.echo("\n".join(add_tracks(corpus, paths or [], options, labels, task)))


@app.command()
def remove(
    corpus: str, tracks: Annotated[list[str], typer.Argument(metavar="TRACK...", help="Their ids.")]
) -> None:
    """Take tracks out of a corpus."""
    from mirmark.workspace.add import remove_tracks

    typer.echo("\n".join(remove_tracks(corpus, tracks)))


@app.command()
def show(
    track: Annotated[str, typer.Argument(help="CORPUS/ID, or an id that only one corpus has.")],
    out: Annotated[Path, typer.Option(metavar="DIR")] = Path("data/shown"),
) -> None:
    """Draw a track with its labels, and write a WAV with them sounded over it."""
    from mirmark.workspace.show import find_track, show_track

    for path in show_track(find_track(track), out):
        typer.echo(path)


@app.command()
def export(
    corpus: str,
    kind: Annotated[str, typer.Option("--format", metavar="jams|lab|csv")] = "csv",
    out: Annotated[Path | None, _option("DIR", "By default data/exports/CORPUS.")] = None,
) -> None:
    """Write a corpus's labels as JAMS, lab or CSV files."""
    from mirmark.workspace.export import export_corpus

    typer.echo("\n".join(export_corpus(corpus, kind, out or Path("data/exports", corpus))))
