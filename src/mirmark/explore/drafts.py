"""Drafts of labels, which a model makes when they are first asked for."""

import logging
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from statistics import fmean
from threading import Lock, main_thread
from typing import Any

import soxr

from mirmark.commands.predict.choice import default_model
from mirmark.commands.predict.models import Model, task_models
from mirmark.commands.predict.running import analyse
from mirmark.core import layout
from mirmark.core.cache import Cache
from mirmark.core.clock import SR
from mirmark.core.errors import UserError, unknown
from mirmark.core.files import file_state
from mirmark.core.hashing import digest
from mirmark.core.recipe import Recipe
from mirmark.core.types import Track, label_from_json, label_to_json
from mirmark.explore import media
from mirmark.explore.comparing import agreement
from mirmark.features.signal import Signal
from mirmark.methods.pretrained.catalogue import shipped_model
from mirmark.methods.pretrained.versions import model_version
from mirmark.store.inputs import TIMING_FILE, model_folder
from mirmark.store.params import load_params
from mirmark.tasks.base.task import Task

_SEMITONE = Recipe(speed=2 ** (1 / 12), pitch=1)  # as when a record turns a little too fast


def drafting_models(task: Task) -> list[Model]:
    """Return the models that can draft a task's labels, first the one that `predict` uses.

    A label is for the whole track, so no benchmark's `crop` applies.
    """
    params, default = load_params(), None
    with suppress(UserError):  # one that is named and not trained yet must not stop the labelling
        default = default_model(params, task.name)
    models = [m for m in task_models(params, task.name) if m.alone or not m.run.pretrained]
    models.sort(key=lambda model: default is None or model.name != default.name)
    return [replace(model, crop=None) for model in models if model.listens]


def find_model(task: Task, name: str) -> Model | None:
    """Return the drafting model of that name, the first for "", or None if the task has none."""
    models = {model.name: model for model in drafting_models(task)}
    if name and name not in models:
        raise unknown(f"model of {task.name}", name, models)
    return models.get(name) or next(iter(models.values()), None)


class Drafts:
    """Drafts that are made one at a time, and kept for as long as the explorer runs.

    The shipped models' drafts are cached on disk too.
    """

    def __init__(self) -> None:
        self._known: dict[str, dict[str, Any]] = {}
        self._lock, self._worker = Lock(), ThreadPoolExecutor(1)
        self._queued: set[str] = set()
        self._cache = Cache(layout.cache_folder())

    @property
    def waiting(self) -> int:
        """The number of tracks that are still to be drafted in the background."""
        return len(self._queued)

    def label(self, model: Model, track: Track) -> Any:
        """Return a track's draft, or raise a UserError that says why it has none."""
        draft = self._draft(model, track)
        if (label := label_from_json(draft["label"], model.task.label_type)) is None:
            raise UserError(
                f"{model.name} has no draft of the {model.task.name}: {draft['error']}."
            )
        return label

    def made(self, model: Model, track: Track) -> dict[str, Any]:
        """Return a stored draft, with its `label` and any `certainty`, or {}. No model is run."""
        key = self._key(model, track)
        if key not in self._known and model.alone and (stored := self._cache.get_json(key)):
            self._known[key] = stored
        return self._known.get(key, {})

    def prepare(self, models: Sequence[Model], tracks: Iterable[Track], *, rate: bool) -> None:
        """Draft some tracks in the background and, with `rate`, judge how certain each draft is."""
        for track in tracks:
            name = self._key(models[0], track) + str(rate)
            is_done = ("certainty" if rate else "label") in self.made(models[0], track)
            if not is_done and name not in self._queued:
                self._queued.add(name)
                self._worker.submit(self._prepare, name, models, track, rate)

    def _prepare(self, name: str, models: Sequence[Model], track: Track, rate: bool) -> None:
        try:
            if main_thread().is_alive():  # or else Ctrl+C would wait for the whole corpus
                for model in models:
                    self._draft(model, track)
                if rate:
                    self._rate(models, track)
        except Exception as error:  # the error is shown when the track is opened
            logging.getLogger(__name__).warning("no draft for %s: %s", track.key, error)
            self._known[self._key(models[0], track)] = {}
        finally:
            self._queued.discard(name)

    def _draft(self, model: Model, track: Track) -> dict[str, Any]:
        if "label" not in self.made(model, track):
            with self._lock:
                if "label" not in self.made(model, track):
                    self._keep(model, track, _answer(model, media.signal_of(track), track))
        return self.made(model, track)

    def _rate(self, models: Sequence[Model], track: Track) -> None:
        """Store a certainty: the drafts' agreement with the answers for a copy a semitone faster.

        A draft that so small a change overturns is uncertain. This works for any model. A model's
        own confidence, if it has one, counts as much.
        """
        signal, scores = media.signal_of(track), []
        has_audio = signal.chroma is None
        faster = Signal(soxr.resample(signal.y, SR * _SEMITONE.speed, SR)) if has_audio else signal
        for model in models:
            draft, task = self.made(model, track), model.task
            label = label_from_json(draft["label"])
            with self._lock:
                again = analyse(model, faster, None)[0].label if label and has_audio else None
            scores.append(agreement(task, label and task.transform(label, _SEMITONE), again))
            scores += [] if draft["confidence"] is None else [draft["confidence"]]
        self._keep(models[0], track, self.made(models[0], track) | {"certainty": fmean(scores)})

    def _keep(self, model: Model, track: Track, draft: dict[str, Any]) -> None:
        self._known[key := self._key(model, track)] = draft
        if model.alone:
            self._cache.put_json(key, draft)

    def _key(self, model: Model, track: Track) -> str:
        if model.alone:
            version: object = model_version(shipped_model(model.task.name))
        else:
            version = [file_state(model_folder(model.run) / TIMING_FILE), model.point]
        return digest("drafts", model.name, model.task.name, version, track.content or track.key)


def _answer(model: Model, signal: Signal, track: Track) -> dict[str, Any]:
    if signal.chroma is not None and not model.reads_chroma:
        return {"label": "null", "confidence": None, "error": "it needs audio"}
    found = analyse(model, signal, Path(track.path).absolute() if track.path else None)[0]
    label = found.label and model.task.within(found.label, track.duration or signal.duration)[0]
    return {
        "label": label_to_json(label or None),
        "confidence": None if found.confidence is None else float(found.confidence),
        "error": found.error or "it gave no answer",
    }
