"""A piece of music timed in beats, so that it can be cut into bars and played at any tempo."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from mirmark.core.types import Array, Intervals
from mirmark.formats.audio.midi_notes import Note

_EARLY = 0.1  # of a beat: a note that starts so little before a beat belongs to it


@dataclass(frozen=True)
class Score:
    """Notes and chords whose times count beats from 0."""

    notes: list[Note]
    places: Array  # each beat's place in its bar, from 0; all -1 if the bars are not known
    tempo: float
    chords: Intervals = field(default_factory=Intervals)
    periods: Array | None = None  # each beat's length in seconds, where a person played it

    @classmethod
    def from_seconds(
        cls, notes: Sequence[Note], beats: Array, downbeats: Array, chords: Intervals | None = None
    ) -> Self:
        """Count in beats the notes and chords that lie between the first and last of `beats`."""
        numbers = np.arange(len(beats))
        early = _EARLY * (beats[1] - beats[0])
        inside = [note for note in notes if beats[0] - early <= note.start < beats[-1]]
        spans = np.interp(np.reshape([note[:2] for note in inside], (-1, 2)), beats, numbers)
        chords = (chords or Intervals()).cut(beats[0], beats[-1])
        edges = np.interp(chords.times, beats, numbers)
        return cls(
            [Note(a, b, *note[2:]) for (a, b), note in zip(spans.tolist(), inside, strict=True)],
            _places(np.isin(beats, downbeats))[:-1],
            60 / float(np.median(np.diff(beats))),
            Intervals.of((*edge, name) for edge, name in zip(edges, chords.labels, strict=True)),
        )

    def __len__(self) -> int:
        return len(self.places)

    def spliced(self, order: Array, is_first: Array) -> Self:
        """Play the beats that `order` lists, of which `is_first` marks the new downbeats."""
        by_beat: dict[int, list[Note]] = {}
        for note in self.notes:
            by_beat.setdefault(int(note.start + _EARLY), []).append(note)
        notes: list[Note] = []
        chords: list[tuple[float, float, str]] = []
        for new, old in enumerate(order.tolist()):
            for note in by_beat.get(old, ()):
                # A held note ends where the music that it was held through ends.
                last = new + max(int(np.searchsorted(order[new:], note.end - _EARLY)), 1)
                end = min(note.end + new - old, last)
                notes.append(Note(note.start + new - old, end, *note[2:]))
            chords += self.chords.cut(old, old + 1).moved(offset=new - old).rows
        periods = None if self.periods is None else self.periods[order]
        places = _places(is_first)
        return replace(
            self, notes=notes, places=places, chords=Intervals.of(chords), periods=periods
        )

    def bars_from(self, first: int, count: int) -> Self:
        """Cut out at most `count` beats from the beat `first` on."""
        order = np.arange(first, min(first + count, len(self)))
        return self.spliced(order, self.places[order] == 0)

    def in_meter(self, meter: int, rng: np.random.Generator) -> Self:
        """Turn bars of 4 into bars of 3, 5 or 7 by dropping or repeating a beat."""
        dropped = rng.choice([1, 2, 3, 3])
        pattern = {
            3: np.delete(np.arange(4), dropped),
            5: np.sort([0, 1, 2, 3, dropped]),
            7: np.delete(np.arange(8), rng.choice([3, 7, 7])),
        }[meter]
        firsts = np.flatnonzero(self.places[: -pattern.max() - 1] == 0)[:: 2 if meter == 7 else 1]
        order = (firsts[:, None] + pattern).ravel()
        return self.spliced(order, np.arange(len(order)) % meter == 0)

    def without_bars(self) -> Self:
        return replace(self, places=np.full(len(self), -1))

    @property
    def meter(self) -> int | None:
        """The number of beats in a bar, or None unless all bars have the same."""
        lengths = set(np.diff(np.flatnonzero(self.places == 0)).tolist())
        return lengths.pop() if len(lengths) == 1 else None

    @property
    def played_share(self) -> float:
        """The share of the beats on which a note starts."""
        starts = np.array([note.start for note in self.notes])
        return len(np.unique(starts.round()[np.abs(starts - starts.round()) < _EARLY])) / len(self)


def _places(is_first: Array) -> Array:
    """Count each beat from the last downbeat. Beats before the first downbeat get -1."""
    numbers = np.arange(len(is_first))
    last_first = np.maximum.accumulate(np.where(is_first, numbers, -1))
    return np.where(last_first < 0, -1, numbers - last_first)
