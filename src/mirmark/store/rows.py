"""The rows of a benchmark's table, and how the benchmark was run.

These are the metadata of scores.parquet, where each field's name is a key.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, model_validator

from mirmark.core.recipe import Recipe
from mirmark.methods.systems.entry import System
from mirmark.methods.systems.peers import is_peer
from mirmark.stats.leaderboard import OrderChange
from mirmark.store.params import SMALL_SUFFIX, Benchmark

Kind = Literal["trained", "system", "outside", "ensemble", "probe", "annotator"]

SUBMITTED = "submitted predictions"  # the `outside` of the runs that `mirmark submit` adds
_NUMBER = re.compile(r"(?:^|(?<==))[-+]?\d[\d.]*(?:e-?\d+)?$")


class _Record(BaseModel):
    model_config = ConfigDict(defer_build=True)


class GridChoice(_Record):
    settings: list[str]
    chosen: list[list[str]]  # the point for each seed and fold, or "" where none could be chosen
    predict: str  # the point that `mirmark predict` uses


class Subset(_Record):
    """One amount of labels that a run was trained on. The amounts are means over its folds."""

    asked: float | None  # the minutes in `label_minutes`, or None for all labels
    minutes: float
    tracks: float
    error: str = ""  # why it could not be fitted, and so has no score


class ProbeTest(_Record):
    ahead: bool
    p: float


class Design(_Record):
    """What a method's designers saw of the test tracks. designs.yaml explains the fields."""

    saw: str
    official_test: dict[str, dict[str, Any]] = {}


class Makers(_Record):
    """The labels that a method made or drafted, by track."""

    model_labelled: dict[str, str] = {}
    checked: dict[str, dict[str, Any]] = {}

    def on(self, tracks: Collection[str]) -> "Makers":
        return Makers(
            model_labelled={t: x for t, x in self.model_labelled.items() if t in tracks},
            checked={t: x for t, x in self.checked.items() if t in tracks},
        )

    def copied(self) -> Counter[str]:
        """Count, by method, the labels that are its estimates."""
        return Counter(map(_row_name, self.model_labelled.values()))

    def drafted(self) -> dict[str, list[float]]:
        """Return, by method, the share of each of its drafts that the checker changed."""
        changed = defaultdict(list)
        for check in self.checked.values():
            if check["draft"]:
                changed[_row_name(check["draft"])].append(check["changed"])
        return dict(changed)


class Row(Makers):
    """A method, an ensemble, a probe or an annotator. Only an annotator has makers."""

    name: str = Field(exclude=True)
    kind: Kind
    # Worked out when the scores are read, so that stored scores get every later mark.
    marks: tuple[str, ...] = Field(default=(), exclude=True)
    design: Design | None = Field(default=None, exclude=True)

    misses: int = 0
    commonest_miss: str = ""
    p_best: float = 1.0  # of its difference from the best, after Holm's correction
    from_best: tuple[float, float, float] | None = None  # that difference, with its interval
    probes: dict[str, ProbeTest] = {}

    # Of a run.
    run: dict[str, Any] = {}  # what params.yaml set
    settings: dict[str, Any] = {}  # all the method's settings
    citation: str = ""
    outside: str = ""  # whose stored predictions these are
    losses: list[list[dict[str, Any]]] = []  # by fold and epoch
    subsets: list[Subset] = []
    grid: GridChoice | None = None
    training_marks: list[str] = []
    # For a run that stored no training marks, `migrations` infers them from these two.
    learns: bool = True
    learns_from: list[str] = []

    # Of a system, a shipped model, or a method that starts from one.
    trained_on: list[str] = []
    saw_corpus: bool = False
    seen_tracks: int = 0  # test tracks from that data
    held_out_tracks: int = 0  # test tracks from those datasets that were kept out of training
    namesake: str = ""  # a dataset of `trained_on` that shares only its name with the corpus
    licence: str = ""
    made_of: str = ""  # the built-in method that a shipped model is a fit of

    # Of an ensemble.
    members: list[str] = []

    # Of an annotator.
    generated: bool = False  # whether the labels came with synthetic music
    order: OrderChange | None = None  # of the methods, from the reference to these labels

    @model_validator(mode="before")
    @classmethod
    def _without_none(cls, fields: dict[str, Any]) -> dict[str, Any]:
        """A user's class may have None as its `citation`."""
        return {name: value for name, value in fields.items() if value is not None}

    @property
    def code(self) -> str:
        """The function, program or class that the row runs, whatever its settings."""
        if self.kind == "outside":
            return f"stored as {self.name}"
        if command := self.run.get("command"):
            # Words other than numbers may name a script or a model, so only numbers are settings.
            return " ".join(_NUMBER.sub("", word) for word in command)
        named = self.run.get("function") or self.run.get("estimator")
        return str(named or self.name.removesuffix(SMALL_SUFFIX))

    @property
    def is_own(self) -> bool:
        """Whether the row is the user's function, program, class or submitted predictions."""
        if self.kind == "system" and (self.run.get("function") or self.run.get("command")):
            return not is_peer(System.model_validate(self.run))
        return self.outside == SUBMITTED or ":" in self.run.get("estimator", "")


class SplitMade(_Record):
    kind: str  # in words, such as "5 folds"
    notes: list[str]


class Provenance(_Record):
    benchmark: Benchmark
    card: dict[str, Any]  # the corpus's, with the version and the makers of the reference
    split: SplitMade
    examples: dict[str, int]  # how many of each kind
    set_aside: int  # tracks
    libraries: dict[str, str]
    seed: int
    degradations: dict[str, Recipe]
    datasets: list[str] = []  # that the test tracks came from
    left_out: dict[str, str] = {}  # why a method or an annotator has no row
    unscored: list[str] = []  # metrics that found nothing to score in any track


def makers_in(card: Mapping[str, Any], task: str) -> Makers:
    """Return the makers of a task's labels, from a corpus's card."""
    return Makers(**{name: card.get(name, {}).get(task, {}) for name in Makers.model_fields})


def _row_name(model: str) -> str:
    """Return the row of a model, which may be named as BENCHMARK/METHOD."""
    return model.rpartition("/")[2]
