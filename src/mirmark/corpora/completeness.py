"""Whether a copy of a public corpus can be used, and how many tracks it lacks."""

import os
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from mirmark.core import layout
from mirmark.core.errors import UserError
from mirmark.core.types import Track
from mirmark.corpora.base import Contents, Corpus

# Fewer broken files than these are only missing tracks, even with no good one beside them.
_FEWEST_IN_PART, _FEWEST_IN_FOLDER = 2, 10


def check_copy(corpus: Corpus | None, read: Contents, kept: Contents) -> dict[str, Any]:
    """Stop if a part of the copy is unusable. Else return the card's entry on missing tracks.

    `read` is what the corpus's reader gave. `kept` is what is left once the user's changes are
    applied, the audio is decoded and the labels are checked.
    """
    if corpus is None or not (corpus.sizes or read.missing):
        return {}
    reasons = {note.track: note.text for note in kept.notes if note.kind == "set aside"}
    for part, errors in [*read.errors.items(), *_audio_errors(read.tracks, reasons).items()]:
        if len(errors) >= _FEWEST_IN_PART and all(errors):
            raise _unusable(corpus, f"none of the {len(errors)} files of {part}", errors[0])
    if all(track.id in reasons for track in read.tracks):
        raise _unusable(corpus, "none of its tracks", next(iter(reasons.values()), ""))

    labels = {track.id: track.labels for track in kept.tracks}
    missing = dict(read.missing)
    for size in corpus.sizes:
        present = sum(
            track.id in labels
            and size.collection in ("", track.collection)
            and (not size.task or size.task in track.labels.keys() & labels[track.id].keys())
            for track in read.tracks
        )
        missing[size] = max(size.whole - present, 0)
    rows = [size._asdict() | {"missing": count} for size, count in missing.items()]
    return {"sizes": rows}


def missing_text(card: Mapping[str, Any], task: str = "", collections: Sequence[str] = ()) -> str:
    """Say how many tracks a corpus lacks for a task and some collections, or return "" if none."""
    sizes = {(row["task"], row["collection"]): row for row in card.get("sizes", ())}
    scopes = ([("", name) for name in collections], [(task, "")], [("", "")])
    narrowest = next((keys for keys in scopes if keys and sizes.keys() >= {*keys}), [])
    rows = [sizes[key] for key in narrowest]
    missing, whole = (sum(row[column] for row in rows) for column in ("missing", "whole"))
    return f"{missing} of {whole} {rows[0]['unit']} missing" if missing else ""


def _audio_errors(tracks: Sequence[Track], reasons: Mapping[str, str]) -> dict[str, list[str]]:
    """Return why each track was set aside, or "", by its collection and by its file's folder."""
    collections, folders = defaultdict(list), defaultdict(list)
    for track in (track for track in tracks if track.path):
        collections[track.collection].append(reasons.get(track.id, ""))
        folders[f"{Path(str(track.path)).parent.name}/"].append(reasons.get(track.id, ""))
    collections.pop("", None)
    return collections | {k: own for k, own in folders.items() if len(own) >= _FEWEST_IN_FOLDER}


def _unusable(corpus: Corpus, what: str, example: str) -> UserError:
    example = example.replace(f"{layout.DOWNLOADS / corpus.name}{os.sep}", "")
    cause = f" The first: {example.splitlines()[0].rstrip('.')}." if example else ""
    return UserError(
        f"{corpus.name}: {what} can be used.{cause}\n"
        "Get those files again, or take them out of the copy to go on without them."
    )
