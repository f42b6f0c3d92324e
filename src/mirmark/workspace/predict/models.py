"""Analysing new audio with the models that the workspace has trained."""

import json
from collections import Counter
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path

import numpy as np

from mirmark.core import layout
from mirmark.core.clock import SR
from mirmark.core.errors import UserError, unknown
from mirmark.core.types import Array, Prediction
from mirmark.corpora.storage.tables import read_card
from mirmark.features.base import FeatureSet
from mirmark.features.registry import make_feature_set
from mirmark.features.signal import Signal
from mirmark.methods.base import Clip, Method
from mirmark.methods.inference import infer_all
from mirmark.methods.shared.saving import MODEL_FILE, load_method
from mirmark.methods.systems.calling import Reply, call_system
from mirmark.methods.systems.entry import System
from mirmark.methods.systems.environments import interpreter
from mirmark.methods.systems.reading import read_reply
from mirmark.methods.systems.versions import system_version
from mirmark.pipeline.features.extract import compute
from mirmark.pipeline.params import Params, Run
from mirmark.pipeline.records.inputs import TIMING_FILE, model_folder
from mirmark.pipeline.train.systems import samples_for
from mirmark.tasks.base.task import Task

_SILENCE = 1e-4  # peak level, 80 dB below full scale
_MOST_WINDOWS = 3
MUSIC = ("real recordings", "rendered MIDI", "synthetic music")  # from the most trusted


@dataclass(frozen=True)
class Model:
    """A trained run that can be applied to audio."""

    run: Run
    task: Task
    feature_sets: dict[str, FeatureSet]
    crop: float | None
    music: str
    paper: bool
    validation: float
    borrowed_classes: int  # classes that it can name besides its benchmark's, such as 5 and 7

    @property
    def name(self) -> str:
        return f"{self.run.benchmark}/{self.run.method}"

    @property
    def listens(self) -> bool:
        return bool(self.feature_sets or self.run.system)

    @property
    def origin(self) -> str:
        return "not trained here" if self.run.system else f"from {self.music}"

    @property
    def reads_chroma(self) -> bool:
        return not self.run.system and all(
            feature_set.reads_chroma for feature_set in self.feature_sets.values()
        )


def trained_models(params: Params) -> list[Model]:
    """The best first: by the music that they learned from, their classes, and their validation."""
    models = [model for run in params.runs.values() if (model := _model(params, run))]
    if not models:
        raise UserError("this workspace has no trained models yet. Run `dvc repro` first.")
    return sorted(models, key=_rank)


def _rank(model: Model) -> tuple[float, ...]:
    deaf, music = not model.listens, MUSIC.index(model.music)
    return deaf, music, model.paper, -model.borrowed_classes, -model.validation


def named(models: list[Model], method: str) -> list[Model]:
    """The models called `method` or `benchmark/method`."""
    chosen = [model for model in models if method in (model.run.method, model.name)]
    if not chosen:
        raise unknown("trained method", method, (model.run.method for model in models))
    return chosen


def analyse(model: Model, signal: Signal) -> Prediction:
    if np.abs(signal.y if signal.chroma is None else signal.chroma).max(initial=0) < _SILENCE:
        return Prediction(None, error="it is silent")
    if signal.duration < (shortest := model.task.shortest_seconds):
        return Prediction(None, error=f"it is shorter than {shortest:g} s")
    if system := model.run.system:
        # All the tasks that one system answers share one call.
        reply = signal.shared(_reply, _ready(Path.cwd(), system.model_dump_json()))
        return read_reply(reply, model.task, signal.duration)
    method = _load(model_folder(model.run).resolve(), model.run.estimator)
    predictions = infer_all(method, [_clip(model, part) for part in _windows(model, signal)])
    return predictions[0] if len(predictions) == 1 else _vote(predictions)


def _model(params: Params, run: Run) -> Model | None:
    path, scores = model_folder(run) / MODEL_FILE, layout.SCORES / run.benchmark / "validation.json"
    if not (path.with_name(TIMING_FILE) if run.system else path).exists():
        return None
    settings = {} if run.system else json.loads(path.read_bytes())["features"]
    if any("table" in values for values in settings.values()):
        return None  # a user's table has no row for new audio
    benchmark = params.benchmarks[run.benchmark]
    card = read_card(benchmark.corpus)
    validation = json.loads(scores.read_bytes()).get(run.method) if scores.exists() else None
    return Model(
        run=run,
        task=params.task_of(run.benchmark),
        feature_sets={name: make_feature_set(name, values) for name, values in settings.items()},
        crop=benchmark.crop,
        music=MUSIC[2 if card["synthetic"] else int(card["rendered"])],
        paper=benchmark.protocol == "paper",
        validation=validation or 0.0,
        borrowed_classes=len(benchmark.train_on_classes) if run.borrow else 0,
    )


@cache
def _load(folder: Path, estimator: str) -> Method:
    method = load_method(folder, estimator)
    if hasattr(method, "phrases"):  # a benchmark may score parts only, but a listener wants both
        method.phrases = True
    return method


@dataclass(frozen=True)
class _Ready:
    """A system that can be called. Two runs of one system are equal."""

    system: System = field(compare=False)
    version: str
    python: str


@cache
def _ready(workspace: Path, entry: str) -> _Ready:
    system = System.model_validate_json(entry)
    return _Ready(system, system_version(system), interpreter(system))


def _reply(signal: Signal, ready: _Ready) -> Reply:
    y = samples_for(ready.system, signal.y)
    return call_system(ready.system, ready.version, ready.python, y)


def _windows(model: Model, signal: Signal) -> list[Signal]:
    """A classifier that learned from cropped clips hears excerpts of that same length."""
    if not model.crop or not model.task.is_classification or signal.chroma is not None:
        return [signal]
    size = round(model.crop * SR)
    count = int(np.clip(len(signal.y) // size, 1, _MOST_WINDOWS))
    centres = (np.arange(count) + 0.5) * len(signal.y) / count
    starts = np.maximum(centres - size / 2, 0).astype(int)
    return [Signal(signal.y[start : start + size]) for start in starts]


def _clip(model: Model, signal: Signal) -> Clip:
    def load(name: str) -> Array:
        return signal.shared(_computed, model.feature_sets[name]).astype(np.float32)

    return Clip(load=load, duration=signal.duration)


def _computed(signal: Signal, feature_set: FeatureSet) -> Array:
    return compute(feature_set, signal)


def _vote(predictions: list[Prediction]) -> Prediction:
    answered = [prediction for prediction in predictions if prediction.label is not None]
    if not answered:
        return predictions[0]
    totals: Counter[object] = Counter()
    for prediction in answered:
        totals.update(prediction.probabilities or {prediction.label: 1.0})
    [(label, total)] = totals.most_common(1)
    return replace(answered[0], label=label, confidence=total / len(answered), probabilities=None)  # type: ignore[arg-type]
