"""Counting the test tracks that were in a pre-trained method's training data."""

from collections.abc import Collection, Sequence
from typing import Any

from mirmark.corpora.origins import datasets_by_track, names_corpus, seen_tracks
from mirmark.corpora.storage.tables import read_card, read_tracks
from mirmark.methods.pretrained.catalogue import LICENCE, RECORDED, RENDERED, shipped_model


def exposure(
    corpus: str, tested: Collection[str], published: Sequence[str], stated: Sequence[str] = ()
) -> dict[str, Any]:
    """Return the facts from which the report marks a row `pre-trained` and `saw this corpus`.

    `tested` holds the test tracks' ids. `published` names the training data of a model that comes
    with mirmark, and `stated` is what the user wrote. Only the user can mean a corpus of their own.
    """
    names = [*published, *stated]
    if any(names_corpus(name, corpus) for name in stated):
        seen = set(tested)
    else:
        origins = read_card(corpus).get("origins", {})
        seen = seen_tracks(names, read_tracks(corpus), origins).intersection(tested)
    namesakes = [name for name in published if not seen and names_corpus(name, corpus)]
    return {
        "trained_on": names,
        "saw_corpus": bool(seen),
        "seen_tracks": len(seen),
        "namesake": namesakes[0] if namesakes else "",
    }


def datasets_tested(corpus: str, tested: Collection[str]) -> list[str]:
    """Return the keys of the datasets that the test tracks came from."""
    sources = datasets_by_track(read_tracks(corpus), read_card(corpus).get("origins", {}))
    return sorted({key for track in sources.keys() & tested for key in sources[track]})


def shipped_exposure(
    corpus: str, task: str, tested: Collection[str], heard: Collection[str]
) -> dict[str, Any]:
    """Return the same facts for the shipped model of a task.

    `heard` holds the ids of the tracks that sound like one of its training recordings. A piece
    that it learned from MIDI sounds different in a recording, so it is found by its origin.
    """
    tracks, origins = read_tracks(corpus), read_card(corpus).get("origins", {})
    seen = {*heard, *seen_tracks(RENDERED, tracks, origins)}.intersection(tested)
    akin = seen_tracks(RECORDED, tracks, origins).intersection(tested) - seen
    return {
        "trained_on": [*RECORDED.values(), f"renderings of {', '.join(RENDERED)}"],
        "saw_corpus": bool(seen),
        "seen_tracks": len(seen),
        "held_out_tracks": len(akin),
        "licence": LICENCE,
        "made_of": shipped_model(task).method,
    }
