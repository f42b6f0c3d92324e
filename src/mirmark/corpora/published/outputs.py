"""Other systems' published outputs, read from a file for each track."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from mirmark.core.errors import UserError
from mirmark.core.types import Prediction
from mirmark.corpora.base import Contents, OutsidePrediction
from mirmark.corpora.label_files import read_beats, read_chords
from mirmark.formats.text import read_label_text
from mirmark.tasks.beats import Beats
from mirmark.tasks.downbeats import Downbeats
from mirmark.tasks.tempo import Tempo

_READERS: dict[str, Callable[[Path], Any]] = {
    "tempo": lambda path: Tempo().read_line(read_label_text(path).strip(), estimate=True)[0],
    "beats": lambda path: Beats().check(read_beats(path).beats)[0],
    "downbeats": lambda path: Downbeats().check(read_beats(path).downbeats)[0],
    "chords": lambda path: read_chords(path)[0],
}


def add_output(contents: Contents, system: str, task: str, track: str, path: Path) -> None:
    """Add a system's prediction from a file, if it exists. An unreadable one scores as a miss."""
    if not path.exists():
        return
    try:
        with contents.file_of(f"{system}'s {task}"):
            answer = Prediction(_READERS[task](path))
    except UserError as error:
        answer = Prediction(None, error="its output cannot be read")
        contents.remark(f"{system}'s output scores as a miss: {error}", track)
    contents.outside.append(OutsidePrediction(system, task, track, answer))
