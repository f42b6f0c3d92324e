"""What the runner needs of a predictor, and of a track."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from mirmark.core.types import Prediction, Track
from mirmark.methods.call import Call
from mirmark.tasks.base.task import Task


@dataclass(frozen=True)
class Source:
    """One input of a predictor, not yet loaded, so that it can be sent to a worker."""

    name: str
    key: str  # a hash of all that `load` gives
    duration: float
    load: Callable[[], Any]  # gives an `Audio`, or a `Clip` of stored features
    seed: int = 0  # for the global random generators
    track: Track | None = None  # whose audio must be here before it is loaded


class Predictor:
    """Gives predictions by task for a track: a method, a shipped model, a function or a command."""

    name: str  # for messages
    key: str  # changes whenever a prediction could, but for the files that a user's code reads

    is_own = False  # a user's code, which may depend on more than its key and its reads show
    is_system = False  # it runs in a process of its own, and its failures are cached
    timeout: float | None = None
    tracks_per_job = 1  # more where a track takes less time than starting on one

    def install(self) -> None:
        """Make sure that it can run. This is called once, before any worker calls it."""

    def load(self) -> None:
        """Get ready for calls in this process. This is not timed."""

    def call(self, inputs: Sequence[Any]) -> list[Call]:
        """Predict some loaded sources. A failure on one of them is a call with an error."""
        raise NotImplementedError

    def prediction(self, call: Call, task: Task, duration: float) -> Prediction:
        """Read one task's prediction from a call on audio of that length."""
        raise NotImplementedError
