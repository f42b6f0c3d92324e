"""A system's output as the label of one task."""

import os
import tempfile
from pathlib import Path
from typing import Any

from mirmark.core.errors import UserError
from mirmark.core.types import Prediction
from mirmark.labels.files import read_label, read_value
from mirmark.methods.call import Call
from mirmark.tasks.base.task import Task

_FAR_BEYOND = 2  # times the track's length; such times are frames or milliseconds


def read_call(call: Call, task: Task, duration: float) -> Prediction:
    """Read a call's output as a task's label. An unreadable one gives a miss, with the reason."""
    if call.error:
        return Prediction(None, error=call.error)
    try:
        if call.output is None:
            label = read_value(call.value, task, estimate=True, end=duration)[0]
        else:
            label = _from_output(call.output, task, duration)
        if label and (end := task.end(label, duration)) > _FAR_BEYOND * duration + 1:
            raise UserError(f"it runs to {end:g}, in {duration:.0f} s of audio. Give seconds.")
    except UserError as error:
        return Prediction(None, error=f"its answer cannot be read: {str(error).splitlines()[0]}")
    return Prediction(label)


def _from_output(output: str, task: Task, duration: float) -> Any:
    data = output.encode("latin-1")
    if not data.strip() and not task.timed:
        raise UserError("it is empty.")
    # Through a file, since it may be a workbook, or in the format of a user's own task.
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "output")).write_bytes(data)
        try:
            return read_label(path, task, estimate=True, end=duration)[0]
        except UserError as error:
            raise UserError(str(error).replace(f"{folder}{os.sep}", "")) from None
