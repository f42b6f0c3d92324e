"""Downbeats: the first beat of each bar. They are scored as beats are."""

from itertools import pairwise
from pathlib import Path
from typing import Any

from mirmark.core.errors import UserError
from mirmark.formats.labels.jams import NoAnnotationError
from mirmark.formats.labels.lab import Marks
from mirmark.tasks.beats import Beats, first_in_bar


class Downbeats(Beats):
    name = "downbeats"
    help = "A file of downbeats, or of beats with their places in the bar; or a folder."
    headings = ("downbeatfile", "downbeatsfile")
    found_in = "beats"
    click_hertz = 900.0

    def read_also(self, path: Path) -> dict[str, Any]:
        return {}

    def select(self, marks: Marks, source: object) -> list[float]:
        """A list without places in the bar holds the downbeats alone."""
        firsts = first_in_bar(marks)
        if firsts is None and marks.unit == "observation" and not marks.names_task:
            raise NoAnnotationError(f"{source}: its beats have no places in the bar.")
        labels = [label for _, _, label in marks.rows]
        if firsts is not None and sum(pair == ("0", "1") for pair in pairwise(labels)) > 1:
            raise UserError(f"{source}: its places in the bar start at 0. Count them from 1.")
        return super().select(marks, source) if firsts is None else firsts
