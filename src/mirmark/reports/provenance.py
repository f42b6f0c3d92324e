"""Where a benchmark's numbers come from, and how to get them again."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict
from typing import Any

from mirmark.core.recipe import Recipe
from mirmark.corpora.registry import CORPORA
from mirmark.reports.document import Block, Cell, Facts, Name, Prose, Table, without_folders
from mirmark.store.params import SUITES
from mirmark.store.scores import Scored


def settings_text(settings: Mapping[str, Any]) -> str:
    text = ", ".join(f"{name}: {value}" for name, value in settings.items())
    return without_folders(text.replace("'", ""))  # lists as params.yaml has them


def active_steps(recipe: Recipe) -> dict[str, Any]:
    """Return the steps of a recipe that differ from their defaults, which do nothing."""
    return {name: x for name, x in asdict(recipe).items() if x != getattr(Recipe(), name)}


def provenance(scored: Scored, suite: str, params: Mapping[str, Any]) -> Iterator[Block]:
    """Yield a benchmark's data, split and settings, and the command that reproduces it.

    `params` holds the corpus's options and the feature settings.
    """
    made, benchmark = scored.provenance, scored.benchmark
    card, examples = made.card, made.examples
    used = sum(track.used for track in scored.tracks)
    copies = "; ".join(settings_text(active_steps(recipe)) for recipe in benchmark.augment)
    chosen = ("annotator", "convention", "classes", "collections", "crop", "leaks")
    pairs = {
        "Dataset": f"{card['name']}, version {card['version']}",
        "Tracks": f"{len(scored.tracks)} have this label, {used} are used and "
        f"{len(scored.tested)} tested. The corpus set {made.set_aside} aside.",
        "Protocol": benchmark.protocol,
        "Split": Prose("; ".join([made.split.kind, *made.split.notes])),
        "Training copies": copies and f"{examples.get('copy', 0)}, made by {copies}",
        "Borrowed tracks": ", ".join(benchmark.train_on)
        and f"{examples.get('borrowed', 0)} from {', '.join(benchmark.train_on)}",
        "Params": settings_text(
            {name: value for name in chosen if (value := getattr(benchmark, name))}
            | {"split.validation": benchmark.split.validation, **params}
        ),
        "Seed": str(made.seed),
        "Libraries": ", ".join(f"{name} {version}" for name, version in made.libraries.items()),
    }
    selectable = suite in SUITES and card["name"] in CORPORA
    select = f"mirmark use {suite} --only {scored.key} && " if selectable else ""
    shown = {name: text for name, text in pairs.items() if text}
    yield Facts("Provenance", shown, f"{select}dvc repro")

    rows: list[list[Cell]] = []
    for method in scored.ranked("trained", "system", "ensemble"):
        row = scored.rows[method]
        run = {"members": ", ".join(row.members)} if row.members else row.run
        rest = {name: value for name, value in row.settings.items() if name not in run}
        title = scored.title_of(method)  # with the name, which commands take
        suffix = "" if title == method else f" ({method})"
        label = Name(method, title=title.removesuffix(suffix) + suffix)
        rows.append([label, settings_text(run), settings_text(rest), row.citation])
    note = (
        "A published method defaults to the size and the training time of its paper. "
        "Any cuts are in column two."
    )
    header = ["Method", "Set in params.yaml", "Left at the default", "After"]
    yield Table("Settings of the methods", header, rows, note, folded=True)
