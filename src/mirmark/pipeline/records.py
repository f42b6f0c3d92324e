"""The examples of a benchmark and the predictions for them, as stages hand them on."""

import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import IO, Any, Literal

import pyarrow as pa

from mirmark.augment.recipe import Recipe
from mirmark.core import layout
from mirmark.core.store import read_rows, read_table, write_table
from mirmark.core.types import Prediction, Track, label_from_json, label_to_json


@dataclass(frozen=True)
class Example:
    """A track, or a changed copy of one, with the label of the benchmark's task."""

    id: str  # `corpus/track`, and for a copy `corpus/track#name`
    track: Track  # only what says where its audio is: id, corpus, path, midi, content, collection
    kind: Literal["original", "copy", "borrowed", "degraded"]
    label: Any
    group: str
    duration: float
    recipe: Recipe = Recipe()
    condition: str = ""  # the degradation's name


@dataclass(frozen=True)
class Round:
    """One fit: a fold of one repeat, or the official split. The lists hold example ids."""

    number: int
    repeat: int
    train: list[str]
    validation: list[str]
    test: list[str]  # includes the degraded copies of the test tracks


@dataclass(frozen=True)
class Answer:
    """What a method said of one validation or test example in one round."""

    round: int
    role: Literal["validation", "test"]
    example: str
    prediction: Prediction


_TRACK_FIELDS = ("id", "corpus", "path", "midi", "content", "collection")
_ROLES = ("train", "validation", "test")
_ANSWER_SCHEMA = pa.schema(
    {"round": pa.int32(), "confidence": pa.float64()}
    | dict.fromkeys(("role", "example", "label", "probabilities", "steps", "error"), pa.string())
)


def write_examples(benchmark: str, examples: Iterable[Example], rounds: Iterable[Round]) -> None:
    rows = [
        vars(example)
        | {
            "track": {name: getattr(example.track, name) for name in _TRACK_FIELDS},
            "label": label_to_json(example.label),
            "recipe": json.dumps(asdict(example.recipe)),
        }
        for example in examples
    ]
    write_table(layout.EXAMPLES / benchmark / "examples.parquet", pa.Table.from_pylist(rows))
    write_rounds(layout.EXAMPLES / benchmark / "rounds.parquet", rounds)


def read_examples(benchmark: str) -> dict[str, Example]:
    examples = {}
    for row in read_rows(layout.EXAMPLES / benchmark / "examples.parquet"):
        row["track"], row["label"] = Track(**row["track"]), label_from_json(row["label"])
        examples[row["id"]] = Example(**row | {"recipe": Recipe(**json.loads(row["recipe"]))})
    return examples


def write_rounds(path: Path, rounds: Iterable[Round], **metadata: Any) -> None:
    rows = [
        {"round": round_.number, "repeat": round_.repeat, "role": role, "example": example}
        for round_ in rounds
        for role in _ROLES
        for example in getattr(round_, role)
    ]
    write_table(path, pa.Table.from_pylist(rows), **metadata)


def read_rounds(path: Path) -> list[Round]:
    return [
        Round(int(rows["round"].iloc[0]), int(rows["repeat"].iloc[0]), *lists)
        for _, rows in read_table(path).groupby("round")
        for lists in [[rows.example[rows.role == role].tolist() for role in _ROLES]]
    ]


def benchmark_rounds(benchmark: str) -> list[Round]:
    return read_rounds(layout.EXAMPLES / benchmark / "rounds.parquet")


def answer_to_row(answer: Answer) -> dict[str, Any]:
    place = {"round": answer.round, "role": answer.role, "example": answer.example}
    return place | answer.prediction.to_row()


def answer_from_row(row: dict[str, Any]) -> Answer:
    return Answer(row["round"], row["role"], row["example"], Prediction.from_row(row))


def write_answers(path: Path, answers: Iterable[Answer], **metadata: Any) -> None:
    rows = [answer_to_row(answer) for answer in answers]
    write_table(path, pa.Table.from_pylist(rows, _ANSWER_SCHEMA), **metadata)


def read_answers(source: Path | IO[bytes]) -> list[Answer]:
    return [answer_from_row(row) for row in read_rows(source)]
