"""Filling the per-track cache with the features that it lacks."""

import functools
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass
from pathlib import Path

from mirmark.augment.transforms import transform_signal
from mirmark.core.cache import Cache
from mirmark.core.code import code_version, is_own, modules_of
from mirmark.core.errors import UserError
from mirmark.core.fingerprints import fingerprint
from mirmark.core.hashing import derive_rng, digest, file_digest
from mirmark.core.machine import stop_if_machine_failed
from mirmark.core.own_code import own_reads
from mirmark.core.parallel import Crashed, run_each
from mirmark.core.reads import CHANGED, Reads, changed_files, words_of
from mirmark.core.recipe import Recipe
from mirmark.core.types import Array, Track
from mirmark.features.base import FeatureSet, compute
from mirmark.features.signal import Signal, track_signal
from mirmark.store.examples import Example
from mirmark.store.restore import restore_audio

NO_SEED = 0  # for unchanged tracks, to which nothing random is done


@dataclass(frozen=True)
class Wanted:
    """One feature set of one example, and its name in the cache."""

    example: Example
    feature_set: FeatureSet
    key: str


def wanted(feature_set: FeatureSet, examples: Iterable[Example], seed: int) -> list[Wanted]:
    examples = list(examples)
    keys = cache_keys(feature_version(feature_set), examples, seed)
    return [Wanted(e, feature_set, key) for e, key in zip(examples, keys, strict=True)]


def feature_version(feature_set: FeatureSet) -> str:
    """Hash a feature set's settings and code. For a user's own code, see `reads_of`."""
    modules = modules_of(type(feature_set))
    code = code_version(*(module for module in modules if not is_own(module)))
    return digest(feature_set.name, asdict(feature_set), code)


def reads_of(item: Wanted, cache: Cache) -> Reads:
    """Return what a user's own feature set read as it computed a cached item."""
    if not _is_own(type(item.feature_set)):
        return {}
    reads: Reads | None = cache.get_json(digest("reads", item.key))
    return {"": CHANGED} if reads is None else reads


def _is_own(kind: type) -> bool:
    return not kind.__module__.startswith("mirmark.")


def cache_keys(version: str, examples: Iterable[Example], seed: int) -> Iterator[str]:
    """Yield a cache key for each example's audio, as processed by the code of `version`."""
    transforms = code_version(transform_signal.__module__)
    for example in examples:
        recipe, track = example.recipe, example.track
        change = None if recipe == Recipe() else (vars(recipe), transforms)
        chance = None if recipe.noise is None else (seed, track.key)
        yield digest(version, track.content, change, chance)


def extract(items: Iterable[Wanted], cache: Cache, seed: int) -> tuple[int, dict[str, str]]:
    """Compute the missing features. Return the number of tracks done, and errors by cache key."""
    missing, now = defaultdict(list), functools.cache(fingerprint)
    for item in items:
        if cache.get(item.key) is None or changed_files(reads_of(item, cache), now):
            missing[item.example.track.key].append(item)
    # Long tracks go first, so that no core is left alone with one at the end.
    jobs = sorted(missing.values(), key=lambda job: -job[0].example.duration)
    errors: dict[str, str] = {}
    restore_audio(job[0].example.track for job in jobs)
    results = run_each(functools.partial(_extract_track, cache, seed), jobs, "Features")
    for job, result in zip(jobs, results, strict=True):
        if isinstance(result, Crashed):
            result.stop_if_killed(f"the features of {job[0].example.track.key}")
            result = {item.key: result.reason for item in job if cache.get(item.key) is None}
        errors |= result
    return len(jobs), errors


def _extract_track(cache: Cache, seed: int, job: list[Wanted]) -> dict[str, str]:
    track = job[0].example.track
    check_unchanged(track)
    original = track_signal(track)
    by_recipe = defaultdict(list)
    for item in job:
        by_recipe[item.example.recipe].append(item)
    errors = {}
    for recipe, items in by_recipe.items():
        rng = derive_rng(seed, track.key, vars(recipe))
        signal = original if recipe == Recipe() else transform_signal(original, recipe, rng)
        for item in items:
            try:
                values = _computed(item, signal, cache)
            except Exception as error:  # one odd track must not end the run
                stop_if_machine_failed(error)
                errors[item.key] = f"no `{item.feature_set.name}` features: {error}"
            else:
                cache.put_array(item.key, values)
    return errors


def _computed(item: Wanted, signal: Signal, cache: Cache) -> Array:
    if not _is_own(type(item.feature_set)):
        return compute(item.feature_set, signal)
    cache.put(item.key, b"")  # so that an earlier value is never found beside the new reads
    try:
        with own_reads(words_of(asdict(item.feature_set))) as recorder:
            return compute(item.feature_set, signal)
    finally:
        cache.put_json(digest("reads", item.key), recorder.reads)


def check_unchanged(track: Track) -> None:
    """Raise an error if a file has changed since annotate hashed it, to keep the cache right."""
    if track.path is None or track.midi is not None:
        return
    path = Path(track.path)
    if not path.is_file() or file_digest(path) != track.content:
        raise UserError(
            f"{path} is missing or has changed since it was read. Run `dvc pull`, or `dvc repro`."
        )
