"""The shape of a corpus."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import ClassVar

from mirmark.core.errors import unknown
from mirmark.core.registry import classes
from mirmark.core.types import Note, Prediction, Task, Track


@dataclass(frozen=True)
class OutsidePrediction:
    """An answer that another system gave for a track, to be rescored here."""

    system: str
    task: Task
    track: str
    prediction: Prediction
    benchmark: str = ""  # empty if it holds for every benchmark of this corpus and task


@dataclass
class Contents:
    """All that a corpus's files hold."""

    tracks: list[Track] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    outside: list[OutsidePrediction] = field(default_factory=list)


@dataclass(frozen=True)
class Corpus:
    """A subclass's fields are its options under `corpora` in params.yaml."""

    name: ClassVar[str]
    summary: ClassVar[str]
    tasks: ClassVar[tuple[Task, ...]]
    homepage: ClassVar[str]
    licence: ClassVar[str]
    citation: ClassVar[str]
    synthetic: ClassVar[bool] = False  # the music itself is generated
    rendered: ClassVar[bool] = False  # people's music, heard through the SoundFont

    def read(self, root: Path, seed: int) -> Contents:
        """Turn the corpus's own files under `root` into tracks. No audio is decoded here."""
        raise NotImplementedError


def built_in_corpora() -> dict[str, type[Corpus]]:
    return {found.name: found for found in classes("corpora", Corpus)}


def is_built_in(name: str) -> bool:
    return any(classes("corpora", Corpus, name))


def find_corpus(name: str) -> type[Corpus]:
    for found in classes("corpora", Corpus, name):
        return found
    raise unknown("corpus", name, built_in_corpora())
