"""What a recipe does to a track's annotations."""

from mirmark.core.errors import UserError
from mirmark.core.recipe import Recipe
from mirmark.core.types import Intervals, Label, Task
from mirmark.formats.limits import MAX_SECONDS
from mirmark.tasks.chords.harte import transpose

SPEEDS = (0.25, 4.0)
MAX_SEMITONES = 24
_LOUDEST_NOISE = -40  # decibels below the signal
_LEAD_IN = {"chords": "N", "segments": "silence"}  # the label of silence put in front


def check_recipe(recipe: Recipe) -> None:
    """Refuse what the transforms cannot do well."""
    if not SPEEDS[0] <= recipe.speed <= SPEEDS[1]:
        raise UserError(f"speed is {recipe.speed}. Set it from {SPEEDS[0]} to {SPEEDS[1]}.")
    if not abs(recipe.pitch) <= MAX_SEMITONES:
        raise UserError(f"pitch is {recipe.pitch}. Keep it within {MAX_SEMITONES} semitones of 0.")
    if not abs(recipe.shift) <= MAX_SECONDS:
        raise UserError(f"shift is {recipe.shift}. Keep it within {MAX_SECONDS} seconds of 0.")
    if recipe.crop is not None and not 0 < recipe.crop <= MAX_SECONDS:
        raise UserError(f"crop is {recipe.crop}. Set it above 0 and up to {MAX_SECONDS} seconds.")
    if recipe.noise is not None and not recipe.noise >= _LOUDEST_NOISE:
        raise UserError(f"noise is {recipe.noise}. Set it from {_LOUDEST_NOISE} decibels up.")


def transform_duration(duration: float, recipe: Recipe) -> float:
    check_recipe(recipe)
    return max(0.0, min(duration, recipe.crop or duration) / recipe.speed + recipe.shift)


def transform_label(task: Task, label: Label, recipe: Recipe) -> Label:
    """Tempo scales, times scale and shift, and chords move by the nearest whole semitones."""
    check_recipe(recipe)
    if not isinstance(label, Intervals):
        return float(label) * recipe.speed if task == "tempo" else label
    if recipe.crop is not None:
        label = label.cut(0.0, recipe.crop)
    rows = list(label.moved(scale=1 / recipe.speed, offset=recipe.shift))
    if task == "chords" and recipe.pitch:
        rows = [(start, end, transpose(chord, round(recipe.pitch))) for start, end, chord in rows]
    if recipe.shift > 0:
        lead_in = _LEAD_IN[task]
        if rows and rows[0][0] == recipe.shift and rows[0][2].lower() == lead_in.lower():
            rows[0] = (0.0, *rows[0][1:])  # one silence, not two with a boundary between them
        else:
            rows.insert(0, (0.0, recipe.shift, lead_in))
    return Intervals.of(rows)
