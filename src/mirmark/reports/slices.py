"""A benchmark's test tracks cut into slices by a column, and each method's score on each slice."""

import re
import sys
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations, pairwise

import numpy as np

from mirmark.core.errors import UserError, unknown
from mirmark.core.hashing import digest
from mirmark.core.types import Array, Track
from mirmark.corpora.storage.tables import read_tracks
from mirmark.formats.text import counted, folded
from mirmark.formats.values import class_key, parse_number
from mirmark.reports.cells import row_label, scores_note, with_spread
from mirmark.reports.document import Block, Cell, Paragraph, Table
from mirmark.store.params import Params, params_error
from mirmark.store.scores import Scored
from mirmark.tasks.registry import all_tasks

NO_VALUE, OTHER = "(none)", "(other)"
MOST_SHOWN = 12  # slices in a table or a figure

_DETAILS = ("duration", "artist", "album", "work", "collection")
_MOST_WHOLE = 10  # up to this many distinct whole numbers, such as grades, are not binned
_RANGES, _LEAST_IN_RANGE = 4, 3
_STEPS = 24  # cuts are sought at this many quantiles, among them the halves, thirds and quarters
_ROUNDING = 0.2  # the share by which a rounder edge may change the size of a range
_FEW = 10  # tracks

Slices = dict[str, set[str]]  # track ids by the slice's name, in the order in which they are shown


@dataclass(frozen=True)
class Sliced:
    scored: Scored
    column: str
    slices: Slices

    @property
    def stem(self) -> str:
        """The name of this table's files, without a suffix."""
        plain = re.sub(r"[^A-Za-z0-9_]+", "-", self.column)
        return f"by-{plain}" if self.column.isascii() else f"by-{plain}{digest(self.column)[:6]}"

    @cached_property
    def parts(self) -> dict[str, Scored]:
        """Each slice as a benchmark of its own, titled with its name and size."""
        return {
            name: replace(self.scored.on(tracks), own_title=f"{name} ({len(tracks)})")
            for name, tracks in self.slices.items()
        }

    def largest(self) -> "Sliced":
        """Join the smallest slices into one, if there are too many to show."""
        if len(self.slices) <= MOST_SHOWN:
            return self
        kept = sorted(self.slices, key=lambda name: -len(self.slices[name]))[: MOST_SHOWN - 1]
        rest = {track for name in self.slices.keys() - kept for track in self.slices[name]}
        slices = {name: tracks for name, tracks in self.slices.items() if name in kept}
        return Sliced(self.scored, self.column, slices | {OTHER: rest})


def columns_of(
    tracks: Sequence[Track], kept: Mapping[str, Mapping[str, str]]
) -> dict[str, dict[str, object]]:
    """Return the columns that tracks can be sliced by, each with its values by track id.

    `kept` has the columns of `mirmark add --keep`, which win over a label of the same name.
    """
    found: dict[str, dict[str, object]] = {}
    for name in (name for name, task in all_tasks().items() if not task.timed):
        found[name] = {track.id: track.labels[name] for track in tracks if name in track.labels}
    for name in _DETAILS:
        found[name] = {track.id: value for track in tracks if (value := getattr(track, name))}
    hidden = set(map(folded, kept))
    found = {name: values for name, values in found.items() if name not in hidden}
    found |= {name: dict(values) for name, values in kept.items()}
    return {name: values for name, values in found.items() if values}


def find_column(
    columns: Mapping[str, dict[str, object]], wanted: str, corpus: str
) -> dict[str, object]:
    """Return the values of the column named `wanted`, ignoring case."""
    for name in columns:
        if folded(name) == folded(wanted):
            return columns[name]
    cause = unknown(f"column of {corpus}", wanted, columns)
    raise UserError(f"{cause} `mirmark add --keep` keeps a column of your table.")


def slices_of(
    values: Mapping[str, object], tracks: Sequence[str], tested: Collection[str] = ()
) -> Slices:
    """Group some tracks by their values.

    Numbers are cut into ranges of about equally many tracks. If `tested` is given, only its tracks
    count towards that balance. A few texts among them, such as `unknown`, are slices of their own.
    """
    given = {track: values[track] for track in tracks if track in values}
    numbers = {t: n for t, value in given.items() if (n := parse_number(str(value))) is not None}
    names: dict[str, str] = {}
    if 2 * len(numbers) > len(given):
        is_measure = any(isinstance(given[t], float) or n % 1 for t, n in numbers.items())
        names = _number_names(numbers, tested, is_measure)
    names |= _text_names({t: str(value) for t, value in given.items() if t not in names})
    names |= {track: NO_VALUE for track in tracks if track not in given}
    slices: Slices = defaultdict(set)
    for track, name in names.items():
        slices[name].add(track)
    return dict(slices)


def _text_names(texts: Mapping[str, str]) -> dict[str, str]:
    """Return the commonest spelling of each track's text, in alphabetical order."""
    spellings = [text for text, _ in Counter(texts.values()).most_common()]
    names = {class_key(text): text for text in reversed(spellings)}
    keys = {track: class_key(text) for track, text in texts.items()}
    return {track: names[keys[track]] for track in sorted(keys, key=keys.__getitem__)}


def _number_names(
    numbers: Mapping[str, float], tested: Collection[str], is_measure: bool
) -> dict[str, str]:
    """Return the name of each track's range or number, from the lowest up."""
    ordered = sorted(numbers.items(), key=lambda pair: pair[1])
    basis = [number for track, number in ordered if track in tested]
    if len(set(basis)) < 2:
        basis = [number for _, number in ordered]
    if len(set(basis)) <= (1 if is_measure else _MOST_WHOLE):
        return {track: f"{n:g}" if n % 1 else _in_full(n) for track, n in ordered}
    edges = _edges(np.array(basis), is_measure)
    ends = list(map(_in_full, edges))
    names = [f"under {ends[0]}", *map(" to ".join, pairwise(ends)), f"{ends[-1]} and over"]
    return {track: names[bisect_right(edges, number)] for track, number in ordered}


def in_range(name: str, value: object) -> bool:
    """Tell whether a value is in the slice of numbers that has this name, such as `90 to 110`."""
    if (number := parse_number(str(value))) is None:
        return False
    span = re.sub(r"^under ", "-inf to ", re.sub(r" and over$", " to inf", name))
    try:
        ends = list(map(float, span.split(" to ")))
    except ValueError:
        return False
    return ends[0] <= number < ends[1] if len(ends) > 1 else number == ends[0]


def _edges(values: Array, is_measure: bool) -> list[float]:
    """Return edges with the fewest digits that keep the ranges of sorted values about even."""
    cuts = _even_cuts(values)
    even = np.diff([0, *cuts, len(values)])
    exact = np.quantile(values, cuts / len(values))  # each lies in the gap at its cut
    for digits in range(1, sys.float_info.dig + 1):
        edges = [float(f"{edge:.{digits}g}") for edge in (exact if is_measure else np.ceil(exact))]
        sizes = np.diff([0, *np.searchsorted(values, edges), len(values)])
        if (abs(sizes - even) <= _ROUNDING * even).all():
            return edges
    return list(map(float, values[cuts]))


def _even_cuts(values: Array) -> Array:
    """Return the indices that cut sorted values most evenly, and keep equal values together.

    Where many are equal, fewer ranges are made rather than one of under half its fair size.
    """
    total = len(values)
    quantiles = values[total * np.arange(1, _STEPS) // _STEPS]
    places = np.union1d(values.searchsorted(quantiles), values.searchsorted(quantiles, "right"))
    places = places[(places > 0) & (places < total)]
    most = min(_RANGES, max(2, total // _LEAST_IN_RANGE), len(places) + 1)
    for count in range(most, 1, -1):
        cuts = np.array(list(combinations(places.tolist(), count - 1)))
        sizes = np.diff(cuts, prepend=0, append=total)
        best = (sizes**2).sum(axis=1).argmin()
        if 2 * count * sizes[best].min() >= total:
            break
    return np.asarray(cuts[best])


def _in_full(number: float) -> str:
    return repr(number + 0.0).removesuffix(".0")  # the sum has no negative zero


def sliced(scored: Scored, column: str, tracks: Sequence[Track] | None = None) -> Sliced:
    """Slice a benchmark's test tracks by a column of `tracks`, by default the current corpus's."""
    card = scored.card
    tracks = read_tracks(card["name"]) if tracks is None else tracks
    values = find_column(columns_of(tracks, card.get("columns", {})), column, card["name"])
    tested = list(dict.fromkeys(trial.track for trial in scored.trials))
    return Sliced(scored, column, slices_of(values, tested))


def slicings(scored: Scored, params: Params) -> list[Sliced]:
    """Cut a benchmark by each column of its `by`, into no more slices than a table can show."""
    try:
        columns = dict.fromkeys(params.benchmarks[scored.key].by)
        return [sliced(scored, column).largest() for column in columns]
    except UserError as error:
        raise params_error(("benchmarks", scored.key, "by"), error) from None


def slice_tables(cuts: Sequence[Sliced]) -> Iterator[Block]:
    """Yield a table for each cut, with a row for each method and a column for each slice."""
    for cut in cuts:
        scored, column, parts = cut.scored, cut.column, cut.parts.values()
        rows: list[list[Cell]] = []
        for row in (*scored.ranked(), *scored.annotators):
            scores = (with_spread(part, row) if row in part.rows else None for part in parts)
            rows.append([row_label(scored, row), *scores])
        title = f"{scored.task.metric_title(scored.metric)} by {column}"
        note = slices_note(cut) + scores_note((scored, method) for method in scored.ranked())
        yield Table(title, ["Method", *(part.title for part in parts)], rows, note, file=cut.stem)
        if few := sum(len(tracks) < _FEW for tracks in cut.slices.values()):
            text = f"{counted(few, 'slice')} of {column} with under {_FEW} tracks can show little."
            yield Paragraph(text)


def slices_note(cut: Sliced) -> str:
    """Say how to read the headings of a table of slices."""
    notes = ["Each heading has its number of test tracks."]
    if any(name.startswith("under ") for name in cut.slices):
        notes.append("A range holds its lower end and not its upper.")
    if cut.scored.task.is_classification:
        notes.append("A mean over classes is over those that a slice has.")
    return " ".join(notes)
