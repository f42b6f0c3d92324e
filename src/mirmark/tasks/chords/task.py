"""Chords: intervals with labels in Harte's syntax."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from mirmark.core.recipe import Recipe
from mirmark.core.types import Array, Intervals, Track
from mirmark.tasks.base.display import Dispute, Figure, Gallery, Outcomes
from mirmark.tasks.base.evidence import Evidence, uncovered
from mirmark.tasks.base.intervals import IntervalTask, unnamed
from mirmark.tasks.base.sound import chord_tones
from mirmark.tasks.base.tallies import Weighted
from mirmark.tasks.chords.display import (
    chart,
    coloured_spans,
    confusions_by_part,
    other_roots,
    outline_notes,
    quality_of,
    root_of,
)
from mirmark.tasks.chords.fit import chords_misfit, is_tonal
from mirmark.tasks.chords.harte import NO_CHORD, UNKNOWN_CHORD, is_interpreted, to_harte, transpose
from mirmark.tasks.chords.metrics import CHORD_METRICS, score_chords
from mirmark.tasks.chords.notes import parse_chord
from mirmark.tasks.chords.parts import NOTES, PART_METRICS, PART_VALUES, score_parts, split_chord

if TYPE_CHECKING:
    from matplotlib.axes import Axes

LEAST_ROOT_AGREEMENT = 0.5  # the share of time, for two labels of one recording
_ROOTS = ("C", "C#", "Db", "D", "Eb", "E", "F", "F#", "Gb", "G", "G#", "Ab", "A", "Bb", "B")
_COMMON_KINDS = (
    "",
    "m",
    "7",
    "m7",
    "maj7",
    "sus4",
    "sus2",
    "6",
    "m6",
    "dim",
    "m7b5",
    "dim7",
    "aug",
)
_LEAST_SHARED = 50  # tenths of a second in which both have a chord; fewer show no conflict


class Chords(IntervalTask):
    name = "chords"
    fixed_guess = "C:maj"
    metrics = CHORD_METRICS
    second_metric = "official_majmin"
    step_metrics = ("root", "sevenths_inv", "seg")
    parts_title = "Accuracy by chord part"
    parts_note = (
        "The share of time for which a part is right, and for which the first n parts all are."
    )
    part_metrics = dict(
        zip([*PART_VALUES, *(f"first {n}" for n in range(1, 6))], PART_METRICS, strict=True)
    )
    headings = ("chordfile", "chordsfile")
    mirdata_attributes = ("chords", "chords_full", "leadsheet_chords")
    jams_namespaces = ("chord", "chord_harte")
    jams_namespace = "chord"
    row_headings = ("chord", "chords", "root")
    second_headings = ("quality", "type", "kind", "chordquality", "chordtype")
    shortest_seconds = 0.5
    fill = NO_CHORD
    silence = NO_CHORD
    lane_height = 1.1
    text_rotation = 90
    colour_note = "Colour is the root, and minor chords are paler."
    legend = NOTES
    vocabulary = (*(root + kind for kind in _COMMON_KINDS for root in _ROOTS), NO_CHORD)

    def parse_label(self, text: str) -> str:
        return to_harte(text)

    def is_partial(self, text: str) -> bool:
        return bool(re.fullmatch("[A-G][b#♭♯]?|N", text))

    def joined(self, first: str, second: str) -> str:
        return f"{first}:{second}" if self.is_partial(first) and first != NO_CHORD else first

    def is_interpreted(self, text: str) -> bool:
        return is_interpreted(text)

    def pitch_classes(self, name: str) -> list[int]:
        chord = parse_chord(name)
        steps = [chord.bass, *sorted(chord.tones(extended=True))] if chord else []
        return [(chord.root + step) % 12 for step in steps if chord]

    def conflict(self, label: Intervals, other: Intervals) -> str:
        times = np.arange(0, label.end, 0.1)
        roots = ([split_chord(name).root for name in x.at(times, NO_CHORD)] for x in (label, other))
        same = [a == b for a, b in zip(*roots, strict=True) if NO_CHORD not in (a, b)]
        if len(same) < _LEAST_SHARED or np.mean(same) >= LEAST_ROOT_AGREEMENT:
            return ""
        return f"other chord roots for {1 - np.mean(same):.0%} of the time"

    def problems(
        self, label: Intervals, others: Mapping[str, Any], evidence: Evidence
    ) -> Iterator[str]:
        # N is right for drums or speech, so it leaves a gap only where notes make chords.
        named = np.array(label.at(evidence.times, NO_CHORD)) != NO_CHORD
        needed = evidence.is_music & (named | is_tonal(evidence) | (evidence.times >= label.end))
        yield from uncovered(self.name, unnamed(label, NO_CHORD), evidence.times[needed])
        yield from chords_misfit(label, evidence)

    def details(self, label: Intervals) -> list[str]:
        return chart(label)

    def transform(self, label: Intervals, recipe: Recipe) -> Intervals:
        """Move the times, and transpose the chords by the nearest whole number of semitones."""
        moved = super().transform(label, recipe)
        return Intervals.of((a, b, transpose(name, round(recipe.pitch))) for a, b, name in moved)

    def draw_on_chroma(self, axes: "Axes", label: Intervals) -> None:
        outline_notes(axes, label)

    def sonify(self, label: Intervals, y: Array) -> Array:
        return chord_tones(label, len(y))

    def score_weighted(self, reference: Intervals, estimate: Intervals | None) -> Weighted:
        return score_chords(reference, estimate or Intervals())

    def score_parts(self, reference: Intervals, estimate: Intervals | None) -> Weighted:
        return score_parts(reference, estimate or Intervals())

    def votes(self, label: Intervals) -> Iterable[tuple[Any, float]]:
        # X means unknown, and is never a right answer.
        return (vote for vote in super().votes(label) if vote[0] != UNKNOWN_CHORD)

    def plots(self, outcomes: Outcomes) -> Iterator[Gallery]:
        yield from super().plots(outcomes)
        first = next(iter(outcomes.trained or outcomes.estimates))
        for method in dict.fromkeys([first, *outcomes.own[:1], *outcomes.published[:1]]):
            yield confusions_by_part(method, outcomes)

    def spans(self, labels: list[Intervals | None]) -> list[list[tuple[float, float, str, str]]]:
        return [coloured_spans(label or Intervals()) for label in labels]

    def distribution(self, tracks: Sequence[Track]) -> Iterator[Figure]:
        yield self.time_shares("Chord qualities", tracks, quality_of)
        yield self.time_shares("Chord roots", tracks, root_of)

    def dispute(
        self, reference: Intervals, estimates: Sequence[Any], needed: int
    ) -> Dispute | None:
        given = [estimate for estimate in estimates if estimate]
        return other_roots(reference, given, needed) if len(given) >= needed else None
