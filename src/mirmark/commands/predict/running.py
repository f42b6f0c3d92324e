"""Applying one model to one signal, as its benchmark would."""

from functools import cache
from pathlib import Path

import numpy as np

from mirmark.augment.transforms import transform_signal
from mirmark.commands.predict.models import Model
from mirmark.core import layout
from mirmark.core.hashing import derive_seed, file_digest
from mirmark.core.recipe import Recipe
from mirmark.core.types import Label, Prediction
from mirmark.features.signal import Signal
from mirmark.methods.inference import infer_all
from mirmark.methods.pretrained.analysis import answers, clip_of, fitted
from mirmark.methods.pretrained.catalogue import shipped_model
from mirmark.methods.saving import load_method
from mirmark.store.examples import read_examples

_SILENCE = 1e-4  # peak level, 80 dB below full scale


def analyse(model: Model, signal: Signal, file: Path | None) -> tuple[Prediction, dict[str, Label]]:
    """Return the answer that the benchmark would score, and any finer labels by name."""
    if signal.shared(_is_silent):
        return Prediction(None, error="it is silent"), {}
    if signal.duration < (shortest := model.task.shortest_seconds):
        return Prediction(None, error=f"it is shorter than {shortest:g} s"), {}
    whole = signal
    if crop := model.crop_of(signal.duration):
        signal = signal.shared(_cropped, crop)
    if system := model.run.system:
        from mirmark.commands.predict.systems import ask_system  # which is slow to load

        return model.task.conformed_prediction(ask_system(system, model, signal, file, crop)), {}
    if model.run.pretrained:
        shipped = shipped_model(model.task.name)
        method, clip = fitted(shipped), clip_of(signal, model.feature_sets)
        prediction = signal.shared(answers, shipped)[model.task.name]
    else:
        method = _load(model.folder.resolve(), model.run.estimator)
        seeds = _seeds(Path.cwd(), model.run.benchmark, model.seed)
        seed = seeds.get(whole.shared(_content, file), 0) if file else 0
        (prediction,) = infer_all(method, [clip := clip_of(signal, model.feature_sets, seed)])
    finer = {} if prediction.label is None else method.finer_labels(clip)
    return model.task.conformed_prediction(prediction), finer


_load = cache(load_method)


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
