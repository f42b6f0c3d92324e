"""What one `mirmark add` is about: whole tracks, recordings that are cut, and their excerpts."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from mirmark.commands.add.cutting import SHORTEST, Request, cut_excerpts
from mirmark.commands.add.imports import Import
from mirmark.commands.add.labelling import Labelling
from mirmark.core.statements import SOURCE_DURATION, Statement
from mirmark.core.types import Track
from mirmark.dataset.state import Dataset
from mirmark.formats.text import listed
from mirmark.labels.reading import Annotation, Reading
from mirmark.labels.roles.recordings import Span
from mirmark.tasks.registry import TASKS, find_task

Row = tuple[str, Annotation]  # a table's row, with the track or the recording that it labels


@dataclass
class Targets:
    dataset: Dataset
    files: list[Import]
    named: list[Track]  # the tracks and the cut recordings that were named by their ids
    # The recordings that are no tracks. Their labels go to their excerpts.
    sources: set[str] = field(default_factory=set)
    excerpts: list[Import] = field(default_factory=list)
    asked: set[str] = field(default_factory=set)  # the ids of all excerpts, stored or not
    passed_over: set[str] = field(default_factory=set)

    def __post_init__(self) -> None:
        tracks = self.dataset.tracks
        self.sources = {track.source for track in tracks.values() if track.source} - tracks.keys()

    @property
    def wholes(self) -> list[Import]:
        """The files that are tracks, or become tracks."""
        return [each for each in self.files if self.is_track(each.id)]

    @property
    def kept(self) -> list[Track]:
        """The stored tracks that were named or asked for. They come back if they were removed."""
        names = [*(track.id for track in self.named), *sorted(self.asked)]
        tracks = self.dataset.all_tracks
        return [tracks[name] for name in names if name in tracks and self.is_track(name)]

    def is_track(self, name: str) -> bool:
        return name not in self.sources and name not in self.passed_over

    def labelled_by(self, annotator: str) -> list[Track]:
        """Return all that a label may name, with an annotator's stored labels."""
        dataset = self.dataset
        others = [
            dataset.all_tracks.get(name) or dataset.sources.get(name) for name in self.sources
        ]
        others += [Track(each.id, duration=each.duration) for each in self.excerpts]
        return dataset.labelled_by(annotator) + [
            replace(track, labels=dataset.labels(track.id, annotator))
            for track in others
            if track and track.id not in dataset.tracks
        ]

    def labelling(self, reading: Reading, annotator: str = "") -> Labelling:
        everyone: list[Track | Import] = [*self.named, *self.files]
        durations = {each.id: each.duration for each in everyone}
        corpus, tracks = self.dataset.corpus, self.labelled_by(annotator)
        return Labelling(corpus, tracks, self.files, durations, reading, annotator=annotator)

    def source_statements(self) -> Iterator[Statement]:
        for each in self.files:
            if each.id in self.sources and each.duration and each.id not in self.dataset.all_tracks:
                yield Statement(each.id, SOURCE_DURATION, each.duration)

    def describe_sources(self) -> list[str]:
        """Name the files that were not added because they had been cut."""
        cut_now = {self.dataset.all_tracks[name].source for name in self.asked}
        names = _without([each.id for each in self.files if each.id in self.sources], cut_now)
        advice = "To add one whole as well, name its file and nothing else"
        return [
            f"cut earlier, so labels go to their excerpts: {listed(names, 3)}. {advice}"
        ] * bool(names)

    def cut(self, rows: Sequence[Row], folder: Path, reading: Reading) -> list[Row]:
        """Cut the excerpts of the rows and of --excerpt. Return the rows with their new owners."""
        seconds, dataset = reading.options.excerpt, self.dataset
        recordings = {**dataset.sources, **dataset.all_tracks} | {
            each.id: Track(each.id, str(each.path), content=each.content, duration=each.duration)
            for each in self.files
        }
        of_rows = [_request(name, row, seconds, reading) for name, row in rows]
        requests = [request for request in of_rows if request]
        everyone = [*(each.id for each in self.files), *(track.id for track in self.named)]
        rowless = _without(everyone, {name for name, _ in rows})
        requests += [Request(name, Span()) for name in rowless if seconds]
        cuts = cut_excerpts(dataset, requests, recordings, folder, reading)
        for each in self.files:
            each.duration = each.duration or round(cuts.durations.get(each.id, 0.0), 3)
        blank = {name for name, row in rows if row.span == Span() and not seconds}
        wholes = blank | {
            name for request, name in cuts.tracks.items() if name == request.recording
        }
        self.excerpts, self.asked = cuts.imports, set(cuts.tracks.values()) - wholes
        cut = {request.recording for request in cuts.tracks} - wholes
        self.sources = (self.sources | cut - dataset.tracks.keys()) - wholes
        self.passed_over = {r.recording for r in requests} - cut - wholes - dataset.tracks.keys()
        if self.asked and not seconds:
            if unasked := _without(rowless, {*dataset.tracks, *self.sources}):
                reading.remarks.append(f"passed over the files with no row: {listed(unasked)}")
            self.passed_over.update(unasked)
        if both := sorted(
            {each.excerpt["source"] for each in self.excerpts} & dataset.tracks.keys()
        ):
            reading.remarks.append(
                f"still tracks, beside their excerpts: {listed(both, 3)}. "
                "`mirmark remove` takes them out, and leaves the excerpts"
            )
        if requests and not cuts.tracks and not reading.faults:
            reading.faults += reading.remarks
        return [
            owned
            for (name, row), request in zip(rows, of_rows, strict=True)
            for owned in _shared(
                name, cuts.tracks.get(request, name) if request else name, row, reading
            )
        ]


def _without(names: Sequence[str], others: Collection[str]) -> list[str]:
    return [name for name in names if name not in others]


def _request(name: str, row: Annotation, seconds: float, reading: Reading) -> Request | None:
    """Return the excerpt that a row asks for. `seconds` is its length if the row gives no end."""
    start, end = row.span or Span()
    if start is None and end is None:
        return Request(name, Span()) if seconds else None
    start = start or 0.0
    end = start + seconds if end is None and seconds else end
    if end is not None and end - start < SHORTEST:
        reading.faults.append(
            f"{row.place}: it lasts {end - start:g} s, which is too short to cut."
        )
        return None
    return Request(name, Span(start, end), row.place)


def _shared(recording: str, excerpt: str, row: Annotation, reading: Reading) -> list[Row]:
    """Give the recording a row's timed labels, which are on its clock, and the excerpt the rest."""
    if excerpt == recording or not row.span or row.span == Span():
        return [(recording, row)]
    timed = {k: x for k, x in row.values.items() if k in TASKS and find_task(k).timed}
    start, end = row.span.start or 0.0, row.span.end or 0.0
    for name, label in ((name, label) for name, label in timed.items() if label):
        first, last = min(find_task(name).starts(label)), find_task(name).end(label, 0.0)
        if first < start and last < min(end - start + SHORTEST, end - max(2, start / 2)):
            reading.faults.append(
                f"{row.place}: its {name} end at {last:.1f} s, so they seem to count from the "
                f"excerpt's start. Add them afterwards, by the excerpt's id: {excerpt}."
            )
    rest = {key: value for key, value in row.values.items() if key not in timed}
    return [
        (recording, replace(row, values=timed)),
        (excerpt, replace(row, values=rest, others=())),
    ]
