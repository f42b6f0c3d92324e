"""The base class of all tasks. Other code asks the task, and never asks which task it has."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, ClassVar

from mirmark.core.errors import UserError
from mirmark.core.recipe import Recipe
from mirmark.tasks.base.display import Presentation
from mirmark.tasks.base.labels import Checked, LabelHandling
from mirmark.tasks.base.tallies import Tallying, Weighted


class UnusableLabel(UserError):
    """A valid file that gives a track no label to score, such as no key, or beats with no bars."""

    is_answer = False


class OtherLabel(UnusableLabel):
    """A label that the task has no class for, such as a dorian key. No estimate may be one."""

    is_answer = True


class OtherShape(UserError):
    """A value that is not shaped like the task's label. It may still hold one, as a table can."""


class Task(LabelHandling, Tallying, Presentation):
    """The labels and the scoring of one task.

    Subclass the kind that fits: ValueTask, ClassificationTask, IntervalTask or EventTask.
    The three base classes hold defaults for label files, for means over tracks, and for drawing
    and sound. A new task need not override any of them.
    """

    name: ClassVar[str]
    metrics: ClassVar[tuple[str, ...]]  # fractions, higher is better; the first ranks the methods
    label_type: ClassVar[type]  # float, int, str, Intervals, or tuple for the times of events
    help: ClassVar[str] = ""  # how a user gives a label to `mirmark add`

    timed: ClassVar[bool] = False  # a label holds times, so it comes in a file and not in a cell
    is_classification: ClassVar[bool] = False  # splits keep the classes in proportion
    tolerance: ClassVar[float] = 0.0  # numbers within this share of each other agree
    shortest_seconds: ClassVar[float] = 3.0  # `mirmark predict` gives no answer for less
    probes: ClassVar[tuple[str, ...]] = ("probe_length", "probe_collection")

    @property
    def has_named_classes(self) -> bool:
        """Whether `Rock` and `rock` are two spellings of one label, of which one is kept."""
        return self.is_classification and self.label_type is str

    # Labels

    def check(self, value: Any, *, estimate: bool = False, source: object = "") -> Checked:
        """Turn a Python value into a label, and return it with a line about each repair.

        A fault raises a UserError, which may name `source`. The value must have the label's own
        shape: `labels.evaluation.check_label` takes the others too.
        """
        raise NotImplementedError

    def read(
        self, path: Path, *, estimate: bool = False, end: float | None = None
    ) -> Checked | None:
        """Override this to read a format of your own. None leaves the file to mirmark's reader.

        The file is about one track, which is `end` seconds long if that is known.
        """
        return None

    def describe(self, label: Any) -> str:
        """Return the label in a few words."""
        return str(label)

    def transform(self, label: Any, recipe: Recipe) -> Any:
        """Return the label for a copy of the audio that `recipe` has changed."""
        return label

    # Scoring

    def score(self, reference: Any, estimate: Any) -> dict[str, float]:
        """Return each metric of one track, from 0 to 1."""
        raise NotImplementedError

    def score_weighted(self, reference: Any, estimate: Any) -> Weighted:
        """Return each metric with the track's weight in the mean. A missing estimate scores 0."""
        if estimate is None or (self.timed and not estimate):
            return dict.fromkeys(self.metrics, (0.0, 1.0))
        return {name: (value, 1.0) for name, value in self.score(reference, estimate).items()}

    # The trivial baseline answers with the value that gets the most votes in training.

    # The baseline's vote when it has no training labels. It must not come from test labels.
    fixed_guess: ClassVar[Any] = None
    wins_ties: ClassVar[Any] = None  # the class that a tied vote goes to, before the lowest

    def votes(self, label: Any) -> Iterable[tuple[Any, float]]:
        """Return the values that a training label votes for, each with its weight."""
        return [(label, 1)]

    def constant(self, value: Any, duration: float) -> Any:
        """Return the label that says `value` throughout a track of `duration` seconds."""
        return value


def nothing_scored(metrics: Sequence[str]) -> str:
    return f"{', '.join(metrics)} scored no time, and so 0: the reference has nothing to compare"
