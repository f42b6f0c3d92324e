"""A run's variants: it is run once for each of its `seeds`, at each point of its grid or sweeps."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from statistics import mean, median
from typing import Any

from mirmark.core.reads import Reads, joined
from mirmark.methods.call import Call
from mirmark.predictors.base import Predictor, Source
from mirmark.predictors.calls import steady_seconds
from mirmark.store.folds import Fold
from mirmark.store.params import Run
from mirmark.store.predictions import FoldPrediction
from mirmark.tasks.base.task import Task

ROLES: tuple[Any, ...] = ("validation", "test")


@dataclass
class Variant:
    """One seed of a run at one point and amount of labels, and all that it gave in some folds."""

    point: str = ""
    training: int = 0
    minutes: float | None = None  # one of its `label_minutes`, or None for all its labels
    predictions: list[FoldPrediction] = field(default_factory=list)
    calls: list[Call] = field(default_factory=list)
    durations: list[float] = field(default_factory=list)  # of each call's audio
    fit_seconds: float = 0.0
    reads: Reads = field(default_factory=dict)
    losses: list[list[dict[str, float]]] = field(default_factory=list)  # by fold and epoch
    taught: list[tuple[int, float]] = field(default_factory=list)  # by fold: tracks and minutes
    error: str = ""  # why it could not be fitted on its `minutes`
    marks: set[str] = field(default_factory=set)  # earned by what any fit was given

    def name(self, run: Run) -> str:
        """Return a name for messages, such as `tcn (width=8, seed 2 of 3)`."""
        seed = f"seed {self.training + 1} of {run.seeds}" if run.seeds > 1 else ""
        which = ", ".join(filter(None, (self.point, seed)))
        return f"{run.method} ({which})" if which else run.method

    def add(
        self,
        predictor: Predictor,
        task: Task,
        calls: Iterable[tuple[Source, Call]],
        folds: Sequence[Fold],
        roles: Sequence[Any] = ROLES,
    ) -> None:
        """Add calls, and repeat each one's prediction in every fold that holds its example out."""
        found = {}
        for source, call in calls:
            found[source.name] = predictor.prediction(call, task, source.duration)
            self.calls.append(call)
            self.durations.append(source.duration)
        self.reads = joined([self.reads, *(call.reads for call in self.calls)])
        self.predictions += [
            FoldPrediction(
                fold.number, role, id_, found[id_], self.training, self.point, self.minutes
            )
            for fold in folds
            for role in roles
            for id_ in getattr(fold, role)
            if id_ in found
        ]

    def extend(self, other: "Variant") -> None:
        """Add what it gave in other folds."""
        self.predictions += other.predictions
        self.calls += other.calls
        self.durations += other.durations
        self.fit_seconds += other.fit_seconds
        self.reads = joined([self.reads, other.reads])
        self.losses += other.losses
        self.taught += other.taught
        self.error = self.error or other.error
        self.marks |= other.marks

    @property
    def seconds(self) -> list[float]:
        """The time of each call that did not fail."""
        worked = [number for number, call in enumerate(self.calls) if not call.error]
        return steady_seconds([self.calls[n] for n in worked], [self.durations[n] for n in worked])


def variants_of(run: Run, points: Mapping[str, Run]) -> list[Variant]:
    return [Variant(point, training) for training in range(run.seeds) for point in points]


def losses_of(history: Any) -> list[dict[str, float]]:
    """Return a method's `history_` as plain numbers. One of another form gives no curve."""
    names = ("train_loss", "validation_loss")
    try:
        return [{name: float(row[name]) for name in names if name in row} for row in history or ()]
    except (LookupError, TypeError, ValueError):
        print(f"note: no learning curve, as `history_` is not a list of dicts with {names[0]}")
        return []


def subsets_of(variants: Sequence[Variant]) -> list[dict[str, Any]]:
    """Describe each amount of labels by its mean over folds and seeds. All labels come last."""
    found = []
    for size in [*sorted({v.minutes for v in variants if v.minutes is not None}), None]:
        own = [variant for variant in variants if variant.minutes == size]
        tracks, minutes = map(mean, zip(*(each for v in own for each in v.taught), strict=True))
        error = max(variant.error for variant in own)
        found.append({"asked": size, "tracks": tracks, "minutes": minutes, "error": error})
    return found


def times_of(variants: Sequence[Variant]) -> dict[str, float | None]:
    """Return the times of a grid's points: fitting counts all, and predicting the median one."""
    seconds = [variant.seconds for variant in variants]
    per_track = [median(own) for own in seconds if own]
    return {
        "fit_seconds": sum(variant.fit_seconds for variant in variants),
        "predict_seconds": median(map(sum, seconds)),
        "seconds_per_track": median(per_track) if per_track else None,
    }
