"""The examples of a benchmark: its tracks and their changed copies."""

import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, Literal

from mirmark.core import layout
from mirmark.core.recipe import Recipe
from mirmark.core.store import open_table, write_rows
from mirmark.core.types import Track, label_from_json, label_to_json
from mirmark.store.folds import Fold, example_folds_path, write_folds
from mirmark.tasks.registry import label_type_of


@dataclass(frozen=True)
class Example:
    """A track, or a changed copy of one, with the label of the benchmark's task."""

    id: str  # `corpus/track`, and for a copy `corpus/track#name`
    track: Track  # with only the fields that locate its audio: see _TRACK_FIELDS
    kind: Literal["original", "copy", "borrowed", "degraded", "unlabelled"]
    label: Any  # None for a track that is there for the labels of other tasks
    group: str
    duration: float
    recipe: Recipe = Recipe()
    condition: str = ""  # the degradation's name
    labels: dict[str, Any] = field(default_factory=dict)  # for methods that learn several tasks
    drafts: tuple[str, ...] = ()  # the tasks whose label is a model's, and not checked


_TRACK_FIELDS = ("id", "corpus", "path", "midi", "content", "collection")


def examples_path(benchmark: str) -> Path:
    return layout.EXAMPLES / benchmark / "examples.parquet"


def write_examples(
    benchmark: str, examples: Iterable[Example], folds: Iterable[Fold], task: str = ""
) -> None:
    rows = [
        vars(example)
        | {
            "track": {name: getattr(example.track, name) for name in _TRACK_FIELDS},
            "label": label_to_json(example.label),
            "labels": json.dumps({task: label_to_json(x) for task, x in example.labels.items()}),
            "recipe": json.dumps(asdict(example.recipe)),
            "drafts": " ".join(example.drafts),
        }
        for example in examples
    ]
    write_rows(examples_path(benchmark), rows, task=task)
    write_folds(example_folds_path(benchmark), folds)


def read_examples(benchmark: str) -> dict[str, Example]:
    examples = {}
    file, metadata = open_table(examples_path(benchmark))
    own_type, type_of = label_type_of(metadata.get("task", "")), cache(label_type_of)
    for row in file.read().to_pylist():
        row["track"], row["label"] = Track(**row["track"]), label_from_json(row["label"], own_type)
        texts = json.loads(row.get("labels", "{}"))
        row["labels"] = {task: label_from_json(text, type_of(task)) for task, text in texts.items()}
        row["drafts"] = tuple(row.get("drafts", "").split())
        examples[row["id"]] = Example(**row | {"recipe": Recipe(**json.loads(row["recipe"]))})
    return examples
