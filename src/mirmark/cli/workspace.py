"""The commands that make and look after a workspace."""

from pathlib import Path
from typing import Annotated

import typer
from typer.core import TyperCommand

from mirmark.cli.app import app
from mirmark.core.errors import UserError


@app.command(cls=TyperCommand)
def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR")],
    empty: Annotated[
        bool, typer.Option("--empty", help="Without the starter suite, for your own corpora.")
    ] = False,
) -> None:
    """Make a workspace, or update one after an upgrade of mirmark."""
    from mirmark.commands.init import init_workspace

    for remark in init_workspace(folder, empty=empty):
        typer.echo(remark)
    first = "Add tracks with `mirmark add`, then run" if empty else "Run"
    typer.echo(f"{folder} is ready. {first} `dvc repro` in it.")


@app.command()
def use(
    suite: Annotated[
        str | None, typer.Argument(help="starter, public, papers or pretrained.")
    ] = None,
    source: Annotated[
        Path | None,
        typer.Option("--from", metavar="DIR", help="DIR/<corpus> is used in place of a download."),
    ] = None,
    only: Annotated[
        list[str] | None, typer.Option(metavar="BENCHMARK", help="Select just these benchmarks.")
    ] = None,
    peers: Annotated[
        bool, typer.Option("--peers", help="Add madmom, lv_chordia and Essentia to the tables.")
    ] = False,
) -> None:
    """Select a suite in params.yaml. With no suite, say where its corpora are or add peers."""
    from mirmark.commands.use.command import use_copies, use_suite
    from mirmark.commands.use.peers.entries import add_peers
    from mirmark.formats.text import counted
    from mirmark.store.params import load_params

    if suite is None and (only or not (peers or source)):
        raise UserError(
            "name a suite: starter, public, papers or pretrained. Or give --from or --peers alone."
        )
    remarks = use_suite(suite, source, only or ()) if suite else source and use_copies(source)
    for remark in [*(remarks or ()), *(add_peers() if peers else ())]:
        typer.echo(remark)
    params = load_params()
    suite = params.suite
    typer.echo(f"Selected {suite}: {', '.join(params.benchmarks)}.")
    typer.echo(f"`dvc repro` makes {counted(len(params.runs), 'run')} and writes reports/{suite}/.")


@app.command()
def check() -> None:
    """Check params.yaml against itself and your tracks, and name the line of a mistake."""
    from mirmark.commands.check import check_splits
    from mirmark.formats.text import counted
    from mirmark.pipeline.plan.check import check_params
    from mirmark.pipeline.plan.idle import idle_settings
    from mirmark.store.params import load_params

    check_params(params := load_params())
    check_splits(params)
    for remark in idle_settings(params):
        typer.echo(f"note: {remark}", err=True)
    counts = counted(len(params.benchmarks), "benchmark"), counted(len(params.runs), "run")
    typer.echo(f"params.yaml is sound: {', '.join(counts)}.")


@app.command()
def forget(
    run: Annotated[str, typer.Argument(help="Its key under `runs` in params.yaml.")],
) -> None:
    """Drop the cached predictions of a function, command or class, so that it runs again."""
    from mirmark.store.params import load_params
    from mirmark.store.states import forget_run

    forget_run(load_params(), run)
    typer.echo(f"The next `dvc repro` runs {run} again on every track.")


@app.command()
def prune(
    days: Annotated[float, typer.Option(min=0, help="Keep what was used since then.")] = 30,
) -> None:
    """Delete old entries from the per-track cache. They are computed again if needed."""
    from mirmark.core.cache import Cache
    from mirmark.core.layout import cache_folder
    from mirmark.formats.text import counted
    from mirmark.methods.systems.environments import prune_environments

    files, size = Cache(cache_folder()).prune(days)
    if environments := prune_environments(days):
        typer.echo(f"Deleted {counted(environments, 'environment')} built for `requires`.")
    typer.echo(f"Deleted {counted(files, 'file')}, {size / 1e6:.1f} MB, from {cache_folder()}.")
