"""The list of shipped models and their tasks. Nothing here imports torch."""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from mirmark.core.errors import UserError

NAME, FINETUNED = "pretrained", "finetuned"
WEIGHTS = Path(__file__).with_name("weights")

RECORDED = {  # by dataset, the part of it that the models learned from
    "GTZAN": "GTZAN's training and validation clips",
    "Billboard": "Billboard's training songs",
}
RENDERED = ("RWC Popular", "SMFSA", "ASAP", "SymbTr")  # whose MIDI was rendered for training
TRAINED_ON = (*RECORDED.values(), f"renderings of {', '.join(RENDERED)}")  # in words
LICENCE = "CC BY-NC-SA 4.0, for research; see the model card"


@dataclass(frozen=True)
class ShippedModel:
    """One trained method, stored in the package as `save_method` wrote it."""

    name: str
    method: str
    tasks: tuple[str, ...]

    @property
    def folder(self) -> Path:
        return WEIGHTS / self.name

    @property
    def features(self) -> dict[str, dict[str, Any]]:
        """Return the settings of each feature set that it reads."""
        return dict(_description(self.folder)["features"])


MODELS = (
    ShippedModel("rhythm", "tcn", ("tempo", "meter", "beats", "downbeats")),
    ShippedModel("key", "tonic_net", ("key",)),
    ShippedModel("chords", "key_invariant_net", ("chords",)),
    ShippedModel("segments", "repetition_net", ("segments",)),
    ShippedModel("genre", "timbre_rhythm_harmony", ("genre",)),
)
SHIPPED_TASKS = tuple(task for model in MODELS for task in model.tasks)

_CLASS_LISTS = {"genre": "classes_", "meter": "meters_"}  # the attribute that holds them


def shipped_model(task: str) -> ShippedModel:
    """Return the model that answers a task, or raise an error if none does."""
    for model in MODELS:
        if task in model.tasks:
            return model
    raise UserError(f"`{NAME}` has no {task} model. It answers {', '.join(SHIPPED_TASKS)}")


def shipped_classes(task: str) -> list[Any]:
    """Return the genres or the meters that the shipped models know. Other tasks have no list."""
    if task not in _CLASS_LISTS:
        return []
    return list(_description(shipped_model(task).folder)["state"][_CLASS_LISTS[task]]["list"])


@cache
def _description(folder: Path) -> dict[str, Any]:
    try:
        return dict(json.loads((folder / "model.json").read_bytes()))
    except (FileNotFoundError, ValueError):
        raise UserError(
            f"the shipped model in {folder} is missing or damaged. Install mirmark again."
        ) from None
