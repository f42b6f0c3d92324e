"""A file that holds one value, such as a track's tempo."""

from pathlib import Path

from mirmark.core.errors import UserError
from mirmark.formats.labels import jams
from mirmark.formats.text import plain, read_text


def read_single_value(path: Path, annotation: jams.Annotation) -> tuple[int, str]:
    """The line's number and its text, which is empty if the file gives no value."""
    text = read_text(path)
    if jams.is_jams(text):
        value = jams.read_jams_value(path, annotation)
        return 1, "" if value is None else str(value)
    lines = [(n, plain(line)) for n, line in enumerate(text.split("\n"), 1) if plain(line)]
    if len(lines) > 1:
        raise UserError(
            f"{path}, line {lines[0][0]}: no header. Give a single {annotation.task}, "
            f"or a table with the columns file and {annotation.task}."
        )
    return lines[0] if lines else (1, "")
