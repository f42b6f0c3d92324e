"""A model that hears only the music of a recording, and gives no answer where there is none.

Silence and faint noise are cut out before the features are computed, and the answer's times are
then moved back. So they cannot change what is said of the music.
"""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from mirmark.core.clock import SR
from mirmark.core.types import Array, Intervals, Label, Prediction
from mirmark.features.dsp.stft import HOP_LENGTH
from mirmark.features.pauses import sounding, spliced
from mirmark.features.signal import Signal
from mirmark.methods.base import Method
from mirmark.methods.call import Call
from mirmark.methods.pretrained.catalogue import FINETUNED, MODELS
from mirmark.methods.pretrained.screening import Sound, screen
from mirmark.predictors.audio import Audio
from mirmark.predictors.methods import MethodPredictor
from mirmark.tasks.base.intervals import IntervalTask
from mirmark.tasks.base.task import Task
from mirmark.tasks.registry import find_task

# They hear only the music also when a workspace trains them.
METHODS = {*(model.method for model in MODELS), FINETUNED, "periodicity"}

_OF_A_CHORD = ("key", "chords")  # the tasks that one steady chord is enough for
_OF_ANY_SOUND = ("genre",)  # a user's classes need not be kinds of music
_SLIVER = 0.1  # of a task's `shortest_seconds`: a shorter silence gets no interval of its own


@dataclass(eq=False)
class MusicPredictor(MethodPredictor):
    shipped: bool = False
    known: Mapping[str, Any] = field(default_factory=dict)  # settings that change no training

    @cached_property
    def method(self) -> Method:
        method = copy(self.make())
        vars(method).update(self.known)
        return method

    def call(self, inputs: Sequence[Any]) -> list[Call]:
        return [self._call(audio) for audio in inputs]

    def finer_labels(self, audio: Audio) -> dict[str, Label]:
        if audio.signal.chroma is not None:
            return super().finer_labels(audio)
        spans, task = self._spans(audio.signal), find_task(self.tasks[0])
        found = super().finer_labels(_cut(audio, spans))
        return {name: restored(x, task, spans, audio.signal.duration) for name, x in found.items()}

    def _call(self, audio: Audio) -> Call:
        if (signal := audio.signal).chroma is not None:
            return super().call([audio])[0]
        reasons = {task: self._refusal(signal, task) for task in self.tasks}
        if all(reasons.values()):
            return Call({task: Prediction(None, error=x).to_row() for task, x in reasons.items()})
        spans = self._spans(signal)
        call = super().call([_cut(audio, spans)])[0]
        rows = {}
        for task in map(find_task, self.tasks):
            found = self.prediction(call, task, signal.duration)
            label = found.label and restored(found.label, task, spans, signal.duration)
            rows[task.name] = replace(found, label=label).to_row()
        return replace(call, value=rows)

    def _refusal(self, signal: Signal, task: str) -> str:
        if not music_seconds(signal):
            return "it is silent"
        sound = signal.shared(_screened)
        # A workspace's model may have learned from chant or poetry, and its classes may be noises.
        is_taught = not self.shipped and (sound == Sound.SPEECH or not _is_musical(task))
        if not sound or is_taught or (sound == Sound.CHORD and task in _OF_A_CHORD):
            return ""
        return sound.value

    def _spans(self, signal: Signal) -> Array:
        """Return what the model hears. The rhythm features keep a rest's length, and skip it."""
        spans = sounding(signal, shortest_edge=0)
        return spans.ravel()[None, [0, -1]] if "rhythm_bands" in self.feature_sets else spans


def music_seconds(signal: Signal) -> float:
    """Return a signal's length without its silences and pauses."""
    if signal.chroma is not None:
        return signal.duration
    return float(np.diff(sounding(signal, shortest_edge=0)).sum() / SR)


def restored(label: Label, task: Task, spans: Array, duration: float) -> Label:
    """Move a label of the joined `spans`, which are in samples, to the whole recording's time."""
    seconds = spans / SR
    if isinstance(label, tuple):
        times = (round(time + float(seconds[0, 0]), 3) for time in label)
        return tuple(time for time in times if time <= duration)
    if not isinstance(label, Intervals) or not isinstance(task, IntervalTask):
        return label
    sliver, joins = _SLIVER * task.shortest_seconds, np.append(0, np.diff(seconds).cumsum())
    marks = [(0.0, task.silence)] if seconds[0, 0] >= sliver else []  # starts and names
    for (start, end), (first, last) in zip(seconds, pairwise(joins), strict=True):
        # A boundary close to a pause is that pause's.
        low, high = first + 2 * sliver * (first > 0), last - 2 * sliver * (last < joins[-1])
        rows = label.cut(low, high) or label.cut((first + last) / 2, last).rows[:1]
        for number, (time, _, name) in enumerate(rows):
            marks.append((start + (time - first) * (number > 0) if marks else 0.0, name))
        if duration - end >= sliver:
            marks.append((end, task.silence))
    kept = marks[:1] + [b for a, b in pairwise(marks) if not a[1] == b[1] == task.silence]
    ends = [time for time, _ in kept[1:]] + [duration]
    return Intervals.of((time, end, name) for (time, name), end in zip(kept, ends, strict=True))


def _is_musical(task: str) -> bool:
    return task not in _OF_ANY_SOUND and any(task in model.tasks for model in MODELS)


def _cut(audio: Audio, spans: Array) -> Audio:
    signal = audio.signal.shared(_joined, tuple(map(tuple, spans.tolist())))
    return Audio(lambda: signal, seed=audio.seed, trimmed=True)


def _joined(signal: Signal, spans: tuple[tuple[int, int], ...]) -> Signal:
    # The padding lets the last frame hold all of a final click.
    return Signal(np.pad(spliced(signal.y, np.array(spans)), (0, HOP_LENGTH)))


def _screened(signal: Signal) -> Sound | None:
    return screen(spliced(signal.y, sounding(signal, shortest_edge=0)))
