"""Cutting the excerpts that a table's rows or --excerpt ask for, and naming them."""

import os
import shutil
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from mirmark.commands.add.imports import Import
from mirmark.commands.paths import with_name
from mirmark.core import layout
from mirmark.core.errors import UserError
from mirmark.core.hashing import file_digest
from mirmark.core.parallel import Crashed, run_each
from mirmark.core.types import Track
from mirmark.dataset.state import Dataset
from mirmark.formats.audio.excerpts import SUFFIX, decoded
from mirmark.formats.text import listed, quoted
from mirmark.formats.values import parse_time
from mirmark.labels.reading import Reading
from mirmark.labels.roles.recordings import NOT_TO_CUT, Span

SHORTEST = 0.1  # seconds
_SLACK = 0.05  # seconds by which an end may miss the recording's, as decoders differ by as much
_SAME_TIME = 0.0005  # ids have milliseconds


class Request(NamedTuple):
    recording: str
    span: Span  # with no start and no end, the excerpt is chosen by its sound
    place: str = ""  # the table's row, if it is one


class _Part(NamedTuple):
    start: float
    end: float
    path: Path | None = None  # None if the times take in the whole recording, or run past its end
    content: str = ""


@dataclass
class Cuts:
    # By request, the id of its excerpt, or the recording's own if that is taken whole.
    tracks: dict[Request, str] = field(default_factory=dict)
    imports: list[Import] = field(default_factory=list)  # the excerpts that have audio to store
    durations: dict[str, float] = field(default_factory=dict)  # of the recordings that were decoded


def excerpt_seconds(text: str | None) -> float:
    """Return the length that --excerpt gives, or 0 without that option."""
    seconds = 0.0 if text is None else parse_time(text) or 0.0
    if text is not None and seconds < SHORTEST:
        raise UserError(f"--excerpt {quoted(text)} is not a length. Give seconds, such as 30.")
    return seconds


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """Yield a place for excerpts until they are stored. Hold the lock."""
    folder = layout.OWN.parent / ".cutting"
    try:
        yield folder
    finally:  # with all that a killed command left
        shutil.rmtree(folder, ignore_errors=True)


def cut_excerpts(
    dataset: Dataset,
    requests: Sequence[Request],
    recordings: Mapping[str, Track],
    folder: Path,
    reading: Reading,
) -> Cuts:
    """Cut the excerpts that the dataset lacks. Each recording is decoded once, if at all."""
    cuts, seconds = Cuts(), reading.options.excerpt
    stored: dict[tuple[str, str], list[Track]] = defaultdict(list)
    for track in dataset.all_tracks.values():
        stored[track.source, track.source_content].append(track)
    waiting: dict[str, list[Request]] = defaultdict(list)
    for request in requests:
        whole = recordings[request.recording]
        old = _stored(stored[whole.id, whole.content], request.span, whole.duration, seconds)
        if whole.source and _stored([whole], request.span, 0.0, seconds):
            cuts.tracks[request] = whole.id
        elif whole.source:
            text = f"{whole.id} is an excerpt already. To cut another, name {whole.source}'s file."
            reading.faults.append(_at(request, text))
        elif old and not (whole.path and old.path and not os.path.exists(old.path)):
            cuts.tracks[request] = old.id
        elif not whole.path:
            reading.faults.append(_at(request, f"give the audio file of {whole.id}, to cut it."))
        else:
            waiting[whole.id].append(request)
    jobs = [
        (Path(str(recordings[name].path)), [r.span for r in own], seconds, folder / str(number))
        for number, (name, own) in enumerate(waiting.items())
    ]
    parts: dict[Request, _Part] = {}
    for job, own, found in zip(
        jobs, waiting.values(), run_each(_cut, jobs, "Cutting"), strict=True
    ):
        if isinstance(found, Crashed):
            found.stop_if_killed(f"cutting {job[0]}")
        if isinstance(found, tuple):
            cuts.durations[own[0].recording] = found[0]
            parts |= zip(own, found[1], strict=True)
        elif own[0].place:
            reading.faults.append(_at(own[0], with_name(job[0], found)))
        else:
            reading.remarks.append(f"left out: {with_name(job[0], found)}")
    _take_whole(cuts, parts, len(requests), reading)
    taken = {*dataset.all_tracks, *dataset.sources, *recordings}
    for request, part in parts.items():
        whole = recordings[request.recording]
        if part.path:
            cuts.tracks[request] = _named(cuts, part, whole, stored[whole.id, whole.content], taken)
    return cuts


def _stored(excerpts: Sequence[Track], span: Span, duration: float, seconds: float) -> Track | None:
    """Return the one excerpt that has these times or, if there are none, lasts these `seconds`."""

    def fits(start: float, end: float) -> bool:
        if span == Span():
            return abs(end - start - seconds) < _SAME_TIME
        last = duration if span.end is None or 0 < span.end - duration <= _SLACK else span.end
        return max(abs(start - (span.start or 0.0)), abs(end - last)) <= _SAME_TIME

    found = [track for track in excerpts if fits(track.start or 0.0, track.end or 0.0)]
    return found[0] if len(found) == 1 or (found and span != Span()) else None


def _cut(job: tuple[Path, list[Span], float, Path]) -> tuple[float, list[_Part]] | str:
    """Return a recording's duration and the part for each span, or else an error's text."""
    source, spans, seconds, folder = job
    try:
        with decoded(source, folder) as audio:
            parts, duration = [], audio.duration
            for number, span in enumerate(spans):
                if span == Span():
                    start = audio.sounding_start(seconds) if duration > seconds else 0.0
                    span = Span(start, min(start + seconds, duration))
                start, end = span.start or 0.0, span.end or duration
                is_whole = not start and end >= duration - _SLACK
                if is_whole or end > duration + _SLACK or start > duration - SHORTEST:
                    parts.append(_Part(start, end))
                    continue
                start, end = audio.on_sample(start), audio.on_sample(min(end, duration))
                audio.write(start, end, path := folder / f"{number}{SUFFIX}")
                parts.append(_Part(start, end, path, file_digest(path)))
            return duration, parts
    except UserError as error:
        return str(error)


def _take_whole(cuts: Cuts, parts: Mapping[Request, _Part], count: int, reading: Reading) -> None:
    """Enter the requests that take in a whole recording, and report those that run past one."""
    uncut = {r: (p, cuts.durations[r.recording]) for r, p in parts.items() if not p.path}
    as_long = {r.recording for r, (p, d) in uncut.items() if abs(p.end - p.start - d) <= 2 * _SLACK}
    are_clips = len(as_long) == count > 1  # the table says where the files came from
    if are_clips and any(part.start for part, _ in uncut.values()):
        reading.remarks.append("each file is as long as its row's excerpt, so none was cut again")
    short = []
    for request, (part, duration) in uncut.items():
        if are_clips or (not part.start and part.end <= duration + _SLACK):
            cuts.tracks[request] = request.recording
            short += [request.recording] * (request.span == Span())
        else:
            time = (
                f"end at {part.end:g}"
                if part.start < duration - SHORTEST
                else f"start at {part.start:g}"
            )
            advice = NOT_TO_CUT.format("start") if request.recording in as_long else "Correct it."
            text = f"its {time} s is past the audio: {request.recording} lasts {duration:.2f} s."
            reading.faults.append(_at(request, f"{text} {advice}"))
    if short:
        seconds = reading.options.excerpt
        reading.remarks.append(f"no longer than {seconds:g} s, so taken whole: {listed(short)}")


def _named(cuts: Cuts, part: _Part, whole: Track, others: list[Track], taken: set[str]) -> str:
    """Return the id of an excerpt, such as `song_005-035`, and enter its audio in `cuts`."""
    assert part.path
    old = _stored(others, Span(part.start, part.end), 0.0, 0.0)
    name = old.id if old else f"{whole.id}_{_in_id(part.start)}-{_in_id(part.end)}"
    while not old and name in taken:
        name += "+"
    taken.add(name)
    if not old or old.content == part.content:
        made = Import(
            part.path, part.path.parent, part.content, name, round(part.end - part.start, 3)
        )
        made.excerpt = {"source": whole.id, "content": whole.content}
        made.excerpt |= {"start": part.start, "end": part.end}
        cuts.imports.append(made)
    if not old:
        others.append(Track(name, start=part.start, end=part.end))
    return name


def _in_id(seconds: float) -> str:
    return f"{seconds:07.3f}".rstrip("0").removesuffix(".")


def _at(request: Request, text: str) -> str:
    return f"{request.place}: {text}" if request.place else text
