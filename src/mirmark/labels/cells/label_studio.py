"""Label Studio's exports, JSON and JSON-MIN.

A project has controls, such as `<Labels name="label">`. An annotation gives each control a list of
values, and a value with a start and an end is a region of the audio.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any
from urllib.parse import parse_qs, unquote, urlsplit

from mirmark.formats.text import counted, listed, plain, quoted
from mirmark.labels.options import LABEL, Absence, Remedy
from mirmark.labels.roles.headings import DETAILS, is_called, keys_of
from mirmark.labels.roles.tracks import is_audio_name
from mirmark.labels.table import Table
from mirmark.tasks.base.task import Task, UnusableLabel
from mirmark.tasks.registry import all_tasks

Controls = dict[str, list[dict[str, Any]]]  # one annotation's values, by the control's name

_RECORD = {"id", "annotator", "annotation_id", "created_at", "updated_at", "lead_time", "agreement"}
_FIELDS = ("labels", "choices", "taxonomy", "text", "number", "rating")  # that may hold the label
_UPLOAD = re.compile(r".*\bupload/\d+/[0-9a-f]{8}-")  # what an upload puts before a file's name


def is_label_studio(value: Any) -> bool:
    first = value[0] if isinstance(value, list) and value else value
    if not isinstance(first, dict):
        return False
    is_whole = isinstance(first.get("data"), dict) and isinstance(first.get("annotations"), list)
    return is_whole or {"annotation_id", "lead_time"} <= first.keys()


def label_studio_tables(export: Any, task: Task, blank: Table) -> list[Table]:
    """Return a table for each recording that has a label.

    `--annotation` gives the control's name, the annotation's number, or both, as in `label.2`.
    """
    tracks = _tracks(export, blank)
    wanted, _, number = blank.options.annotation.rpartition(".")
    if not number.isdecimal() or not int(number):
        wanted, number = blank.options.annotation, ""
    control = _control([each for own in tracks.values() for each in own], wanted, task, blank)
    index = int(number or 1) - 1
    found = {name: [x[control] for x in own if x.get(control)] for name, own in tracks.items()}
    tables = [
        _table(own[index], task, replace(blank, track=name, key=control))
        for name, own in found.items()
        if own[index:]
    ]
    if not tables:
        raise blank.error(f"no recording has {index + 1} annotations.", kind=UnusableLabel)
    if missing := [name for name, own in found.items() if not own[index:]]:
        tables[0].remarks.append(f"passed over {listed(missing, 5)}, with no such annotation")
    if not number and (several := sum(len(own) > 1 for own in found.values())):
        option = blank.options.spelled([("annotation", f"{wanted}.2".removeprefix("."))])
        tables[0].remarks.append(
            f"of {counted(several, 'recording')} with several annotations, read the first. "
            f"{option} reads the second"
        )
    return tables


def controls_by_task(export: Any, blank: Table) -> dict[str, str]:
    """Return the controls that are named for a task, or that `--column TASK=NAME` gives to one."""
    names = {name: None for own in _tracks(export, blank).values() for each in own for name in each}
    tasks = all_tasks()
    named = {task: x for task in tasks for x in names if is_called(x, keys_of(tasks[task]))}
    if not (found := named | blank.options.columns):
        raise blank.error(
            f"in this export of Label Studio, no control is named for a task: "
            f"{listed(list(map(quoted, names))) or 'nothing is annotated'}."
            + f" Give one its task with {blank.options.column_option('TASK')}."
            * bool(names)
        )
    return found


def _tracks(export: Any, blank: Table) -> dict[str, list[Controls]]:
    """Return each recording's annotations."""
    tracks: dict[str, list[Controls]] = defaultdict(list)
    try:
        items = export if isinstance(export, list) else [export]
        for _, name, controls in sorted(_annotations(items), key=lambda each: each[0]):
            tracks[name] += [controls] * bool(controls)
    except (AttributeError, KeyError, TypeError, ValueError):
        raise blank.error("not a whole export of Label Studio. Export it again.") from None
    return tracks


def _annotations(items: list[dict[str, Any]]) -> Iterator[tuple[tuple[bool, int], str, Controls]]:
    """Yield each annotation's rank, recording and values. Ground truth leads, then the oldest."""
    for item in items:
        if "annotation_id" in item:  # JSON-MIN has a record for each annotation
            name, audio = _recording(item, item)
            values = {k: v for k, v in item.items() if k not in {*_RECORD, audio}}
            rank = (True, int(item["annotation_id"] or 0))
            yield rank, name, {key: _unabridged(each) for key, each in values.items()}
            continue
        name = _recording(item["data"], item)[0]
        yield (True, 0), name, {}
        for each in item["annotations"]:
            controls: Controls = defaultdict(list)
            for result in () if each.get("was_cancelled") else each["result"]:
                if "from_name" in result or "value" in result:  # a relation has neither
                    controls[result.get("from_name", LABEL)].append(dict(result["value"]))
            yield (not each.get("ground_truth"), int(each.get("id", 0))), name, controls


def _unabridged(value: Any) -> list[dict[str, Any]]:
    """Undo JSON-MIN's short forms: one value has no list, and one choice or text no object."""
    values = value if isinstance(value, list) else [value]
    return [each if isinstance(each, dict) else {"text": each} for each in values if each]


def _recording(data: dict[str, Any], item: dict[str, Any]) -> tuple[str, str]:
    """Return the audio file's name as its owner knows it, and the key that holds its address."""
    for key, address in data.items():
        path = address if isinstance(address, str) else ""
        if re.match(r"/data/|\w+://", path):
            url = urlsplit(path)
            path = _UPLOAD.sub("", parse_qs(url.query).get("d", [unquote(url.path)])[0])
        if is_audio_name(path):
            return path, key
    return str(data.get("audio") or item["id"]), "audio"


def _control(annotations: list[Controls], wanted: str, task: Task, blank: Table) -> str:
    """Return the control that is wanted, or is named for the task, or is the only one that fits."""
    has_regions = {k: "start" in v[0] for each in annotations for k, v in each.items() if v}
    taken = [*DETAILS, *(name for other in all_tasks().values() for name in keys_of(other))]
    fitting = [name for name in has_regions if has_regions[name] == task.timed]
    if wanted:
        found = [name for name in has_regions if name == wanted]
    else:
        found = [name for name in has_regions if is_called(name, keys_of(task))]
        found = found or [name for name in fitting if is_called(name, [task.found_in or "-"])]
        found = found or [name for name in fitting if not is_called(name, taken)]
    if len(found) == 1:
        return found[0]
    names = listed(list(map(quoted, has_regions)))
    cause = f"no one control is named {wanted or task.name}, among {names}" if names else ""
    choices = tuple(("annotation", name) for name in found or fitting)
    raise blank.doubt(
        f"in this export of Label Studio, {cause or 'nothing is annotated'}.",
        Remedy(f"If one holds the {task.name}, give", choices),
        kind=Absence,
    )


def _table(values: list[dict[str, Any]], task: Task, blank: Table) -> Table:
    if all("start" in each for each in values):  # regions are saved in the order they were drawn
        regions = sorted(values, key=lambda each: each["start"])
        rows = [[str(x["start"]), str(x.get("end")), ", ".join(_labels(x))] for x in regions]
        header = ["start", "end", LABEL]
    elif task.timed:
        raise blank.error(f"{quoted(blank.key)} has no regions, so it holds no {task.name}.")
    elif len(labels := [label for each in values for label in _labels(each)]) > 1:
        names = listed(list(map(quoted, labels)))
        raise blank.error(f"a {task.name} is one value, and {quoted(blank.track)} has {names}.")
    else:
        rows, header = [labels or [""]], [LABEL]
    return blank.holding(
        header,
        list(enumerate(rows, 1)),
        options=replace(blank.options.for_other_files(), time_unit=None),
        source=f"{blank.source}, {blank.track}",
        kind=f"Label Studio's control {quoted(blank.key)},",
        row_name="region" if "start" in header else "value",
        roles={role: column for column, role in enumerate(header)},
    )


def _labels(value: dict[str, Any]) -> list[str]:
    """Return a value's labels. Of a path in a taxonomy, the last step is the label."""
    given: Any = next((value[field] for field in _FIELDS if value.get(field) is not None), [])
    labels = given if isinstance(given, list) else [given]
    return [plain(str(each[-1] if isinstance(each, list) else each)) for each in labels]
