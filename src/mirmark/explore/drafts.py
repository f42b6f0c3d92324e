"""Drafts of labels, which a model makes when they are first asked for."""

import logging
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from statistics import fmean
from threading import Lock, main_thread
from typing import Any

import soxr

from mirmark.commands.predict.choice import default_model
from mirmark.commands.predict.models import Model, task_models
from mirmark.commands.predict.running import analyse, cached_prediction
from mirmark.core.clock import SR
from mirmark.core.errors import UserError
from mirmark.core.files import file_state
from mirmark.core.hashing import digest
from mirmark.core.recipe import Recipe
from mirmark.core.types import Prediction, Track, label_from_json, label_to_json
from mirmark.explore import media
from mirmark.features.signal import Signal
from mirmark.labels.comparing import agreement
from mirmark.methods.rhythm.known import CALIBRATED, METHODS
from mirmark.store.inputs import TIMING_FILE, model_folder
from mirmark.store.params import Params
from mirmark.tasks.base.task import Task

SEMITONE = Recipe(speed=2 ** (1 / 12), pitch=1)  # as when a record turns a little too fast


def drafting_models(params: Params, task: Task) -> list[Model]:
    """Return the models that can draft a task's labels, first the one that `predict` uses.

    A label is for the whole track, so no benchmark's `crop` applies.
    """
    default = None
    with suppress(UserError):  # one that is named and not trained yet must not stop the labelling
        default = default_model(params, task.name)
    models = [m for m in task_models(params, task.name) if m.alone or not m.run.pretrained]
    models.sort(key=lambda model: default is None or model.name != default.name)
    return [replace(model, crop=None) for model in models if model.listens]


class Drafts:
    """Drafts that are made one at a time, each with its certainty once that is asked for."""

    def __init__(self) -> None:
        self._known: dict[str, dict[str, Any]] = {}
        self._lock, self._worker = Lock(), ThreadPoolExecutor(1)
        self._queued: set[str] = set()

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
        if key not in self._known and (cached := cached_prediction(model, track.content)):
            self._known[key] = _as_draft(model, track, cached)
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
                    self._known[self._key(model, track)] = _as_draft(
                        model, track, _predict(model, track)
                    )
        return self.made(model, track)

    def _rate(self, models: Sequence[Model], track: Track) -> None:
        """Store a certainty: the rhythm model's own confidence, for beats, downbeats and tempo.

        Otherwise it is the drafts' agreement with the answers for a copy a semitone faster. A draft
        that so small a change overturns is uncertain. Any confidence then counts as much.
        """
        drafts = [self.made(model, track) for model in models if _is_calibrated(model)]
        if drafts:
            self.made(models[0], track)["certainty"] = drafts[0]["confidence"] or 0.0
            return
        content, scores = digest(track.content, vars(SEMITONE)), []
        faster = cache(
            lambda: Signal(soxr.resample(media.signal_of(track).y, SR * SEMITONE.speed, SR))
        )
        for model in models:
            draft, task = self.made(model, track), model.task
            label, again = label_from_json(draft["label"]), None
            if label and not track.is_chroma:
                with self._lock:
                    found = cached_prediction(model, content)
                    again = (found or analyse(model, faster(), None, content)[0]).label
            scores.append(agreement(task, label and task.transform(label, SEMITONE), again))
            scores += [] if draft["confidence"] is None else [draft["confidence"]]
        self.made(models[0], track)["certainty"] = fmean(scores)

    def _key(self, model: Model, track: Track) -> str:
        trained = file_state(model_folder(model.run) / TIMING_FILE), model.point, str(model.folder)
        return digest(model.name, model.task.name, trained, track.content or track.key)


def _is_calibrated(model: Model) -> bool:
    is_ours = model.run.pretrained or model.run.estimator in METHODS
    return is_ours and model.task.name in CALIBRATED


def _predict(model: Model, track: Track) -> Prediction:
    signal, file = media.signal_of(track), Path(track.path).absolute() if track.path else None
    if signal.chroma is not None and not model.reads_chroma:
        return Prediction(None, error="it needs audio")
    return analyse(model, signal, file, track.content)[0]


def _as_draft(model: Model, track: Track, found: Prediction) -> dict[str, Any]:
    duration = track.duration or media.signal_of(track).duration
    label = found.label and model.task.within(found.label, duration)[0]
    return {
        "label": label_to_json(label or None),
        "confidence": None if found.confidence is None else float(found.confidence),
        "error": found.error or "it gave no answer",
    }
