"""The audit command."""

import json
from typing import Annotated

import typer

from mirmark.cli.app import app, if_path


@app.command()
def audit(
    ctx: typer.Context,
    sources: Annotated[
        list[str],
        typer.Argument(metavar="CORPUS|FOLDER...", help="The workspace's corpora, or any audio."),
    ],
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Find duplicates, labels that do not fit the sound or each other, and faulty audio."""
    from mirmark.commands.audit import as_document, as_text, audit_sources

    findings = audit_sources([if_path(ctx, text) for text in sources])
    typer.echo(json.dumps(as_document(findings)) if as_json else as_text(findings))
