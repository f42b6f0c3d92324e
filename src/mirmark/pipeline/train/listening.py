"""Running the predictors that take audio and are not trained here: systems and shipped models."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path

from mirmark.augment.transforms import transform_signal
from mirmark.core.hashing import derive_rng, digest
from mirmark.core.recipe import Recipe
from mirmark.features.signal import Signal, track_signal
from mirmark.methods.pretrained.catalogue import shipped_model
from mirmark.methods.systems.versions import system_version
from mirmark.pipeline.features.extract import cache_keys, check_unchanged
from mirmark.pipeline.train.variants import Variant, variants_of
from mirmark.predictors import runner
from mirmark.predictors.audio import Audio
from mirmark.predictors.base import Source
from mirmark.predictors.calls import Request
from mirmark.predictors.pretrained import shipped_predictor
from mirmark.predictors.systems import SystemPredictor
from mirmark.store.examples import Example, examples_path, read_examples
from mirmark.store.folds import benchmark_folds
from mirmark.store.inputs import asked_roles, example_kinds
from mirmark.store.params import Params, Run
from mirmark.store.states import generation


def run_system(params: Params, run: Run) -> list[Variant]:
    """Call a run's function or program for each of its seeds, at each point of its grid."""
    assert run.system
    variants, process, predictors = variants_of(run, run.points), system_version(run.system), []
    for variant in variants:
        point = run.points[variant.point]
        assert point.system
        key = digest(system_version(point.system), generation(point), variant.training)
        predictors.append(
            SystemPredictor(variant.name(run), key, point.system, process, variant.training)
        )
    sources, task = _sources(params, run), params.task_of(run.benchmark)
    requests = [Request(predictor, source) for predictor in predictors for source in sources]
    calls, folds = iter(runner.run(run.method, requests, task)), benchmark_folds(run.benchmark)
    for variant, predictor in zip(variants, predictors, strict=True):
        variant.add(predictor, task, zip(sources, islice(calls, len(sources)), strict=True), folds)
    return variants


def run_pretrained(params: Params, run: Run) -> list[Variant]:
    """Run the shipped model, and other benchmarks' with it, so that a track is decoded once."""
    task, sources, variant = params.task_of(run.benchmark), _sources(params, run), Variant()
    predictor = shipped_predictor(shipped_model(task.name), cached=True)
    requests = [Request(predictor, source) for source in sources]
    calls = runner.run(run.method, requests, task, also=_shipped_requests(params))
    variant.add(predictor, task, zip(sources, calls, strict=True), benchmark_folds(run.benchmark))
    return [variant]


def _shipped_requests(params: Params) -> Iterator[Request]:
    for run in params.runs.values():
        if run.pretrained and examples_path(run.benchmark).exists():
            model = shipped_model(params.benchmarks[run.benchmark].task)
            yield from map(
                partial(Request, shipped_predictor(model, cached=True)), _sources(params, run)
            )


def _sources(params: Params, run: Run) -> list[Source]:
    """Return, once each, the examples that are scored or that an ensemble is fitted on."""
    examples, folds = read_examples(run.benchmark), benchmark_folds(run.benchmark)
    kinds, roles = example_kinds(params, run, ()), asked_roles(params, run.benchmark, run.method)
    ids = sorted({id_ for fold in folds for role in roles for id_ in getattr(fold, role)})
    asked = [_uncut(examples[id_]) for id_ in ids if examples[id_].kind in kinds]
    return [
        Source(e.id, key, e.duration, partial(_audio, e, params.seed), track=e.track)
        for e, key in zip(asked, cache_keys("", asked, params.seed), strict=True)
    ]


def _uncut(example: Example) -> Example:
    """Drop a crop that is longer than the track, since the same audio needs no new call."""
    crop = example.recipe.crop
    idle = crop and example.recipe == Recipe(crop=crop) and example.duration < crop
    return replace(example, recipe=Recipe()) if idle else example


def _audio(example: Example, seed: int) -> Audio:
    track, recipe = example.track, example.recipe
    check_unchanged(track)

    def decode() -> Signal:
        rng = derive_rng(seed, track.key, vars(recipe))  # as for features: all hear the same noise
        return transform_signal(track_signal(track), recipe, rng)

    file = Path(track.path) if track.path and recipe == Recipe(crop=recipe.crop) else None
    return Audio(decode, file, recipe.crop)
