"""The annotate stage: a corpus's own files and the user's additions as one table of tracks."""

import os
import re
from collections.abc import Container, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from mirmark.core import layout
from mirmark.core.cache import Cache
from mirmark.core.code import code_version
from mirmark.core.errors import UserError
from mirmark.core.hashing import digest
from mirmark.core.parallel import Crashed, run_each
from mirmark.core.settings import configured
from mirmark.core.statements import CORPUS, LICENCE, TAKEN
from mirmark.core.store import read_metadata
from mirmark.core.types import Note, Track, label_to_json
from mirmark.corpora.base import Contents, Corpus, Size
from mirmark.corpora.completeness import check_copy
from mirmark.corpora.fetching.files import content_hash, printable
from mirmark.corpora.registry import CORPORA
from mirmark.corpora.storage.submissions import read_submissions
from mirmark.corpora.storage.tables import write_corpus, write_originals
from mirmark.curation.validation import validated
from mirmark.curation.versions import VERSION_LENGTH, dataset_version, task_versions
from mirmark.dataset.about import about_of
from mirmark.dataset.batches import stored_names
from mirmark.dataset.contents import Origin, contents_of, makers, origins_of
from mirmark.dataset.history import histories
from mirmark.dataset.planned import check_whole, listed_batches, listing, tables_of
from mirmark.dataset.state import Dataset
from mirmark.features.signal import measure_track
from mirmark.formats.text import counted
from mirmark.store.downloads import local_copy, manifest_path
from mirmark.store.params import Params
from mirmark.store.plan import check_libraries, read_plan
from mirmark.store.restore import copy_untracked, restore_corpus

_CREDITS = ("summary", "homepage", "licence", "citation")


def annotate_corpus(params: Params, name: str) -> None:
    """Write data/corpora/<name>."""
    check_libraries()
    copy_untracked()
    restore_corpus(params, name)
    fetched = read_metadata(manifest_path(name))
    root = Path(fetched["root"])
    corpus, contents = None, Contents()
    if name in CORPORA:
        corpus = configured(CORPORA[name], params.corpora[name].settings)
        try:
            contents = corpus.read(root, params.seed)
        except UserError as error:  # the user knows their copy, and not our links to it
            local = local_copy(params, name)
            raise UserError(
                str(error).replace(str(root), str(local if local.exists() else root))
            ) from None
    contents.notes[:0] = [Note("", "remark", text) for text in fetched["remarks"]]
    own = read_plan(f"annotate/{name}").get("own") or listing(name)
    contents.outside += read_submissions(name)
    dataset = Dataset(name, listed_batches(name, own), _measured(contents, name))
    check_whole([dataset])
    if set(stored_names(name)) - set(own["batches"]):
        print(f"note: {name} has changed since `plan`. The next `dvc repro` takes that in.")
    read, contents = contents, usable_contents(dataset)
    contents.notes = _without_folders(contents.notes, root)
    card = _card(dataset, corpus, contents.tracks)
    card |= {"verified": fetched["verified"]} | _own_card(dataset, contents)
    card |= check_copy(corpus, read, contents)
    if tables := tables_of(name, own):  # the features stage runs again when this changes
        card["own_files"] = digest(tables)
    if corpus:
        dataset = _with_originals(dataset)
    write_corpus(contents, card, histories=histories(dataset))
    aside = sum(note.kind == "set aside" for note in contents.notes)
    print(f"{name} {card['version']}: {counted(len(contents.tracks), 'track')}, {aside} set aside")


def usable_contents(dataset: Dataset) -> Contents:
    """Return a dataset's tracks and labels as they are scored: measured, checked and repaired."""
    return validated(_measured(contents_of(dataset), dataset.corpus, dict(dataset.audio_files())))


def _with_originals(dataset: Dataset) -> Dataset:
    """Return the dataset on top of its valid built-in tracks, and store those that it changes.

    Commands need them as they were, to take a correction back or put a track back.
    """
    built_in, changed = dataset.built_in, dataset.latest
    tracks = [track for track in built_in.tracks if track.id in changed]
    originals = validated(Contents(tracks, annotators=built_in.annotators))
    write_originals(dataset.corpus, originals, sorted(changed))
    tracks = [*originals.tracks, *(track for track in built_in.tracks if track.id not in changed)]
    return Dataset(dataset.corpus, dataset.batches.values(), replace(originals, tracks=tracks))


def _measured(contents: Contents, name: str, only: Container[str] | None = None) -> Contents:
    """Give each track, or `only` these, its content hash and length. Known audio is not decoded."""
    cache, version = Cache(layout.cache_folder()), code_version("mirmark.features.signal")
    result = replace(contents, tracks=[])
    new: list[tuple[Track, Cache, str]] = []

    def keep(track: Track, duration: float, notes: list[str]) -> None:
        result.tracks.append(replace(track, duration=duration))
        result.repaired(track.id, notes)

    for track in contents.tracks:
        if only is not None and track.id not in only:
            result.tracks.append(track)
            continue
        with result.reading(track.id):
            path = track.path and Path(track.path).as_posix()  # as it is on every system
            track = replace(track, corpus=name, path=path, content=_content(track))
            key = digest("duration", version, track.content)
            if (found := cache.get_json(key) if track.content else (0.0, [])) is None:
                new.append((track, cache, key))
            else:
                keep(track, *found)
    for (track, *_), found in zip(new, run_each(_decode, new, f"Decoding {name}"), strict=True):
        if isinstance(found, Crashed):
            found.stop_if_killed(f"decoding {track.key}")
        if isinstance(found, tuple):
            keep(track, *found)
        else:
            result.set_aside(track.id, str(found))
    return result


def _content(track: Track) -> str:
    if track.midi is not None:
        return digest(track.midi)
    if track.path and printable(track.path) != track.path:
        raise UserError(f"{track.path}: its name is not UTF-8. Rename the file.")
    try:
        return content_hash(Path(track.path)) if track.path else ""
    except OSError as error:
        if error.filename != track.path:
            raise  # the cache's fault, such as a full disk
        raise UserError(f"{track.path}: {error.strerror}. Restore the file.") from None


def _decode(job: tuple[Track, Cache, str]) -> tuple[float, list[str]] | str:
    """Return a track's duration and notes, or an error's text. Cache them at once, for a rerun."""
    track, cache, key = job
    try:
        found = measure_track(track)
    except UserError as error:
        if isinstance(error.__context__, MemoryError):  # the machine's fault, not the file's
            raise error.__context__ from None
        return str(error)
    cache.put_json(key, found)
    return found


def _without_folders(notes: list[Note], root: Path) -> list[Note]:
    """Make the notes' paths relative to the corpus, since reports are shared."""
    pattern = re.compile("|".join(re.escape(f"{folder}{os.sep}") for folder in (root, Path.cwd())))
    cleaned = (
        Note(printable(note.track), note.kind, printable(pattern.sub("", note.text)))
        for note in notes
    )
    return sorted(cleaned, key=lambda note: note.track)


def _card(dataset: Dataset, corpus: Corpus | None, tracks: list[Track]) -> dict[str, Any]:
    from_midi = any(t.midi or str(t.path).lower().endswith((".mid", ".midi")) for t in tracks)
    synthetic = corpus is not None and corpus.synthetic
    return {
        "name": dataset.corpus,
        "version": dataset_version(tracks),
        "versions": task_versions(tracks),
        **_credits(corpus, dataset),
        "synthetic": synthetic,
        "rendered": from_midi and (corpus is None or corpus.rendered),
    }


def _own_card(dataset: Dataset, contents: Contents) -> dict[str, Any]:
    """Return who made the labels, the kept columns and the annotators, where there are any."""
    card: dict[str, Any] = makers(dataset, {track.id: track.labels for track in contents.tracks})
    card["columns"] = dataset.columns()
    if taken := dataset.value(CORPUS, TAKEN):
        card["sizes"] = [Size(taken["tracks"])._asdict() | {"missing": taken["missing"]}]
    card["annotators"] = {
        name: _annotator_card(dataset, name, labels) for name, labels in contents.annotators.items()
    }
    return {key: found for key, found in card.items() if found}


def _annotator_card(
    dataset: Dataset, name: str, labels: Mapping[str, Mapping[str, Any]]
) -> dict[str, dict[str, Any]]:
    """Return, by task, the count and the version of an annotator's labels, and who made them."""
    made = makers(dataset, labels, name)
    card: dict[str, dict[str, Any]] = {}
    for task in sorted({task for own in labels.values() for task in own}):
        texts = {track: label_to_json(own[task]) for track, own in labels.items() if task in own}
        card[task] = {"tracks": len(texts), "version": digest(texts)[:VERSION_LENGTH]}
        card[task] |= {key: records.get(task, {}) for key, records in made.items()}
        card[task]["own"] = [track for track in texts if dataset.said(track, task, name)]
    return card


def _credits(corpus: Corpus | None, dataset: Dataset) -> dict[str, Any]:
    """Return the credits of the corpus and of each dataset added to it, named if several."""
    about = about_of(dataset)
    licences = {about.licence, *(dataset.value(track, LICENCE) for track in dataset.tracks)}
    licence = ", ".join(sorted(filter(None, licences)))
    own = Origin(dataset.corpus, about.text, about.homepage, licence, about.citation)
    sources: list[Any] = [corpus or own, *origins_of(dataset)]
    sources = [source for source in sources if any(getattr(source, key) for key in _CREDITS)]
    credits = {
        key: " ".join(
            f"[{source.name}] {text}" if len(sources) > 1 else text
            for source in sources
            if (text := getattr(source, key))
        )
        for key in _CREDITS
    }
    if corpus is None and not about.text:
        credits["summary"] = f"Tracks added with `mirmark add`. {credits['summary']}".strip()
    more = {"title": about.title, "authors": ", ".join(about.authors)}
    if taken := dataset.value(CORPUS, TAKEN):
        more["release"] = f"{taken['name']} {taken['version']}"
    return credits | {key: text for key, text in more.items() if text}
