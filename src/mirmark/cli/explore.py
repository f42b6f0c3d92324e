"""The explore command."""

from typing import Annotated

import typer

from mirmark.cli.app import app


@app.command()
def explore(
    port: Annotated[
        int, typer.Option(min=0, max=65535, metavar="N", help="By default, any free one.")
    ] = 0,
    browser: Annotated[bool, typer.Option("--open", help="Open the page in your browser.")] = False,
    annotator: Annotated[
        str, typer.Option(metavar="NAME", help="Save labels under this name, beside the reference.")
    ] = "",
    blind: Annotated[
        bool, typer.Option("--blind", help="Hide drafts, results and others' labels.")
    ] = False,
) -> None:
    """Serve a local page on which you annotate tracks, and see and hear the methods' answers."""
    from mirmark.explore.server import open_server

    server, address = open_server(port, annotator, blind)
    typer.echo(f"Open {address}\nWhoever has this address can edit the labels. Ctrl+C stops it.")
    if browser:
        typer.launch(address)
    server.serve_forever()
