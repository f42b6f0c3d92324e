"""The models that can analyse new audio: the workspace's and the shipped ones."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mirmark.corpora.storage.tables import read_card
from mirmark.features.base import FeatureSet
from mirmark.features.registry import make_feature_set
from mirmark.methods.pretrained.analysis import feature_sets
from mirmark.methods.pretrained.catalogue import NAME, SHIPPED_TASKS, shipped_model
from mirmark.methods.saving import MODEL_FILE
from mirmark.store.inputs import TIMING_FILE, chosen_path, model_folder, point_folder
from mirmark.store.params import Params, Run
from mirmark.tasks.base.task import Task
from mirmark.tasks.registry import find_task

MUSIC = ("real recordings", "rendered MIDI", "synthetic music")

_NO_BENCHMARK = "shipped"  # stands in where a shipped model is no benchmark's row


@dataclass(frozen=True, eq=False)
class Model:
    """A run, or a shipped model, that can be applied to audio."""

    run: Run
    task: Task
    feature_sets: dict[str, FeatureSet]
    crop: float | None = None
    music: str = MUSIC[0]  # the kind that it learned from or, failing that, was tested on
    seed: int = 0
    learned: bool = True  # False for a built-in method that learns nothing
    alone: bool = False  # a shipped model outside any benchmark
    point: str = ""  # the chosen point of its grid; `run` has that point's settings
    tasks: tuple[str, ...] = ()  # all that it answers, if it is a folder of `mirmark train`
    folder: Path = Path()  # where it is saved, unless it is shipped
    reason: str = ""  # why it was chosen
    known: tuple[tuple[str, Any], ...] = ()  # settings for what the user knows of the music

    @property
    def name(self) -> str:
        return NAME if self.alone else f"{self.run.benchmark}/{self.run.method}"

    @property
    def names(self) -> tuple[str, ...]:
        """The names that select it. A benchmark's `pretrained` row needs its full name.

        The bare name `pretrained` means the shipped model without any benchmark's crop.
        """
        is_row = self.run.pretrained and self.run.method == NAME
        return (self.name,) if is_row else (self.run.method, self.name)

    @property
    def listens(self) -> bool:
        """Whether it reads the audio at all, unlike the majority baseline."""
        return bool(self.feature_sets or self.run.system)

    @property
    def origin(self) -> str:
        if self.run.pretrained:
            return f"the shipped {shipped_model(self.task.name).method}"
        origin = f"from {self.music}" if self.learned else "learns nothing"
        return ", ".join(
            filter(None, ["not trained here" if self.run.system else origin, self.point])
        )

    @property
    def reads_chroma(self) -> bool:
        return not self.run.system and all(
            feature_set.reads_chroma for feature_set in self.feature_sets.values()
        )

    def crop_of(self, duration: float) -> float | None:
        """Return the seconds to which its benchmark cuts audio of this length, if it does."""
        return self.crop if self.crop and self.crop < duration and not self.task.timed else None


def shipped(task: str) -> Model:
    run = Run(benchmark=_NO_BENCHMARK, method=NAME)
    return Model(run, find_task(task), feature_sets(shipped_model(task)), alone=True)


def task_models(params: Params | None, task: str) -> list[Model]:
    """Return a task's shipped model, if any, and then the workspace's runs that can answer."""
    models = [shipped(task)] if task in SHIPPED_TASKS else []
    if params is None:
        return models
    keys = {key for key, benchmark in params.benchmarks.items() if benchmark.task == task}
    runs = [run for run in params.runs.values() if run.benchmark in keys]
    return models + [model for run in runs if (model := _model(params, run))]


def _model(params: Params, run: Run) -> Model | None:
    benchmark = params.benchmarks[run.benchmark]
    if run.pretrained:
        sets = feature_sets(shipped_model(benchmark.task))
        return Model(run, params.task_of(run.benchmark), sets, benchmark.crop)
    point = _chosen_point(run)
    path, run = point_folder(run, point) / MODEL_FILE, run.points[point]
    if not (model_folder(run) / TIMING_FILE if run.system else path).exists():
        return None
    stored = {"features": {}} if run.system else json.loads(path.read_bytes())
    settings = stored["features"]
    if any("table" in values for values in settings.values()):
        return None  # a user's table has no row for new audio
    return Model(
        run=run,
        task=params.task_of(run.benchmark),
        feature_sets={name: make_feature_set(name, values) for name, values in settings.items()},
        crop=benchmark.crop,
        music=_music(params, run),
        seed=params.seed,
        learned=bool(run.system) or _may_have_learned(run, stored),
        point=point,
        folder=path.parent,
    )


def _chosen_point(run: Run) -> str:
    """Return the point of a run's grid that the validation tracks chose, or else its first."""
    path = chosen_path(run.benchmark)
    chosen = json.loads(path.read_bytes()).get(run.method) if run.grid and path.exists() else None
    return str(chosen if chosen in run.points else next(iter(run.points)))


def _music(params: Params, run: Run) -> str:
    """Return the most real kind of music among the corpora that a run learned from."""
    benchmark = params.benchmarks[run.benchmark]
    corpora = [benchmark.corpus, *(benchmark.train_on if run.borrow else ())]
    if benchmark.only_tests and benchmark.train_on and run.trains:
        corpora = benchmark.train_on
    cards = map(read_card, corpora)
    return MUSIC[min(2 if card["synthetic"] else int(card["rendered"]) for card in cards)]


def _may_have_learned(run: Run, stored: dict[str, Any]) -> bool:
    """Tell whether a run counts as trained. A user's own code does, as it may bring weights."""
    return ":" in run.estimator or stored.get("state") != {} or bool(stored["networks"])
