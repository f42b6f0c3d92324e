"""The files of a release, and the fields of its rows. Writing and reading both go by this."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import pyarrow as pa
from pydantic import BaseModel, Field

from mirmark.core.errors import UserError
from mirmark.core.statements import SIDES
from mirmark.core.types import Intervals
from mirmark.dataset.about import About
from mirmark.dataset.contents import Origin
from mirmark.dataset.state import Held
from mirmark.formats.text import quoted
from mirmark.labels.provenance import CHECK, KEY, check_text, parse_check
from mirmark.store.params import NAME_PATTERN
from mirmark.tasks.registry import find_task, label_type_of

FORMAT = 1
VERSION_PATTERN = r"[A-Za-z0-9][A-Za-z0-9._+-]{0,63}"

MANIFEST, SUMS, METADATA = "release.json", "SHA256SUMS", "metadata.jsonl"
ANNOTATORS, FINGERPRINTS = "annotators.jsonl", "fingerprints.safetensors"

Row = dict[str, Any]

_TEXT, _REAL = pa.string(), pa.float64()
_INTERVAL_KEYS = ("start", "end", "label")
_LABEL_TYPES = {
    float: _REAL,
    int: pa.int64(),
    str: _TEXT,
    tuple: pa.list_(_REAL),
    Intervals: pa.list_(pa.struct(zip(_INTERVAL_KEYS, (_REAL, _REAL, _TEXT), strict=True))),
}
_LINE = r"^[^\x00-\x1f\x7f-\x9f]+$"


class Details(BaseModel, strict=True, allow_inf_nan=False):
    """The fields of a row that are neither labels nor kept columns."""

    file_name: str = Field(description="The audio file, in the split's folder")
    id: str = Field(pattern=_LINE, description="The track's name")
    split: str = Field(pattern=f"^({'|'.join(SIDES)})$", description="Its side of the split")
    group: str = Field(description="Shared by tracks of one recording, artist or work")
    duration: float = Field(gt=0, description="Seconds")
    artist: str = Field(description="Who plays")
    title: str = Field(description="The piece")
    work: str = Field(description="Shared by the movements of one work")
    album: str = Field(description="The album")
    licence: str = Field(description="The recording's licence")
    audio_hash: str = Field(description="The first half of the audio's SHA-256 sum")
    # A release has each of the rest only if some track has a value for it.
    lead_artist: str = Field("", description='X, if the artist is "X feat. Y"')
    url: str = Field("", description="Where the recording is from")
    origin: str = Field("", description="The published dataset that it was taken from")
    source: str = Field("", description="The recording that the excerpt was cut from")
    source_hash: str = Field("", description="The first half of that file's SHA-256 sum")
    start: float | None = Field(None, description="The excerpt's start there, in seconds")
    end: float | None = Field(None, description="Its end there, in seconds")
    original: str = Field("", description="The file that the audio was converted from")


class Manifest(BaseModel, strict=True):
    """release.json, which holds all that is not about one track."""

    format: int = FORMAT
    name: str = Field(pattern=NAME_PATTERN)
    version: str = Field(pattern=f"^{VERSION_PATTERN}$")
    dataset_version: str
    task_versions: dict[str, str]
    audio: bool
    about: About
    origins: list[Origin]
    shares: dict[Literal["test", "validation"], Annotated[float, Field(ge=0, le=1)]]
    tasks: list[str]
    kept: dict[str, str]  # by kept column, its field in the rows
    content: str = ""  # a hash of the rows and of the above, which `version` stands for
    # Markdown, which is kept so that making the version again gives the same bytes.
    changes: str = ""
    findings: str = ""


@dataclass(frozen=True)
class Release:
    manifest: Manifest
    rows: list[Row]  # one for each track, in order of id
    annotations: list[Row]  # one for each annotator and track

    def splits(self) -> dict[str, list[Row]]:
        found = {side: [row for row in self.rows if row["split"] == side] for side in SIDES}
        return {side: rows for side, rows in found.items() if rows}

    def licences(self) -> list[str]:
        return sorted({self.manifest.about.licence, *(row["licence"] for row in self.rows)} - {""})

    def schema(self) -> pa.Schema:
        """Return the rows' types, which cannot be told from the values of an empty column."""
        types = {task: _LABEL_TYPES[label_type_of(task)] for task in self.manifest.tasks}
        types |= dict.fromkeys(("duration", "start", "end"), _REAL)
        return pa.schema((name, types.get(name, _TEXT)) for name in self.rows[0])

    def descriptions(self) -> dict[str, str]:
        """Return what each field of a row holds."""
        found = {name: str(each.description) for name, each in Details.model_fields.items()}
        found |= dict.fromkeys(self.manifest.kept.values(), "A column of the authors' own")
        for task in self.manifest.tasks:
            shapes = {tuple: ", as times", Intervals: ", as intervals with start, end and label"}
            found[task] = f"The {task}{shapes.get(label_type_of(task), '')}, or null"
            found[f"{task}_{KEY}"] = "The model that made that label, if nobody has checked it"
            found[f"{task}_{CHECK}"] = "If a person checked it: the share changed, and the draft"
        return {name: found[name] for name in self.rows[0]}


def label_fields(labels: Mapping[str, Held]) -> Row:
    """Return the fields for some tasks' labels, each with the record of who made it."""
    row: Row = {}
    for task, (label, method, check) in labels.items():
        if isinstance(label, Intervals):
            row[task] = [dict(zip(_INTERVAL_KEYS, each, strict=True)) for each in label]
        elif isinstance(label, tuple):
            row[task] = list(map(float, label))
        else:
            row[task] = None if label is None else label_type_of(task)(label)
        row |= {f"{task}_{KEY}": method, f"{task}_{CHECK}": check_text(check) if check else ""}
    return row


def held_in(row: Row, tasks: Iterable[str]) -> dict[str, Held]:
    """Return the labels that a row has, the reverse of `label_fields`. A bad one is an error."""
    found = {}
    for task in (task for task in tasks if row.get(task) is not None):
        value, method, check = row[task], row.get(f"{task}_{KEY}"), row.get(f"{task}_{CHECK}")
        if isinstance(value, list):
            value = [list(map(x.get, _INTERVAL_KEYS)) if isinstance(x, dict) else x for x in value]
        try:
            checked = parse_check(str(check)) if check else None
            found[task] = Held(find_task(task).check(value)[0], str(method or ""), checked)
        except UserError as error:
            raise UserError(f"the release's {task} of {quoted(str(row['id']))}: {error}") from None
    return found


def without_unused(rows: list[Row], optional: Iterable[str]) -> list[Row]:
    """Leave out those of the `optional` fields that no row has a value for."""
    unused = {name for name in optional if all(row[name] in ("", None) for row in rows)}
    return [{name: value for name, value in row.items() if name not in unused} for row in rows]
