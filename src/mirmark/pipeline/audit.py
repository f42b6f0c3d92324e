"""The audit stage: duplicates and problems, within and across the workspace's corpora."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import groupby
from pathlib import Path

import pyarrow as pa

from mirmark.core import layout
from mirmark.core.cache import Cache
from mirmark.core.code import code_version, modules_of
from mirmark.core.code_exclusions import DISPLAY
from mirmark.core.hashing import digest
from mirmark.core.store import write_rows
from mirmark.core.types import Array, Track, label_to_json
from mirmark.corpora.storage.tables import read_tracks
from mirmark.curation.audit import audit_tracks
from mirmark.curation.duplicates import Memory
from mirmark.curation.problems import label_problems, level_problems, needs_evidence
from mirmark.features.base import FeatureSet
from mirmark.features.evidence import ChromaAndLevel, RegisterFlux
from mirmark.features.fingerprint import Fingerprint, Levels
from mirmark.pipeline.features.extract import NO_SEED, Wanted, extract, feature_version, wanted
from mirmark.store.examples import Example
from mirmark.store.findings import DUPLICATES, PROBLEMS
from mirmark.store.params import Params
from mirmark.tasks.base.evidence import Evidence
from mirmark.tasks.registry import TASKS

Problems = list[tuple[str, str]]  # a track's key, and a text

_EVIDENCE = (RegisterFlux(), ChromaAndLevel())


def audit_corpora(params: Params) -> None:
    tracks = {track.key: track for name in sorted(params.corpora) for track in read_tracks(name)}
    with remembered_matches("audit") as memory:
        findings = audit_tracks(tracks, *examine(tracks.values()), memory)
    _write(DUPLICATES, ("a", "b", "reason"), findings.duplicates)
    _write(PROBLEMS, ("track", "problem"), findings.problems)


@contextmanager
def remembered_matches(*name: str) -> Iterator[Memory]:
    """Lend the index of the last search for duplicates of this name, and keep the next."""
    cache = Cache(layout.cache_folder())
    versions = code_version(Memory.__module__), feature_version(Fingerprint())
    key = digest(name, versions, str(layout.home().resolve()))
    memory = Memory.from_bytes(stored) if (stored := cache.get(key)) else Memory()
    yield memory
    cache.put(key, memory.to_bytes())


def examine(tracks: Iterable[Track]) -> tuple[dict[str, Array], Problems]:
    """Return each recording's fingerprint by its hash, and the problems of each single track.

    A track is checked again only if its sound or its labels have changed since the last time.
    """
    cache, prints, problems = Cache(layout.cache_folder()), {}, []
    for corpus, members in groupby(tracks, lambda track: track.corpus):
        states = {track: _state(track) for track in members}
        key = digest("problems", corpus, _checks_version(states), str(layout.home().resolve()))
        known: dict[str, list[str]] = cache.get_json(key) or {}
        new = [track for track, state in states.items() if state not in known]
        items = _wanted(Fingerprint(), states) + _wanted(Levels(), new)
        items += [x for each in _EVIDENCE for x in _wanted(each, filter(needs_evidence, new))]
        errors = extract(items, cache, NO_SEED)[1]
        keys: dict[Track, dict[str, str]] = {track: {} for track in states}
        for item in items:
            keys[item.example.track][item.feature_set.name] = item.key
        checked = {}
        for track, state in states.items():
            loaded = {name: cache.get_array(entry) for name, entry in keys[track].items()}
            values = {name: array for name, array in loaded.items() if array is not None}
            texts = known[state] if state in known else _track_problems(track, values)
            if lacking := [entry for name, entry in keys[track].items() if name not in values]:
                reason = errors.get(lacking[0], "it has left the cache")
                texts = [*texts, f"not compared by sound: {reason}"]
            else:
                checked[state] = texts
            if Fingerprint.name in values:
                prints[track.content] = values[Fingerprint.name]
            problems += [(track.key, text) for text in texts]
        if checked != known:
            cache.put_json(key, checked)
    return prints, problems


def fingerprints(tracks: Iterable[Track]) -> dict[str, Array]:
    """Return each recording's fingerprint by its hash, if it could be computed."""
    cache, items = Cache(layout.cache_folder()), _wanted(Fingerprint(), tracks)
    extract(items, cache, NO_SEED)
    found = {item.example.track.content: cache.get_array(item.key) for item in items}
    return {content: frames for content, frames in found.items() if frames is not None}


def evidence_of(flux: Array, chroma_and_level: Array) -> Evidence:
    frames = chroma_and_level.astype(float)
    return Evidence(flux.astype(float), frames[:, :-1], frames[:, -1])


def _track_problems(track: Track, values: Mapping[str, Array]) -> list[str]:
    heard = [values[each.name] for each in _EVIDENCE if each.name in values]
    found = list(label_problems(track, evidence_of(*heard) if len(heard) == 2 else None))
    return found + list(level_problems(values[Levels.name]) if Levels.name in values else ())


def _state(track: Track) -> str:
    labels = "\n".join(f"{task} {label_to_json(x)}" for task, x in sorted(track.labels.items()))
    return digest([track.content, track.duration, track.stated_duration], labels.encode())


def _checks_version(tracks: Iterable[Track]) -> str:
    tasks = modules_of(*(TASKS[name] for name in {name for t in tracks for name in t.labels}))
    return code_version(__name__, *tasks, without=DISPLAY)


def _wanted(feature_set: FeatureSet, tracks: Iterable[Track]) -> list[Wanted]:
    examples = [Example(t.key, t, "original", None, "", t.duration) for t in tracks if t.content]
    return wanted(feature_set, examples, NO_SEED) if examples else []


def _write(path: Path, columns: Sequence[str], rows: Sequence[tuple[str, ...]]) -> None:
    schema = pa.schema(dict.fromkeys(columns, pa.string()))
    cells = [dict(zip(columns, row, strict=True)) for row in rows]
    write_rows(path, cells, schema)
