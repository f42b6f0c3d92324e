"""`--tempo-range` and `--meter`: giving the rhythm model what the user knows."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from mirmark.commands.predict.models import Model
from mirmark.core.errors import UserError
from mirmark.formats.text import quoted
from mirmark.formats.values import parse_number
from mirmark.methods.pretrained.catalogue import shipped_model
from mirmark.methods.rhythm.known import METHODS, check_known


def within_known(models: Sequence[Model], tempo_range: Any, meter: Any) -> list[Model]:
    """Return the models, those of rhythm with the range and the meter. Either may be None."""
    if tempo_range is None and meter is None:
        return list(models)
    tempi = None if tempo_range is None else _tempi(tempo_range)
    check_known(tempi, meters := () if meter is None else (meter,))
    given = {"tempo_range": tempi, "meters": tuple(map(int, meters))}
    known = tuple((name, value) for name, value in given.items() if value)
    what = " and ".join(["a tempo range"] * bool(tempi) + ["a meter"] * bool(meters))
    tasks = shipped_model("beats").tasks
    rhythmic = [model for model in models if model.task.name in tasks]
    if not rhythmic:
        raise UserError(f"{what} can only change {', '.join(tasks)}, and none of these is asked.")
    for model in rhythmic:
        if not model.run.pretrained and model.run.estimator not in METHODS:
            raise UserError(
                f"{model.name} answers the {model.task.name}, and cannot be given {what}. "
                "Leave that out, or use the method `pretrained`, `finetuned` or `tcn`."
            )
    return [replace(model, known=known) if model in rhythmic else model for model in models]


def _tempi(value: Any) -> tuple[float, float]:
    """Read `60-90`, or a pair of numbers."""
    parts = re.split(r"[-–—:]|\.\.|to", value) if isinstance(value, str) else value
    try:
        low, high = (parse_number(str(part).lower().removesuffix("bpm")) for part in parts)
    except (TypeError, ValueError):
        low = high = None
    if low is None or high is None:
        raise UserError(
            f"the tempo range is {quoted(str(value))}. Give two tempi in BPM, such as 60-90."
        )
    return low, high
