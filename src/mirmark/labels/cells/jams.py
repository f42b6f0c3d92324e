"""JAMS documents, which are plain JSON."""

import json
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from fnmatch import fnmatchcase
from typing import Any, NamedTuple

from mirmark.formats.text import listed
from mirmark.labels.options import LABEL, Absence, Remedy
from mirmark.labels.provenance import annotator_name, plain_name
from mirmark.labels.table import Table
from mirmark.tasks.base.task import Task

# Before version 0.2, annotations stood under these keys and had no namespace.
_OLD_NAMESPACES = {"chord": "chord", "segment": "segment_open", "beat": "beat", "key": "key_mode"}


class _Annotation(NamedTuple):
    """One annotation, or one level of one that has several."""

    number: int  # from 1, in the file
    namespace: str
    level: object
    task: str  # if its sandbox names one
    observations: list[dict[str, Any]]
    sandbox: dict[str, Any]
    annotator: str  # a name for whoever made it
    is_signed: bool  # its metadata tells who that is
    is_beside: bool  # it was exported as an annotator's, and is not the reference

    @property
    def name(self) -> str:
        return self.namespace + ("" if self.level is None else f" level {self.level}")


def is_jams(value: Any) -> bool:
    if not isinstance(value, dict):
        return False
    old = (each for key in _OLD_NAMESPACES if isinstance(each := value.get(key), list))
    if isinstance(new := value.get("annotations"), list) and "data" not in value:
        return not new or any(isinstance(x, dict) and "namespace" in x for x in new)
    return any(isinstance(x, dict) and "data" in x for a in old for x in a)


def jams_table(document: dict[str, Any], task: Task, blank: Table) -> Table:
    """Return a task's first annotation, with a remark if there are more."""
    first, *others = _matching(document, task, blank)
    if blank.options.all_annotators:
        taken = {blank.options.annotator, *other_annotators(document, task, blank)} - {""}
        others = [each for each in others if each.annotator not in taken]
    try:
        rows = [
            [
                str(float(o["time"])),
                str(float(o["duration"] or 0)),
                _text(o["value"], task),
                _confidence(o),
            ]
            for o in first.observations
        ]
    except (KeyError, TypeError, ValueError):
        raise blank.error("an observation lacks a time, duration or value.") from None
    rest = listed([f"{each.number} ({each.name})" for each in others])
    remark = (
        f"read annotation {first.number} ({first.name}), and passed over {rest}. "
        f"{blank.options.prefix}annotation chooses another"
    )
    return blank.holding(
        options=replace(blank.options.for_other_files(), time_unit=None),
        header=["time", "duration", "value", "confidence"],
        rows=list(enumerate(rows, 1)),
        kind=f"JAMS, namespace {first.name},",
        row_name="observation",
        key=first.task or first.namespace,
        remarks=[remark] * bool(others),
        roles={"start": 0, "duration": 1, LABEL: 2, "confidence": 3},
    )


def other_annotators(document: dict[str, Any], task: Task, blank: Table) -> list[str]:
    """Return the annotators of a task, other than the maker of the annotation that is read."""
    found = _candidates(document, task, blank)
    first = next((each for each in found if _is_wanted(each, blank)), None)

    def is_another(each: _Annotation) -> bool:
        if each.is_beside or first is None:
            return each is not first
        is_comparable = each.is_signed or each.namespace == first.namespace
        return is_comparable and each.annotator not in ("", first.annotator)

    return list(dict.fromkeys(x.annotator for x in found if x.observations and is_another(x)))


def sandbox_of(document: dict[str, Any], task: Task, blank: Table) -> dict[str, Any]:
    """Return the sandbox of the annotation that is read for a task."""
    return _matching(document, task, blank)[0].sandbox


def _text(value: Any, task: Task) -> str:
    if isinstance(value, dict) and "/" in task.jams_field:
        return "/".join(f"{float(value[field]):g}" for field in task.jams_field.split("/"))
    value = value[task.jams_field] if isinstance(value, dict) else value
    return "" if value is None else str(value)


def _confidence(observation: dict[str, Any]) -> str:
    sure = observation.get("confidence")
    return str(sure) if isinstance(sure, int | float) and sure > 0 else ""


def _matching(document: dict[str, Any], task: Task, blank: Table) -> list[_Annotation]:
    """Return the annotations that could be read for a task, the best first."""
    found = [each for each in _candidates(document, task, blank) if _is_wanted(each, blank)]
    if not found:
        names = (
            f"{each.namespace} by {each.annotator}" if each.is_beside else each.namespace
            for each in _annotations(document)
        )
        held = listed(list(dict.fromkeys(names)))
        text = f"it holds no annotation of {blank.options.annotation or task.name}"
        free = (x for x in _annotations(document) if x.task in ("", task.name))
        choices = tuple(("annotation", str(each.number)) for each in free)
        remedy = Remedy(f"If one of them is the {task.name}, give", choices)
        raise blank.doubt(f"{text}{f', only {held}' * bool(held)}.", remedy, kind=Absence)
    return found


def _is_wanted(annotation: _Annotation, blank: Table) -> bool:
    if blank.options.annotator:
        return annotation.annotator == blank.options.annotator
    return not annotation.is_beside or blank.options.annotation == str(annotation.number)


def _is_export(document: dict[str, Any]) -> bool:
    return "mirmark" in ((document.get("file_metadata") or {}).get("identifiers") or ())


def _candidates(document: dict[str, Any], task: Task, blank: Table) -> list[_Annotation]:
    """Return every annotator's annotations that could be the task's, the best first."""
    try:
        annotations, exported = list(_annotations(document)), _is_export(document)
    except (AttributeError, KeyError, TypeError, ValueError):
        raise blank.error("this JSON has `annotations`, but is not JAMS.") from None
    if wanted := blank.options.annotation:
        found = [each for each in annotations if wanted in (str(each.number), each.namespace)]
    else:
        # Tasks share namespaces, and an export's downbeats are not its beats.
        open_to_all = [each for each in annotations if not (exported and each.task)]
        by_number = {
            each.number: each
            for pattern in task.jams_namespaces
            for each in open_to_all
            if fnmatchcase(each.namespace, pattern)
        }
        found = [each for each in annotations if each.task == task.name] or [*by_number.values()]
    return sorted(found, key=lambda each: not each.observations)


def _annotations(document: dict[str, Any]) -> Iterator[_Annotation]:
    number = 0
    annotations = document["annotations"] if "annotations" in document else list(_old(document))
    for annotation, maker in zip(annotations, _makers(annotations), strict=True):
        data, sandbox = annotation["data"], annotation.get("sandbox") or {}
        namespace, task = annotation["namespace"].strip(), sandbox.get("task", "")
        name = plain_name(str(sandbox.get("annotator") or ""))
        who = (name, True, bool(name)) if task and _is_export(document) else (*maker, False)
        if isinstance(data, dict):  # the dense form: one list for each field
            data = [dict(zip(data, row, strict=True)) for row in zip(*data.values(), strict=True)]
        levels = [v.get("level") if isinstance(v := o.get("value"), dict) else None for o in data]
        for level in sorted(set(levels), key=str) or [None]:
            number += 1
            rows = [row for row, own in zip(data, levels, strict=True) if own == level]
            yield _Annotation(number, namespace, level, task, rows, sandbox, *who)


def _makers(annotations: list[dict[str, Any]]) -> Iterator[tuple[str, bool]]:
    """Yield a name for each annotation's maker, and whether its metadata tells who that is.

    Unsigned annotations are by different people only if they differ in nothing but their data.
    """
    names: dict[object, str] = {}
    repeats = Counter[str]()
    for annotation in annotations:
        about = annotation.get("annotation_metadata")
        signed = about.get("annotator") if isinstance(about, dict) else None
        given = signed if isinstance(signed, dict) else {"name": signed}
        given = {key: str(value) for key, value in given.items() if value not in (None, "")}
        person: object = given.get("name") or given.get("id") or tuple(sorted(given.items()))
        if not given:
            kind = json.dumps([annotation["namespace"], about, annotation.get("sandbox")])
            repeats[kind] += 1
            person = repeats[kind]
        if person not in names:
            text = person if isinstance(person, str) else ""
            names[person] = annotator_name(text, len(names) + 1, taken=names.values())
        yield names[person], bool(given)


def _old(document: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """Yield the annotations of a file from before JAMS 0.2, in the current layout."""
    for key, namespace in _OLD_NAMESPACES.items():
        for annotation in document.get(key, ()):
            data = []
            for row in annotation["data"]:
                start = (row.get("start") or row["time"])["value"]
                end = row["end"]["value"] if "end" in row else start
                label = (row.get("label") or {}).get("value")
                data.append({"time": start, "duration": end - start, "value": label})
            about = annotation.get("annotation_metadata")
            yield {"namespace": namespace, "data": data, "annotation_metadata": about}
