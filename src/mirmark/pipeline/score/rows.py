"""A run's row: its settings, and which test tracks a pre-trained one has seen."""

from collections.abc import Collection, Mapping
from typing import Any

from mirmark.corpora.origins import datasets_by_track, names_corpus, seen_tracks
from mirmark.corpora.storage.tables import read_card, read_tracks
from mirmark.methods.pretrained.catalogue import (
    LICENCE,
    RECORDED,
    RENDERED,
    TRAINED_ON,
    shipped_model,
)
from mirmark.methods.systems.entry import DESCRIPTIVE, System
from mirmark.methods.systems.peers import published_data, stated_data
from mirmark.store.params import Benchmark, Run
from mirmark.store.rows import Row

_STORED = ("outside", "settings", "citation", "subsets", "training_marks", "learns_from")


def run_row(
    run: Run, benchmark: Benchmark, stored: Mapping[str, Any], tested: Collection[str]
) -> Row:
    """`stored` is the metadata of the run's predictions, and `tested` has the test tracks' ids."""
    row = Row(
        name=run.method,
        kind="outside" if run.outside else "trained" if run.trains else "system",
        run=run.model_dump(exclude={"benchmark", "method", "outside"}, exclude_defaults=True),
        learns=stored.get("learns", run.trains),
        **{name: stored[name] for name in _STORED if name in stored},
    )
    if "heard" in stored:  # it is a shipped model, or starts from one
        _describe_shipped(row, benchmark, tested, stored["heard"])
    elif system := run.system:
        _describe_system(row, system, benchmark.corpus, tested)
        row.run |= run.model_dump(include={"seeds"}, exclude_defaults=True)
    row.saw_corpus = bool(row.seen_tracks)
    return row


def datasets_tested(corpus: str, tested: Collection[str]) -> list[str]:
    """Return the keys of the datasets that the test tracks came from."""
    sources = datasets_by_track(read_tracks(corpus), read_card(corpus).get("origins", {}))
    return sorted({key for track in sources.keys() & tested for key in sources[track]})


def _describe_system(row: Row, system: System, corpus: str, tested: Collection[str]) -> None:
    published, stated = published_data(system), stated_data(system)
    row.run = system.model_dump(exclude=DESCRIPTIVE, exclude_defaults=True)
    row.trained_on, row.licence = [*published, *stated], system.licence
    if any(names_corpus(name, corpus) for name in stated):  # only the user can mean their corpus
        row.seen_tracks = len(tested)
    else:
        seen = seen_tracks(
            row.trained_on, read_tracks(corpus), read_card(corpus).get("origins", {})
        )
        row.seen_tracks = len(seen.intersection(tested))
    if not row.seen_tracks:
        row.namesake = next((name for name in published if names_corpus(name, corpus)), "")


def _describe_shipped(
    row: Row, benchmark: Benchmark, tested: Collection[str], heard: Collection[str]
) -> None:
    """`heard` has the ids of the tracks that sound like one of the model's training recordings.

    A piece that it learned from MIDI sounds different in a recording, so it is found by its origin.
    """
    tracks, origins = read_tracks(benchmark.corpus), read_card(benchmark.corpus).get("origins", {})
    seen = {*heard, *seen_tracks(RENDERED, tracks, origins)}.intersection(tested)
    row.trained_on = list(TRAINED_ON)
    row.seen_tracks = len(seen)
    row.held_out_tracks = len(seen_tracks(RECORDED, tracks, origins).intersection(tested) - seen)
    row.licence, row.made_of = LICENCE, shipped_model(benchmark.task).method
