"""A run's stored predictions for its validation and test examples."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, Literal

import pyarrow as pa

from mirmark.core.store import read_rows, write_rows
from mirmark.core.types import Intervals, Prediction

_ANSWER_SCHEMA = pa.schema(
    {"round": pa.int32(), "confidence": pa.float64(), "training": pa.int32(), "point": pa.string()}
    | dict.fromkeys(("role", "example", "label", "probabilities", "steps", "error"), pa.string())
)


@dataclass(frozen=True)
class Answer:
    """A method's prediction for one validation or test example in one fold."""

    fold: int
    role: Literal["validation", "test"]
    example: str
    prediction: Prediction
    training: int = 0  # which of the run's `seeds`
    point: str = ""  # which point of its grid or its sweeps


def answer_to_row(answer: Answer) -> dict[str, Any]:
    place = {"round": answer.fold, "role": answer.role, "example": answer.example}
    return place | {"training": answer.training, "point": answer.point} | answer.prediction.to_row()


def write_answers(path: Path, answers: Iterable[Answer], **metadata: Any) -> None:
    rows = [answer_to_row(answer) for answer in answers]
    write_rows(path, rows, _ANSWER_SCHEMA, **metadata)


def read_answers(source: Path | IO[bytes], label_type: type = Intervals) -> list[Answer]:
    return [
        Answer(
            row["round"],
            row["role"],
            row["example"],
            Prediction.from_row(row, label_type),
            row.get("training", 0),
            row.get("point", ""),
        )
        for row in read_rows(source)
    ]


def count_trainings(answers: Iterable[Answer]) -> int:
    return 1 + max((answer.training for answer in answers), default=0)
