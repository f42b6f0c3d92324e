"""The annotate stage: a corpus's own files and the user's additions as one table of tracks."""

import os
import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from mirmark.core import layout
from mirmark.core.cache import Cache
from mirmark.core.code import code_version
from mirmark.core.errors import UserError
from mirmark.core.hashing import digest, file_digest
from mirmark.core.parallel import Crashed, run_each
from mirmark.core.settings import configured
from mirmark.core.store import read_metadata
from mirmark.core.types import Note, Track, label_to_json
from mirmark.corpora.base import Contents, Corpus
from mirmark.corpora.completeness import check_copy
from mirmark.corpora.fetching.files import content_hash, printable
from mirmark.corpora.registry import CORPORA
from mirmark.corpora.storage.history import history_path
from mirmark.corpora.storage.own import (
    CHECKED,
    MODEL_LABELLED,
    Entry,
    annotator_files,
    apply_own,
    audio_folder,
    checks_in,
    kept_columns,
    label_sources,
    labels_path,
    read_annotators,
    read_entries,
    read_origins,
)
from mirmark.corpora.storage.tables import write_corpus
from mirmark.curation.validation import validated
from mirmark.curation.versions import VERSION_LENGTH, dataset_version, task_versions
from mirmark.features.signal import measure_track
from mirmark.store.downloads import local_copy, manifest_path
from mirmark.store.params import Params
from mirmark.store.plan import check_libraries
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
    read, contents = contents, validated(_measured(apply_own(name, contents), name))
    contents.notes = _without_folders(contents.notes, root)
    card = _card(name, corpus, contents.tracks) | {"verified": fetched["verified"]}
    card |= check_copy(corpus, read, contents)
    if history_path(name).exists():  # DVC splits again when this stage's output changes
        card["history"] = file_digest(history_path(name))
    if files := _own_files(name):  # the same, for the features stage
        card["own_files"] = digest(files)
    labels = {track.id: track.labels for track in contents.tracks}
    card |= {key: found for key, found in _makers(read_entries(name), labels).items() if found}
    if columns := kept_columns(read_entries(name)):
        card["columns"] = columns
    if contents.annotators:
        own = read_annotators(name)
        card["annotators"] = {
            annotator: _annotator_card(own.get(annotator, {}), labelled)
            for annotator, labelled in contents.annotators.items()
        }
    write_corpus(contents, card)
    aside = sum(note.kind == "set aside" for note in contents.notes)
    print(f"{name} {card['version']}: {len(contents.tracks)} tracks, {aside} set aside")


def _own_files(name: str) -> dict[str, str]:
    """Hash the files that the user has put beside the labels, such as tables of features."""
    folder = layout.OWN / name
    ours = (audio_folder(name), audio_folder(name).with_suffix(".dvc"), folder / "submissions")
    tops = set(folder.glob("[!.]*")) - {*ours, labels_path(name), history_path(name)}
    files = {path for top in tops for path in (top, *top.rglob("*")) if path.is_file()}
    files -= set(annotator_files(name))
    return {path.relative_to(folder).as_posix(): file_digest(path) for path in sorted(files)}


def _measured(contents: Contents, name: str) -> Contents:
    """Give each track its content hash and its length. Only audio not seen before is decoded."""
    cache, version = Cache(layout.cache_folder()), code_version("mirmark.features.signal")
    result = replace(contents, tracks=[])
    new: list[tuple[Track, Cache, str]] = []

    def keep(track: Track, duration: float, notes: list[str]) -> None:
        result.tracks.append(replace(track, duration=duration))
        result.repaired(track.id, notes)

    for track in contents.tracks:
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


def _card(name: str, corpus: Corpus | None, tracks: list[Track]) -> dict[str, Any]:
    from_midi = any(t.midi or str(t.path).lower().endswith((".mid", ".midi")) for t in tracks)
    synthetic = corpus is not None and corpus.synthetic
    return {
        "name": name,
        "version": dataset_version(tracks),
        "versions": task_versions(tracks),
        **_credits(name, corpus),
        "synthetic": synthetic,
        "rendered": from_midi and (corpus is None or corpus.rendered),
    }


def _makers(
    entries: Mapping[str, Entry], labels: Mapping[str, Mapping[str, Any]]
) -> dict[str, dict[str, dict[str, Any]]]:
    """Return the records of the model-labelled and of the checked labels, by task and track."""

    def by_task(records: Callable[[Entry], Mapping[str, Any]]) -> dict[str, dict[str, Any]]:
        found = defaultdict[str, dict[str, Any]](dict)
        for track, own in labels.items():
            for task, record in records(entries.get(track, {})).items():
                if task in own:
                    found[task][track] = record
        return dict(found)

    return {MODEL_LABELLED: by_task(label_sources), CHECKED: by_task(checks_in)}


def _annotator_card(
    entries: Mapping[str, Entry], labels: Mapping[str, Mapping[str, Any]]
) -> dict[str, dict[str, Any]]:
    """Return, by task, the count and the version of an annotator's labels, and who made them."""
    makers = _makers(entries, labels)
    card: dict[str, dict[str, Any]] = {}
    for task in sorted({task for own in labels.values() for task in own}):
        texts = {track: label_to_json(own[task]) for track, own in labels.items() if task in own}
        card[task] = {"tracks": len(texts), "version": digest(texts)[:VERSION_LENGTH]}
        card[task] |= {key: records.get(task, {}) for key, records in makers.items()}
        card[task]["own"] = [track for track in texts if task in entries.get(track, {})]
    return card


def _credits(name: str, corpus: Corpus | None) -> dict[str, str]:
    """Return the credits of the corpus and of each dataset added to it, named if several."""
    sources: list[Any] = [*([corpus] if corpus else []), *read_origins(name).values()]
    credits = {
        key: " ".join(
            f"[{source.name}] {text}" if len(sources) > 1 else text
            for source in sources
            if (text := getattr(source, key))
        )
        for key in _CREDITS
    }
    if corpus is None:
        credits["summary"] = f"Tracks added with `mirmark add`. {credits['summary']}".strip()
    return credits
