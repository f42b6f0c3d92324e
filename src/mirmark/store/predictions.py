"""A run's stored predictions for its validation and test examples."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, Literal

import pyarrow as pa

from mirmark.core.store import read_rows, write_rows
from mirmark.core.types import Intervals, Prediction

_SCHEMA = pa.schema(
    {"round": pa.int32(), "confidence": pa.float64(), "training": pa.int32(), "point": pa.string()}
    | {"minutes": pa.float64()}
    | dict.fromkeys(("role", "example", "label", "probabilities", "steps", "error"), pa.string())
)


@dataclass(frozen=True)
class FoldPrediction:
    """A method's prediction for one validation or test example in one fold."""

    fold: int
    role: Literal["validation", "test"]
    example: str
    prediction: Prediction
    training: int = 0  # which of the run's `seeds`
    point: str = ""  # which point of its grid or its sweeps
    minutes: float | None = None  # which of its `label_minutes`, or None for all its labels


def _to_row(each: FoldPrediction) -> dict[str, Any]:
    place = {"round": each.fold, "role": each.role, "example": each.example}
    variant = {"training": each.training, "point": each.point, "minutes": each.minutes}
    return place | variant | each.prediction.to_row()


def write_predictions(path: Path, predictions: Iterable[FoldPrediction], **metadata: Any) -> None:
    rows = [_to_row(each) for each in predictions]
    write_rows(path, rows, _SCHEMA, **metadata)


def read_predictions(
    source: Path | IO[bytes], label_type: type = Intervals
) -> list[FoldPrediction]:
    return [
        FoldPrediction(
            row["round"],
            row["role"],
            row["example"],
            Prediction.from_row(row, label_type),
            row.get("training", 0),
            row.get("point", ""),
            row.get("minutes"),
        )
        for row in read_rows(source)
    ]


def count_trainings(predictions: Iterable[FoldPrediction]) -> int:
    return 1 + max((each.training for each in predictions), default=0)
