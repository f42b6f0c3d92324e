"""Other systems' predictions, as `mirmark submit` stores them: a line for each track."""

import json
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from mirmark.core import layout
from mirmark.core.files import write_text
from mirmark.core.types import Prediction
from mirmark.corpora.base import OutsidePrediction
from mirmark.formats.json_lines import HEADER, read_json_lines
from mirmark.labels.evaluation import check_label
from mirmark.tasks.registry import find_task


def submission_path(corpus: str, benchmark: str, system: str) -> Path:
    return layout.OWN / corpus / "submissions" / benchmark / f"{system}.jsonl"


def write_submission(path: Path, task: str, estimates: Mapping[str, Any]) -> None:
    rows = [HEADER, *({"id": track, task: estimates[track]} for track in sorted(estimates))]
    write_text(path, "".join(json.dumps(r, ensure_ascii=False, default=list) + "\n" for r in rows))


def read_submissions(corpus: str) -> list[OutsidePrediction]:
    found: list[OutsidePrediction] = []

    def take(path: Path, row: dict[str, Any]) -> None:
        for task in sorted(row.keys() - {"id", "format"}):
            value = row[task]
            label = None if value is None else check_label(value, find_task(task), estimate=True)[0]
            found.append(
                OutsidePrediction(path.stem, task, row["id"], Prediction(label), path.parent.name)
            )

    for path in sorted((layout.OWN / corpus / "submissions").glob("*/[!.]*.jsonl")):
        read_json_lines(path, partial(take, path))
    return found
