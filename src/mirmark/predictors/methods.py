"""A method as a predictor: one that learns nothing, one that is fitted, or a shipped model."""

import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from mirmark.core.own_code import own_reads
from mirmark.core.types import Label, Prediction
from mirmark.features.base import FeatureSet
from mirmark.methods.base import Clip, Method
from mirmark.methods.call import Call
from mirmark.methods.inference import infer_all, infer_tasks
from mirmark.predictors.base import Predictor
from mirmark.tasks.base.task import Task

_warm: set[str] = set()  # the predictors that this process has called


@dataclass(eq=False)
class MethodPredictor(Predictor):
    name: str
    key: str
    make: Callable[[], Method]  # gives it fitted
    tasks: Sequence[str]  # for several, it must have `analyse_tasks`
    feature_sets: Mapping[str, FeatureSet] = field(default_factory=dict)  # to compute from audio
    is_own: bool = False
    tracks_per_job: int = 1

    @cached_property
    def method(self) -> Method:
        return self.make()

    def load(self) -> None:
        self.method  # noqa: B018

    def call(self, inputs: Sequence[Any]) -> list[Call]:
        clips = [x if isinstance(x, Clip) else x.clip(self.feature_sets) for x in inputs]
        method, cold = self.method, self.name not in _warm
        _warm.add(self.name)
        with own_reads() if self.is_own else nullcontext() as recorder:
            start = time.perf_counter()
            if len(self.tasks) == 1:
                found = [{self.tasks[0]: prediction} for prediction in infer_all(method, clips)]
            else:
                found = [infer_tasks(method, clip, self.tasks) for clip in clips]
            seconds = (time.perf_counter() - start) / max(len(clips), 1)
        return [
            Call(
                {task: prediction.to_row() for task, prediction in by_task.items()},
                # Features that another model has computed count for this one too.
                seconds=seconds + getattr(given, "reused_seconds", 0.0),
                error=min(prediction.error for prediction in by_task.values()),  # if all failed
                cold=cold,
                reads=recorder.reads if recorder else {},
            )
            for given, by_task in zip(inputs, found, strict=True)
        ]

    def finer_labels(self, audio: Any) -> dict[str, Label]:
        return self.method.finer_labels(audio.clip(self.feature_sets))

    def prediction(self, call: Call, task: Task, duration: float) -> Prediction:
        if call.value is None:
            return Prediction(None, error=call.error)
        return Prediction.from_row(call.value[task.name], task.label_type)
