"""The rows and the split that a corpus gets for a task when it has no benchmark yet."""

from collections.abc import Sequence
from typing import Any, TypeAlias

from mirmark.commands.predict.choice import unknown_classes
from mirmark.core.types import Track
from mirmark.curation.splits import shortfall
from mirmark.methods.pretrained.analysis import reads_chroma
from mirmark.methods.pretrained.catalogue import NAME as PRETRAINED
from mirmark.methods.pretrained.catalogue import SHIPPED_TASKS, shipped_model
from mirmark.tasks.base.task import Task

Methods: TypeAlias = dict[str, dict[str, Any]]  # settings by name

_UNTRAINED = {
    "tempo": ("librosa", "comb_filter"),
    "beats": ("librosa",),
    "key": ("krumhansl",),
    "chords": ("template_hmm",),
    "segments": ("novelty",),
    "written_meter": ("comb_bsm",),
}
_ON_CHROMA = {"krumhansl", "template_hmm", "novelty"}
# Each is at full size, trains in seconds, and needs no torch.
_QUICK: dict[str, Methods] = {
    "genre": {"timbre_rhythm_harmony": {}},
    "form": {"repetition": {}},
    "meter": {"svm": {}},
}
_FOR_ANY_CLASSES: Methods = {"random_forest": {"features": "spectral"}}


def default_benchmark(corpus: str, task: Task, tracks: Sequence[Track]) -> dict[str, Any] | None:
    """Return a benchmark's entry in a suite's format, or None while it has too few tracks."""
    entry: dict[str, Any] = {"corpus": corpus, "task": task.name}
    methods = untrained_methods(task, tracks)
    # Where some tracks are marked to train, they may yet get this task's labels.
    if all_test(task, tracks) and not any(track.split == "train" for track in tracks):
        return entry | {"split": {"kind": "test"}, "methods": methods}
    trained = trained_methods(task, tracks)
    if tracks and trained and (shortfall(tracks, task) or all_test(task, tracks)):
        return entry | {"methods": methods} if methods else None
    return entry | {"methods": methods | trained}


def untrained_methods(task: Task, tracks: Sequence[Track]) -> Methods:
    """Return the methods that can answer these tracks without training, except the baseline."""
    chroma = any(track.is_chroma for track in tracks if task.name in track.labels)
    names = [name for name in _UNTRAINED.get(task.name, ()) if not chroma or name in _ON_CHROMA]
    if task.name in SHIPPED_TASKS and (not chroma or reads_chroma(shipped_model(task.name))):
        own = own_classes(task, tracks)
        if not own or own != set(task.labels_of(tracks)):
            names.append(PRETRAINED)
    return {name: {} for name in names}


def trained_methods(task: Task, tracks: Sequence[Track]) -> Methods:
    """Return a method to train, if no shipped model can answer this classification task."""
    shipped = task.name in SHIPPED_TASKS and not own_classes(task, tracks)
    return {} if shipped or not task.is_classification else _QUICK.get(task.name, _FOR_ANY_CLASSES)


def own_classes(task: Task, tracks: Sequence[Track]) -> set[Any]:
    """Return the tracks' genres or meters that the shipped model does not know."""
    return unknown_classes(task, task.labels_of(tracks))


def all_test(task: Task, tracks: Sequence[Track]) -> bool:
    """Tell whether every track with the task's label is marked as a test track."""
    return {track.split for track in tracks if task.name in track.labels} == {"test"}
