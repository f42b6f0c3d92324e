"""Recognising the role of a column from its heading."""

import re
from collections.abc import Collection, Sequence
from functools import lru_cache

from mirmark.formats.tables.spreadsheets import column_name
from mirmark.labels.table import Table
from mirmark.labels.units import UNIT
from mirmark.tasks.base.task import Task

ANY_LABEL = ("label", "labels", "class", "value", "labelname", "classname")
# Headings of the column that names the tracks, the best first.
FILES = (
    *("file", "path", "filepath", "filename", "fname", "audio", "audiofile", "audiopath"),
    "audiofilename",
)
IDS = ("track", "trackid", "id", "clip", "clipid", "fileid", "songid", "song")
NAMES = ("name", "trackname", "songname")
TITLES = ("tracktitle",)  # Rekordbox lists no files unless it is asked to
LOCATIONS = ("location", "filelocation")  # a file in a playlist, but a venue in other tables
TRACK_HEADINGS = (*FILES, *IDS, *NAMES, *LOCATIONS, *TITLES)
UNIT_HEADINGS = ("unit", "units", "timeunit")
DETAILS = {
    "artist": ("artist", "performer", "composer"),
    "title": ("title",),
    "work": ("work",),
    "album": ("album",),
    "split": ("split", "subset", "partition"),
}
CONFIDENCE = frozenset(
    {"confidence", "conf", "probability", "prob", "proba", "score", "strength", "weight"}
    | {"salience", "confidences", "probabilities", "activation"}
)

_ESTIMATE = frozenset(
    {"prediction", "predictions", "predicted", "predict", "pred", "preds", "ypred", "yhat", "hat"}
    | {"estimate", "estimates", "estimated", "estimation", "est", "detected", "output", "guess"}
    | {"result", "hypothesis", "inferred"}
)
_TRUTH = frozenset(
    {"truth", "true", "ground", "groundtruth", "gt", "ytrue", "reference", "ref", "target"}
    | {"actual", "annotated", "annotation", "expected", "gold"}
)
# A heading with one of these words describes a label or a track, and its column holds no label.
_ABOUT = CONFIDENCE | (
    {"id", "index", "idx", "count", "num", "ratio", "rate", "std", "fold", "correct", "source"}
    | {"duration", "length", "seconds", "size", "year", "date", "release", "url", "annotator"}
    | {"note", "notes", "comment", "comments", "error", "labelled", "row", "den", "denominator"}
)
_THING = "(?:segment|section|chord|region|downbeat|beat|t|time)?"
_TIMES = {
    "start": rf"{_THING}(?:start|onset|begin|from)(?:time)?",
    "end": rf"{_THING}(?:end|offset|stop|to|finish)(?:time)?",
    "duration": rf"{_THING}(?:duration|length|dur)",
    "time": rf"{_THING}(?:time|timestamp|boundary|boundaries)|t|(?=\d*m?s$|sec|milli|frames?$)",
}


def words_of(heading: str) -> list[str]:
    """Split a heading: `predictedTempo`, `predicted_tempo` and `Predicted (tempo)` are alike."""
    return re.findall(r"[^\W\d_]+|\d+", re.sub("(?<=[a-z])(?=[A-Z])", " ", heading).casefold())


def side_of(heading: str) -> str:
    """Return `estimate` or `truth`, if the heading says which it holds."""
    words = set(words_of(heading))
    return "estimate" if words & _ESTIMATE else "truth" if words & _TRUTH else ""


def without_side(heading: str) -> str:
    return "".join(w for w in words_of(heading) if w not in _ESTIMATE and w not in _TRUTH)


def names_of(task: Task) -> tuple[str, ...]:
    return (column_name(task.name), *task.headings)


def keys_of(task: Task) -> tuple[str, ...]:
    """Return the names that a task's labels may have in JSON."""
    one = task.name.removesuffix("s")
    return (*names_of(task), *task.other_names, f"{one}times", f"{task.name}times")


def is_called(heading: str, names: Collection[str]) -> bool:
    return column_name(heading) in names or without_side(heading) in names


def mentions(heading: str, names: Collection[str]) -> bool:
    """Tell whether consecutive words of a heading spell one of `names`, as in `tempo_v2`."""
    words = words_of(heading)[:8]
    runs = ("".join(words[a:b]) for b in range(len(words) + 1) for a in range(b))
    return column_name(heading) in names or any(run in names for run in runs)


def is_about(heading: str) -> bool:
    """Tell whether a heading names a fact about a label, such as its confidence or a comment."""
    return not _ABOUT.isdisjoint(words_of(heading))


@lru_cache(4096)
def time_role(heading: str) -> tuple[str, str]:
    """Return `start`, `end`, `duration`, `time` or "", and the unit that the heading names."""
    if heading in ("tmin", "tmax"):  # Praat's headings; "min" is not minutes here
        return "start" if heading == "tmin" else "end", ""
    clock = re.sub(r"[(\[].*:.*[)\]]", "", heading)  # (min:sec) is no unit
    for name in (without_side(clock), column_name(heading)):
        for role, pattern in _TIMES.items():
            if name and (found := re.fullmatch(rf"(?:{pattern})s??(?:in)?({UNIT})?", name)):
                return role, found[1] or ""
    return "", ""


def is_heading(cell: str, names: Collection[str]) -> bool:
    """Tell whether a cell could be part of a header. `names` are those of the labels sought."""
    if cell[:1].isdigit():
        return False
    if column_name(cell) in (*TRACK_HEADINGS, *ANY_LABEL, *_ABOUT) or cell == "#" or side_of(cell):
        return True
    return mentions(cell, names) or bool(time_role(cell)[0])


def best_side(table: Table, columns: Sequence[int], *, estimate: bool) -> list[int]:
    """Return the columns headed as the wanted side (estimate or truth).

    If there are none, return the columns that name no side, and failing that the other side's.
    """
    order = ("estimate", "", "truth") if estimate else ("truth", "", "estimate")
    by_side = ([i for i in columns if side_of(table.header[i]) == side] for side in order)
    return next(filter(None, by_side), [])


def label_candidates(
    table: Table, names: Collection[str], others: Collection[str] = (), *, any_name: bool = True
) -> list[int]:
    """Return the free columns whose headings mention one of `names` and are none of `others`.

    With `any_name`, a heading such as `label` or `prediction` serves too.
    """

    def could_hold(heading: str) -> bool:
        name = column_name(heading)
        if name in names or (any_name and name in ANY_LABEL):
            return True
        if is_called(heading, others) or is_about(heading):
            return False
        return mentions(heading, names) or (any_name and bool(side_of(heading)))

    return [i for i in table.free() if could_hold(table.header[i])]
