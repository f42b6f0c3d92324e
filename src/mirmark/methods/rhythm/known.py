"""What a user may know of the music: a range of tempi, and its meters. This imports no torch."""

from collections.abc import Sequence

from mirmark.core.errors import UserError
from mirmark.tasks.tempo import MAX_TEMPO, MIN_TEMPO

METHODS = ("tcn", "finetuned")  # that have the settings `tempo_range` and `meters`
CALIBRATED = ("beats", "tempo")  # the tasks for which their confidence is a probability
METERS = range(2, 13)


def check_known(tempo_range: tuple[float, float] | None, meters: Sequence[int]) -> None:
    if tempo_range and not MIN_TEMPO <= tempo_range[0] < tempo_range[1] <= MAX_TEMPO:
        raise UserError(
            f"the tempo range is {tempo_range[0]:g}-{tempo_range[1]:g}. Give a lower and then a "
            f"higher tempo, from {MIN_TEMPO:g} to {MAX_TEMPO:g} BPM."
        )
    for meter in meters:
        if meter not in METERS:
            allowed = f"from {METERS[0]} to {METERS[-1]}"
            raise UserError(f"the meter is {meter!r}. Give the beats in a bar, {allowed}.")
