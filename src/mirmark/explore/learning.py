"""Fine-tuning the rhythm model on a person's checked tracks, so that it drafts the rest better."""

import json
import shutil
import uuid
from collections.abc import Mapping, Sequence
from concurrent.futures import Future
from dataclasses import replace
from functools import cache, partial
from operator import call
from pathlib import Path
from statistics import fmean
from threading import Lock, Thread
from typing import Any

from mirmark.commands.groups import dataset_groups
from mirmark.commands.predict.models import Model, shipped
from mirmark.commands.predict.running import analyse
from mirmark.core.errors import UserError
from mirmark.core.files import write_json
from mirmark.core.hashing import derive_seed, digest
from mirmark.core.parallel import Crashed, run_each
from mirmark.core.types import Array, Track
from mirmark.dataset.state import Dataset, readable
from mirmark.explore.changes import PENDING
from mirmark.features.base import compute
from mirmark.features.signal import track_signal
from mirmark.labels.comparing import agreement
from mirmark.methods.base import Clip
from mirmark.methods.own import make_method
from mirmark.methods.pretrained.catalogue import FINETUNED, shipped_model
from mirmark.methods.saving import save_method
from mirmark.predictors.seeding import repeatable
from mirmark.store.params import Run
from mirmark.store.restore import restore_audio
from mirmark.tasks.base.task import Task

TASKS = shipped_model("beats").tasks
HELD_SHARE, MOST_HELD = 1 / 3, 40  # of the checked tracks

_FOLDER, _RESULT = PENDING.with_name("learned"), "result.json"


class Learning:
    """The model that each person has taught on each corpus. It is kept when the explorer stops."""

    def __init__(self) -> None:
        self._lock = Lock()
        self._jobs: dict[Path, Future[None]] = {}

    def start(self, dataset: Dataset, annotator: str) -> None:
        """Learn in the background, unless that is under way."""
        if not (tracks := checked_tracks(dataset, annotator)):
            raise UserError("there is nothing to learn from yet. Check and accept a track first.")
        place, job = _place(dataset.corpus, annotator), Future[None]()
        with self._lock:
            if place in self._jobs and not self._jobs[place].done():
                return
            self._jobs[place] = job

        def work() -> None:
            try:
                _learn(tracks, dataset_groups(dataset), place)
                job.set_result(None)
            except (Exception, KeyboardInterrupt) as error:  # Ctrl+C reaches the workers too
                job.set_exception(error)

        Thread(target=work, daemon=True).start()

    def status(self, corpus: str, annotator: str, task: Task) -> dict[str, Any]:
        """Return whether it is learning, and how the last model did on the held-out tracks."""
        job, result = self._jobs.get(place := _place(corpus, annotator)), _result(place)
        is_busy = bool(job and not job.done())
        return {
            "busy": is_busy,
            "error": str(job.exception() or "") if job and not is_busy else "",
            "tracks": result.get("tracks", 0),
            "related": result.get("related", False),
            "held_out": result.get("held_out", {}).get(task.name),
        }

    def models(self, corpus: str, annotator: str, task: Task) -> list[Model]:
        """Return the model that was taught last, if there is one for the task."""
        result = _result(place := _place(corpus, annotator)) if task.name in TASKS else {}
        return [_model(place / result["folder"], task.name)] if result else []


def checked_tracks(dataset: Dataset, annotator: str) -> list[Track]:
    """Return the tracks with audio, each with just the rhythm labels that this person has saved."""
    tracks = []
    for track in readable(dataset.tracks.values()):
        held = {task: dataset.held(track.id, task, annotator) for task in TASKS}
        labels = {task: each.label for task, each in held.items() if each.label and not each.method}
        if labels and track.content and not track.is_chroma:
            tracks.append(replace(track, labels=labels))
    return sorted(tracks, key=lambda track: track.id)


def held_out(tracks: Sequence[Track], groups: Mapping[str, str]) -> tuple[list[Track], bool]:
    """Choose about a third of the tracks, and tell whether the others hold tracks related to them.

    They are whole groups if there are several, or else whole recordings, or else single tracks.
    """
    kinds = [[groups[t.id], t.source_content or t.id, t.id] for t in tracks]
    for level, names in enumerate(zip(*kinds, strict=True)):
        order = sorted(set(names), key=lambda name: (names.count(name), derive_seed(name)))
        chosen: list[Track] = []
        for name in order[:-1]:
            if len(chosen) < min(HELD_SHARE * len(tracks), MOST_HELD):
                chosen += [track for track, own in zip(tracks, names, strict=True) if own == name]
        if chosen:
            return chosen, level > 0
    return [], False


def _learn(tracks: list[Track], groups: Mapping[str, str], place: Path) -> None:
    """Fit once on all the tracks, for the drafts, and once without some, to be scored on those."""
    restore_audio(tracks)
    held, related = held_out(tracks, groups)
    folder, before = place / uuid.uuid4().hex[:8], _result(place).get("folder")
    rest = [track for track in tracks if track not in held]
    jobs = [partial(_fit, tracks, [], folder), partial(_fit, rest, held, folder / "trial")]
    results = run_each(call, jobs[: 1 + bool(held)], "Learning", lasting=True)
    if any(isinstance(result, Crashed) for result in results):
        raise UserError("the process that learned has crashed. It may have run out of memory.")
    result = {"folder": folder.name, "tracks": len(tracks), "related": related}
    write_json(place / _RESULT, result | {"held_out": results[-1]})
    # A draft of the model before may still be under way.
    for old in place.iterdir():
        if old.is_dir() and old.name not in (folder.name, before):
            shutil.rmtree(old, ignore_errors=True)


def _fit(tracks: list[Track], tested: list[Track], folder: Path) -> dict[str, dict[str, float]]:
    """Fit and save a model. Return by task its score on `tested`, and the shipped model's."""
    sets = shipped("beats").feature_sets

    @cache
    def features(index: int) -> dict[str, Array]:
        signal = track_signal(tracks[index])
        return {name: compute(each, signal) for name, each in sets.items()}

    def load(index: int, name: str) -> Array:
        return features(index)[name].astype("float32")

    clips = [Clip(partial(load, n), t.duration, labels=t.labels) for n, t in enumerate(tracks)]
    method = make_method(FINETUNED, "beats", {}, 0)
    with repeatable(0, 1):
        save_method(method.fit(clips, [clip.labels.get("beats") for clip in clips]), folder)
    scores: dict[str, list[list[float]]] = {}
    for track in tested:
        signal = track_signal(track)
        for task, label in track.labels.items():
            models = shipped(task), _model(folder, task)
            pair = [agreement(m.task, label, analyse(m, signal, None)[0].label) for m in models]
            scores.setdefault(task, []).append(pair)
    return {
        task: dict(zip(("before", "after"), map(fmean, zip(*pairs, strict=True)), strict=True))
        | {"tracks": len(pairs)}
        for task, pairs in scores.items()
    }


def _model(folder: Path, task: str) -> Model:
    run = Run(benchmark="checked", method=FINETUNED, estimator=FINETUNED)
    return replace(shipped(task), run=run, alone=False, folder=folder, tasks=TASKS)


def _place(corpus: str, annotator: str) -> Path:
    return _FOLDER / digest(corpus, annotator)[:12]


def _result(place: Path) -> dict[str, Any]:
    path = place / _RESULT
    return dict(json.loads(path.read_bytes())) if path.exists() else {}
