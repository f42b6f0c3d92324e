"""The commands that describe a corpus and publish it."""

from pathlib import Path
from typing import Annotated

import typer

from mirmark.cli.app import app

_LICENCE = typer.Option(
    "--licence",
    "--license",
    metavar="ID",
    help="Such as CC-BY-4.0. It covers the labels, and each recording that has none of its own.",
)


@app.command()
def describe(
    corpus: str,
    text: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Markdown on why and how the dataset was made."),
    ] = None,
    title: Annotated[str | None, typer.Option(metavar="X", help="Its full name.")] = None,
    author: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="May be repeated.")
    ] = None,
    citation: Annotated[
        Path | None, typer.Option(metavar="FILE", help="How to cite it, as text or BibTeX.")
    ] = None,
    homepage: Annotated[str | None, typer.Option(metavar="URL")] = None,
    licence: Annotated[str | None, _LICENCE] = None,
) -> None:
    """Store what you say of a corpus, for its card and its releases. With no option, show it."""
    from mirmark.commands.describe import describe_corpus

    given = {"title": title, "authors": author or None, "text": text, "citation": citation}
    typer.echo(
        "\n".join(describe_corpus(corpus, given | {"homepage": homepage, "licence": licence}))
    )


@app.command()
def release(
    corpus: str,
    version: Annotated[str, typer.Argument(help="Such as 1.0. Each stands for one content.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="A new or empty folder.")],
    licence: Annotated[str | None, _LICENCE] = None,
    audio: Annotated[bool, typer.Option(help="Leave it out if it may not be shared.")] = True,
    keep: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN", help="Publish this kept column too. May be repeated."),
    ] = None,
    preview: Annotated[
        bool, typer.Option("--preview", help="Write it to look at, and leave the version free.")
    ] = False,
) -> None:
    """Write a corpus as a dataset for Zenodo or Hugging Face, which needs no mirmark."""
    from mirmark.commands.release.command import release_corpus

    lines = release_corpus(
        corpus, version, out, licence or "", keep or (), audio=audio, preview=preview
    )
    typer.echo("\n".join(lines))
