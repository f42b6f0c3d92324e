"""A user's function or command as a predictor."""

from collections.abc import Sequence
from dataclasses import dataclass

from mirmark.core.types import Prediction
from mirmark.methods.call import Call
from mirmark.methods.systems.calling import call_system
from mirmark.methods.systems.entry import System
from mirmark.methods.systems.environments import interpreter
from mirmark.methods.systems.reading import read_call
from mirmark.predictors.audio import Audio
from mirmark.predictors.base import Predictor
from mirmark.tasks.base.task import Task


@dataclass(eq=False)
class SystemPredictor(Predictor):
    name: str
    key: str
    system: System
    process: str  # predictors with the same text share a process, as a grid's points do
    training: int = 0  # which of the run's seeds
    python: str = ""

    is_own = is_system = True

    def __post_init__(self) -> None:
        self.timeout = self.system.timeout

    def install(self) -> None:
        self.python = self.python or interpreter(self.system)

    def call(self, inputs: Sequence[Audio]) -> list[Call]:
        samples = (audio.samples(self.system.sr) for audio in inputs)
        return [
            call_system(self.system, self.process, self.python, y, self.training) for y in samples
        ]

    def prediction(self, call: Call, task: Task, duration: float) -> Prediction:
        return read_call(call, task, duration)
