"""The commands that change a corpus, show it, and write it out."""

from contextlib import chdir
from inspect import Parameter, Signature
from pathlib import Path
from typing import Annotated, Any

import typer

from mirmark.cli.app import Command, app, from_root, if_path
from mirmark.cli.reading import Column, JamsAnnotation, Sheet, TimeUnit
from mirmark.core.errors import UserError
from mirmark.core.layout import find_root


class _WithTaskOptions(Command):
    """A command with an option for each task, made on first use so that `--help` is quick."""

    _task_options: list[Any] | None = None

    def get_params(self, ctx: Any) -> list[Any]:
        self._task_options = self._task_options or _task_options()
        return [*self._task_options, *super().get_params(ctx)]


def _task_options() -> list[Any]:
    """Return a `--<task>` option for each task. Their values go to `ctx.meta["labels"]`.

    Typer makes options only from a function's signature, so a stand-in function is given one.
    """
    from mirmark.tasks.registry import all_tasks

    with chdir(find_root(Path.cwd()) or "."):  # where the user's own tasks are found
        tasks = all_tasks()

    def keep(ctx: typer.Context, param: typer.CallbackParam, value: str | None) -> None:
        ctx.meta.setdefault("labels", {})[param.opts[0].removeprefix("--")] = value

    def holder() -> None: ...

    parameters = []
    for number, (name, task) in enumerate(tasks.items()):
        metavar = "FILE" if task.timed else "X"
        option = typer.Option(
            None, f"--{name}", metavar=metavar, help=task.help, callback=keep, expose_value=False
        )
        parameters.append(Parameter(f"task{number}", Parameter.KEYWORD_ONLY, default=option))
    vars(holder)["__signature__"] = Signature(parameters)
    group = typer.Typer(add_completion=False)
    group.command()(holder)
    return typer.main.get_command(group).params


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text)


@app.command(cls=_WithTaskOptions)
def add(
    ctx: typer.Context,
    corpus: Annotated[str, typer.Argument(help="A new name, or that of a built-in corpus.")],
    paths: Annotated[
        list[str] | None,
        typer.Argument(metavar="PATH...", help="Audio files, folders, or tracks to correct."),
    ] = None,
    labels: Annotated[
        Path | None, _option("TABLE", "CSV, TSV or xlsx with a row for each file or excerpt.")
    ] = None,
    audio: Annotated[
        Path | None, _option("FILE", "Replace the named track's recording, and keep all else.")
    ] = None,
    excerpt: Annotated[
        str | None, _option("SECONDS", "Add one excerpt of each recording, away from silence.")
    ] = None,
    folders: Annotated[
        str | None, _option("TASK", "Each subfolder's name is a label, such as a genre.")
    ] = None,
    artist: Annotated[str | None, _option("X", "Tracks by one artist stay in one split.")] = None,
    title: Annotated[str | None, _option("X", "So do versions of one song,")] = None,
    work: Annotated[str | None, _option("X", "and the movements of one work.")] = None,
    split: Annotated[
        str | None, _option("SIDE", "Put the tracks in train, validation or test.")
    ] = None,
    tags: Annotated[
        bool, typer.Option(help="Take a new track's artist, title and album from its file's tags.")
    ] = True,
    annotator: Annotated[
        str | None, _option("NAME", "Keep the labels beside the reference, as this person's.")
    ] = None,
    keep: Annotated[
        list[str] | None,
        _option("COLUMN", "Keep this column of the table, to score by it. May be repeated."),
    ] = None,
    mirdata: Annotated[
        str | None, _option("DATASET", "Take a dataset through its mirdata loader.")
    ] = None,
    release: Annotated[
        str | None, _option("DIR|ZIP|URL", "Take a dataset that `mirmark release` wrote.")
    ] = None,
    source: Annotated[
        Path | None,
        typer.Option("--from", metavar="DIR", help="Your own copy of either one's audio."),
    ] = None,
    mirdata_version: Annotated[
        str | None, _option("X", "Another version than its default.")
    ] = None,
    mirdata_index: Annotated[
        Path | None, _option("DIR", "The folder of mirdata's index for that version.")
    ] = None,
    column: Column = None,
    time_unit: TimeUnit = "",
    annotation: JamsAnnotation = "",
    sheet: Sheet = "",
) -> None:
    """Add tracks to a corpus, or correct their labels."""
    from mirmark.commands.add.beside import names_files
    from mirmark.commands.add.command import add_tracks
    from mirmark.commands.add.cutting import excerpt_seconds
    from mirmark.commands.add.from_mirdata.loader import Request
    from mirmark.commands.datasets import check_name
    from mirmark.labels.options import ReadOptions
    from mirmark.tasks.registry import TASKS, find_task

    if release is not None:
        from mirmark.commands.release.taking import add_release

        given = (k for k in ctx.params if ctx.get_parameter_source(k).name != "DEFAULT")  # type: ignore[union-attr]
        if set(given) - {"corpus", "release", "source"} or any(ctx.meta["labels"].values()):
            raise UserError("--release takes no paths, and no other option than --from.")
        typer.echo("\n".join(add_release(corpus, if_path(ctx, release), source)))
        return
    if not mirdata and (source or mirdata_version or mirdata_index):
        raise UserError("--from, --mirdata-version and --mirdata-index need --mirdata DATASET.")
    request = Request(mirdata, source, mirdata_version, mirdata_index) if mirdata else None
    given = ctx.meta["labels"] | {"artist": artist, "title": title, "work": work, "split": split}
    options = {key: text for key, text in given.items() if text is not None}
    for name in filter(TASKS.__contains__, options):
        if names_files(find_task(name), options[name], path := Path(from_root(ctx, options[name]))):
            options[name] = path
    paths = [text if audio else if_path(ctx, text) for text in paths or ()]
    told = ReadOptions.parse(column, time_unit, annotation, sheet)
    told.keep, told.excerpt = tuple(keep or ()), excerpt_seconds(excerpt)
    if annotator is not None:  # an empty name must not stand for the reference
        check_name("annotator", annotator)
    sources = paths, options, labels, folders, request
    lines = add_tracks(corpus, *sources, told, annotator or "", audio=audio, tags=tags)
    typer.echo("\n".join(lines))


@app.command()
def remove(
    corpus: str,
    tracks: Annotated[
        list[str] | None, typer.Argument(metavar="TRACK...", help="Their ids.")
    ] = None,
    field: Annotated[
        list[str] | None,
        _option("NAME", "Delete only this label, detail or kept column. May be repeated."),
    ] = None,
    annotator: Annotated[str | None, _option("NAME", "Delete only this person's labels.")] = None,
    corrections: Annotated[
        bool, typer.Option("--corrections", help="Take back your changes of built-in tracks.")
    ] = False,
) -> None:
    """Take tracks out. With an option, delete labels: of all tracks, if none is named."""
    from mirmark.commands.datasets import check_name
    from mirmark.commands.remove import remove_tracks, remove_values

    if annotator is not None:
        check_name("annotator", annotator)
    if field or annotator or corrections:
        whose = annotator or ""
        lines = remove_values(corpus, tracks or (), field or (), whose, corrections=corrections)
    elif tracks:
        lines = remove_tracks(corpus, tracks)
    else:
        raise UserError("name the tracks to remove.")
    typer.echo("\n".join(lines))


@app.command()
def settle(
    corpus: str,
    batch: Annotated[str, typer.Argument(help="The change to keep, as `mirmark check` names it.")],
    track: Annotated[str | None, _option("ID", "Settle only this track's conflicts.")] = None,
    field: Annotated[str | None, _option("NAME", "Only those of this label or detail.")] = None,
    annotator: Annotated[str | None, _option("NAME", "Only those of this person.")] = None,
) -> None:
    """Choose between two clones' changes of the same label."""
    from mirmark.commands.upkeep import settle_conflicts

    typer.echo("\n".join(settle_conflicts(corpus, batch, track, field, annotator)))


@app.command(name="split")
def fix_split(
    corpus: str,
    test: Annotated[str | None, _option("SHARE", "Of the tracks. By default 0.2.")] = None,
    validation: Annotated[str | None, _option("SHARE", "By default 0.1.")] = None,
    seed: Annotated[int | None, _option("N", "By default that of params.yaml.")] = None,
    again: Annotated[
        bool, typer.Option("--again", help="Replace the split that the corpus has.")
    ] = False,
) -> None:
    """Fix one split for all of a corpus's tasks, or show the one that it has."""
    from mirmark.commands.split import split_corpus

    typer.echo("\n".join(split_corpus(corpus, test, validation, seed, again=again)))


@app.command()
def resplit(corpus: str) -> None:
    """Assign a corpus's tracks to folds anew, after changes have left them uneven."""
    from mirmark.commands.upkeep import resplit_corpus

    typer.echo("\n".join(resplit_corpus(corpus)))


@app.command()
def regroup(corpus: str) -> None:
    """Fill in stored tracks' artist, title and album from their tags, and group guests' tracks."""
    from mirmark.commands.upkeep import regroup_corpus

    typer.echo("\n".join(regroup_corpus(corpus)))


@app.command()
def show(
    track: Annotated[str, typer.Argument(help="CORPUS/ID, or an id that only one corpus has.")],
    out: Annotated[Path, typer.Option(metavar="DIR")] = Path("data/shown"),
    method: Annotated[
        list[str] | None, _option("M", "Show this method's estimate too. May be repeated.")
    ] = None,
) -> None:
    """Draw a track with its labels, and write a WAV with them sounded over it."""
    from mirmark.commands.show import find_track, show_track

    for path in show_track(find_track(track), out, method or ()):
        typer.echo(path)


@app.command()
def export(
    corpus: str,
    kind: Annotated[str, typer.Option("--format", metavar="jams|lab|csv")] = "csv",
    out: Annotated[Path | None, _option("DIR", "By default data/exports/CORPUS.")] = None,
) -> None:
    """Write a corpus's labels as JAMS, lab or CSV files."""
    from mirmark.commands.export import export_corpus

    typer.echo("\n".join(export_corpus(corpus, kind, out or Path("data/exports", corpus))))
