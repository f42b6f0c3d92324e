"""The workspace as a blind annotator sees it: the tracks, and the labels that they made.

A blind request is answered from this view alone, so nothing else needs to hide anything.
"""

from dataclasses import replace
from functools import cached_property

from mirmark.commands.predict.models import Model
from mirmark.core.errors import UserError
from mirmark.core.hashing import digest
from mirmark.core.statements import (
    ADDED,
    AUDIO,
    DETAILS,
    EXCERPT,
    LEAD_ARTIST,
    REFERENCE,
    REMOVED,
    Statement,
)
from mirmark.core.types import Track
from mirmark.corpora.base import Contents
from mirmark.dataset.state import Dataset, is_label
from mirmark.explore.results import Benchmark, Results
from mirmark.tasks.base.task import Task

# Kept columns and notes are not among these, since they can hold labels.
_OF_THE_TRACK = frozenset((ADDED, REMOVED, AUDIO, EXCERPT, *DETAILS, LEAD_ARTIST))


class BlindDataset(Dataset):
    """A dataset without other people's labels, and without those of a model that nobody checked."""

    def __init__(self, whole: Dataset, annotator: str) -> None:
        self.whole, self._annotator = whole, annotator
        built_in = Contents(whole.built_in.tracks)
        if annotator != REFERENCE:
            built_in = Contents(
                [replace(track, labels={}) for track in built_in.tracks],
                annotators={annotator: whole.built_in.annotators.get(annotator, {})},
            )
        batches = (
            batch._replace(statements=list(filter(None, map(self._seen, batch.statements))))
            for batch in whole.batches.values()
        )
        super().__init__(whole.corpus, batches, built_in)

    @cached_property
    def tracks(self) -> dict[str, Track]:
        """The present tracks with the annotator's labels, for the filters and the suggestions."""
        present = (t for t in self.all_tracks.values() if not self.value(t.id, REMOVED))
        return {t.id: replace(t, labels=self.labels(t.id, self._annotator)) for t in present}

    @cached_property
    def stamp(self) -> str:
        said = (s for track in self.latest for s in self.statements(track))
        return digest([statement._replace(batch="", replaces=()) for statement in said])

    def _seen(self, statement: Statement) -> Statement | None:
        if statement.field in _OF_THE_TRACK:
            return statement
        if statement.annotator != self._annotator or not is_label(statement.field):
            return None
        if statement.model_labelled:  # it still hides the label that it replaced
            return statement._replace(value=None, model_labelled="")
        return statement


class BlindResults(Results):
    """It has no benchmarks, models or audit notes, and its datasets are blind."""

    def __init__(self, annotator: str) -> None:
        super().__init__()
        self._annotator = annotator
        self._views: dict[str, BlindDataset] = {}

    def keys(self) -> list[str]:
        return []

    def benchmark(self, key: str) -> Benchmark:
        raise UserError("Blind hides the results. Choose a corpus under Annotate.")

    def models(self, task: Task, corpus: str, annotator: str) -> list[Model]:
        return []

    def problems(self) -> dict[str, list[str]]:
        return {}

    def stamp(self) -> str:
        return digest([self.dataset(each.corpus).stamp for each in self.changed_datasets()])

    def dataset(self, corpus: str) -> BlindDataset:
        whole, view = super().dataset(corpus), self._views.get(corpus)
        if view is None or view.whole is not whole:
            view = self._views[corpus] = BlindDataset(whole, self._annotator)
        return view
