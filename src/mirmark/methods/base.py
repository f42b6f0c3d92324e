"""The base class of every method, and the clips that a method reads."""

import dis
import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Self, TypeAlias

from mirmark.core.types import Array, Label, Prediction
from mirmark.tasks.base.task import Task
from mirmark.tasks.registry import TASKS


@dataclass(frozen=True)
class Clip:
    """A track as a method sees it: its features, but never its name or a test label.

    `clip[name]` gives the values of one of the method's `feature_sets` as float32, with shape
    (columns,) or, for a set of frames, usually (frames, bins). The pipeline makes the clips. Make
    one yourself only to test a method.

    Parameters
    ----------
    load : callable
        Returns a feature set's values, given its name. The pipeline's reads the disk at every call.
    duration : float
        The length in seconds.
    seed : int, optional
        The seed for anything that is drawn at random for this clip.
    group : int, optional
        Clips with the same number must stay together in a method's own splits.
    collection : str, optional
        The track's source collection, which a shortcut baseline reads.
    borrowed : bool, optional
        Whether it is a training clip from another corpus.
    copy : bool, optional
        Whether it is an augmented copy.
    labels : mapping, optional
        Labels by task, in the clips that a method with `learns_from` is fitted on. Otherwise empty.
    trimmed : bool, optional
        Whether the silence around its music has been cut off.

    Examples
    --------
    >>> features = {"chroma": np.zeros((300, 12), np.float32)}
    >>> clip = mirmark.Clip(load=features.get, duration=30.0)
    >>> clip["chroma"].shape
    (300, 12)
    """

    load: Callable[[str], Array] = field(repr=False)
    duration: float
    seed: int = 0
    group: int = 0
    collection: str = ""
    borrowed: bool = False
    copy: bool = False
    labels: Mapping[str, Any] = field(default_factory=dict, hash=False, repr=False)
    trimmed: bool = False

    def __getitem__(self, feature_set: str) -> Array:
        """Return a feature set's values."""
        return self.load(feature_set)


Validation: TypeAlias = tuple[Sequence[Clip], Sequence[Any]] | None


@dataclass(kw_only=True)
class Method:
    """The base class of methods. A subclass's dataclass fields are its settings in params.yaml.

    Define `feature_sets`, `fit` if the method learns, and `analyse` or `analyse_all`.

    `fit` keeps its results in attributes whose names end in an underscore, and a saved model holds
    just these. They may be plain values, arrays, scikit-learn estimators, and torch modules that
    `build_network` can make again. `history_`, a list of dicts with `epoch`, `train_loss` and
    `validation_loss`, becomes the report's learning curve in each fold.

    Parameters
    ----------
    task : str
        The name of the task to answer.
    seed : int, optional
        The seed for anything that training draws at random.

    Attributes
    ----------
    name : str
        The method's name in params.yaml.
    tasks : tuple of str or type
        The tasks that it solves, each a name or a base class such as `ClassificationTask`. By
        default, all.
    learns_from : tuple of str
        Tasks that it learns together, from `clip.labels` and not from `y`. It is then fitted once
        for all its benchmarks that have the same training tracks.
    learns_from_drafts : bool
        Set it to False, and `fit` gets no model-labelled label that nobody has checked.
    citation : str
        The paper that it implements, if any.
    multithreaded : bool
        Set it to False for a small network, which then trains on one thread whatever `threads`
        says. Its steps are so short that waking a second thread costs more than the thread saves.

    Examples
    --------
    >>> from dataclasses import dataclass
    >>> @dataclass(kw_only=True)
    ... class Typical(mirmark.Method):
    ...     name = "typical"
    ...     tasks = ("tempo",)
    ...     quantile: float = 0.5
    ...
    ...     def fit(self, X, y, validation=None):
    ...         self.tempo_ = float(np.quantile(y, self.quantile))
    ...         return self
    ...
    ...     def analyse(self, clip):
    ...         return mirmark.Prediction(self.tempo_)
    >>> clips = [mirmark.Clip(load={}.get, duration=30.0)] * 3
    >>> Typical(task="tempo").fit(clips, [90.0, 100.0, 140.0]).predict(clips[:1])
    [100.0]
    """

    name: ClassVar[str]
    tasks: ClassVar[tuple[str | type[Task], ...]] = (Task,)
    learns_from: ClassVar[tuple[str, ...]] = ()
    learns_from_drafts: ClassVar[bool] = True
    citation: ClassVar[str] = ""
    multithreaded: ClassVar[bool] = True

    task: str
    seed: int = 0

    @classmethod
    def solves(cls, task: str) -> bool:
        """Tell whether `tasks` covers the task of this name."""
        kind = TASKS[task]
        return any(
            own == task if isinstance(own, str) else issubclass(kind, own) for own in cls.tasks
        )

    @property
    def feature_sets(self) -> tuple[str, ...]:
        """The names of the feature sets that it reads."""
        return ()

    @property
    def learns(self) -> bool:
        """Whether it needs training tracks. A class without a `fit` of its own does not.

        A class whose `fit` only prepares it sets `learns = False`, and is then fitted on no clips.
        """
        return type(self).fit is not Method.fit

    @property
    def decoding_settings(self) -> tuple[str, ...]:
        """The settings that only decode, such as a peak threshold. Changing one fits nothing again.

        `fit` sees their defaults, whatever params.yaml says.
        """
        return ()

    @property
    def starts_from(self) -> str:
        """The trained weights that `fit` starts from, with their terms, for a saved model's card.

        `"pretrained"` stands for the shipped model of its task.
        """
        return ""

    @property
    def needs_labels(self) -> bool:
        """False if it can answer after a `fit` on no clips. `label_minutes` then starts at none."""
        return True

    @property
    def needs_validation(self) -> bool:
        """Whether `mirmark train` keeps validation tracks apart for it, as for early stopping.

        It does for a class of your own whose `fit` reads that argument.
        """
        fit = inspect.unwrap(type(self).fit)
        if fit.__module__.startswith("mirmark."):
            return False
        names = set(list(inspect.signature(fit).parameters)[3:])
        steps = (step.argval for step in dis.get_instructions(fit) if step.opname != "LOAD_CONST")
        return any(names.intersection(x if isinstance(x, tuple) else [x]) for x in steps)

    def fit(self, X: Sequence[Clip], y: Sequence[Any], validation: Validation = None) -> Self:
        """Learn from training clips, and return the method itself.

        Parameters
        ----------
        X : sequence of Clip
            The training clips.
        y : sequence
            A label for each clip.
        validation : (sequence of Clip, sequence), optional
            Other clips and their labels, for early stopping and searches.
        """
        return self

    def analyse(self, clip: Clip) -> Prediction:
        """Return the prediction for one clip. A subclass defines this or `analyse_all`."""
        if type(self).analyse_all is Method.analyse_all:
            raise NotImplementedError(f"{type(self).__name__} must define analyse or analyse_all.")
        return self.analyse_all([clip])[0]

    def analyse_all(self, X: Sequence[Clip]) -> list[Prediction]:
        """Return a prediction for each clip. Define it where a batch is faster than a loop."""
        return [self.analyse(clip) for clip in X]

    def finer_labels(self, clip: Clip) -> dict[str, Label]:
        """Return further labels of the task's type, for `mirmark predict`. They are not scored."""
        return {}

    def swept(self, features: Mapping[str, Mapping[str, Any]]) -> dict[str, Sequence[Any]]:
        """Return settings that are varied one at a time for the report, each with its values.

        Nothing is chosen among them. `features` is the section of that name in params.yaml.
        """
        return {}

    def predict(self, X: Sequence[Clip]) -> list[Label | None]:
        """Return the estimated label of each clip, or None where there is no answer."""
        return [prediction.label for prediction in self.analyse_all(X)]

    def build_network(self, attribute: str) -> Any:
        """Return an untrained torch module for `attribute`, using the other fitted attributes."""
        raise NotImplementedError
