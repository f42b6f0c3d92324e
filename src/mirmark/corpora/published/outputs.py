"""Other systems' published outputs, read from a file for each track."""

from pathlib import Path

from mirmark.core.errors import UserError
from mirmark.core.types import Prediction
from mirmark.corpora.base import Contents, OutsidePrediction
from mirmark.labels.files import read_label
from mirmark.tasks.registry import find_task


def add_output(contents: Contents, system: str, task: str, track: str, path: Path) -> None:
    """Add a system's prediction from a file, if it exists. An unreadable one scores as a miss."""
    if not path.exists():
        return
    try:
        with contents.file_of(f"{system}'s {task}"):
            answer = Prediction(read_label(path, find_task(task))[0])
    except UserError as error:
        answer = Prediction(None, error="its output cannot be read")
        contents.remark(f"{system}'s output scores as a miss: {error}", track)
    contents.outside.append(OutsidePrediction(system, task, track, answer))
