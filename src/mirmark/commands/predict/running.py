"""Applying one model to one signal, as its benchmark would."""

from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from mirmark.augment.transforms import transform_signal
from mirmark.commands.predict.models import Model
from mirmark.core import layout
from mirmark.core.files import file_state
from mirmark.core.hashing import derive_seed, file_digest
from mirmark.core.recipe import Recipe
from mirmark.core.types import Label, Prediction
from mirmark.features.base import FeatureSet
from mirmark.features.signal import Signal
from mirmark.methods.call import Call
from mirmark.methods.pretrained.catalogue import shipped_model
from mirmark.methods.saving import MODEL_FILE, load_method
from mirmark.methods.systems.entry import DESCRIPTIVE, System
from mirmark.predictors.audio import Audio
from mirmark.predictors.base import Predictor, Source
from mirmark.predictors.calls import Request, call_here
from mirmark.predictors.methods import MethodPredictor
from mirmark.predictors.music import METHODS, MusicPredictor, music_seconds
from mirmark.predictors.pretrained import shipped_predictor
from mirmark.store.examples import read_examples

_SILENCE = 1e-4  # peak level, 80 dB below full scale
_TRIMMED = 0.95  # of a clip that is just long enough, so much may be left without its silence


def analyse(
    model: Model, signal: Signal, file: Path | None, content: str = ""
) -> tuple[Prediction, dict[str, Label]]:
    """Return the prediction that the benchmark would score, and any finer labels by name.

    Given a hash of the signal's `content`, a shipped model goes through the per-track cache.
    """
    if signal.shared(_is_silent):
        return Prediction(None, error="it is silent"), {}
    predictor, seed = _predictor(model, cached=bool(content)), 0
    seconds = signal.duration
    if isinstance(predictor, MusicPredictor):
        seconds = music_seconds(signal) / _TRIMMED or seconds
    if seconds < (shortest := model.task.shortest_seconds):
        what = "it" if signal.duration < shortest else "its sound"
        return Prediction(None, error=f"{what} is shorter than {shortest:g} s"), {}
    if model.known:
        predictor, content = _knowing(predictor, model.known), ""
    if file and model.run.trains and not model.tasks:  # a folder answers alike in any place
        seeds = _seeds(Path.cwd(), model.run.benchmark, model.seed)
        seed = seeds.get(signal.shared(_content, file), 0)
    if crop := model.crop_of(signal.duration):
        signal, content = signal.shared(_cropped, crop), ""
    call = signal.shared(_call, predictor, file, crop, seed, content)  # one for all its tasks
    prediction, finer = predictor.prediction(call, model.task, signal.duration), {}
    if prediction.label is not None and isinstance(predictor, MethodPredictor) and not content:
        finer = predictor.finer_labels(Audio(lambda: signal, seed=seed))
    return model.task.conformed_prediction(prediction), finer


def load_model(model: Model) -> None:
    _predictor(model, cached=False).load()


def cached_prediction(model: Model, content: str) -> Prediction | None:
    """Return what `analyse` has cached for that content, if anything. No model is loaded."""
    if not model.run.pretrained:
        return None
    predictor = _predictor(model, cached=True)
    call = Request(predictor, Source("", content, 0.0, Signal)).current()
    if call is None:
        return None
    return model.task.conformed_prediction(predictor.prediction(call, model.task, 0.0))


def _call(
    signal: Signal,
    predictor: Predictor,
    file: Path | None,
    crop: float | None,
    seed: int,
    content: str,
) -> Call:
    audio = Audio(lambda: signal, file, crop, seed)
    return call_here(predictor, [Source("", content, signal.duration, lambda: audio)])[0]


def _predictor(model: Model, *, cached: bool) -> Predictor:
    """Return a model's predictor: the same one for all the tasks that share its calls."""
    if system := model.run.system:
        return _system(Path.cwd(), system.model_dump_json(exclude=DESCRIPTIVE))
    if model.run.pretrained:
        return _shipped(shipped_model(model.task.name), cached=cached)
    folder, sets = model.folder.resolve(), tuple(model.feature_sets.items())
    tasks = model.tasks or (model.task.name,)
    return _saved(folder, file_state(folder / MODEL_FILE), model.run.estimator, tasks, sets)


_shipped = cache(shipped_predictor)


@cache
def _knowing(predictor: MusicPredictor, known: tuple[tuple[str, Any], ...]) -> Predictor:
    return replace(predictor, known=dict(known))


@cache
def _system(workspace: Path, entry: str) -> Predictor:
    from mirmark.methods.systems.versions import system_version  # these are slow to load
    from mirmark.predictors.systems import SystemPredictor

    system = System.model_validate_json(entry)
    return SystemPredictor("", "", system, system_version(system))


@cache
def _saved(
    folder: Path,
    state: object,
    estimator: str,
    tasks: tuple[str, ...],
    sets: tuple[tuple[str, FeatureSet], ...],
) -> Predictor:
    kind = MusicPredictor if estimator in METHODS else MethodPredictor
    return kind(str(folder), "", partial(load_method, folder, estimator), tasks, dict(sets))


def _is_silent(signal: Signal) -> bool:
    if signal.chroma is not None:
        return bool(np.abs(signal.chroma).max(initial=0) < _SILENCE)
    return not len(signal.y) or bool(np.ptp(signal.y) < 2 * _SILENCE)  # an offset makes no sound


def _content(signal: Signal, file: Path) -> str:
    return file_digest(file)


def _cropped(signal: Signal, seconds: float) -> Signal:
    return transform_signal(signal, Recipe(crop=seconds), np.random.default_rng(0))


@cache
def _seeds(workspace: Path, benchmark: str, seed: int) -> dict[str, int]:
    """Return a benchmark's track seeds by content hash, for methods that draw a random excerpt."""
    if not (layout.EXAMPLES / benchmark).exists():
        return {}
    originals = (e for e in read_examples(benchmark).values() if e.kind == "original")
    return {example.track.content: derive_seed(seed, example.id) for example in originals}
