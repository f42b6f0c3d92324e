"""Pairing the tracks of a reference with those of an estimate."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from mirmark.annotations.files import names_tracks, read_annotation, read_annotations
from mirmark.annotations.names import NameIndex, Parts, parts_of, without_suffixes
from mirmark.annotations.tables import FILE_HEADINGS, Reading, Statement
from mirmark.core.errors import UserError
from mirmark.core.types import Intervals
from mirmark.formats.tables.spreadsheets import read_records
from mirmark.formats.text import listed, quoted
from mirmark.formats.values import class_key
from mirmark.tasks.base.scoring import comparable
from mirmark.tasks.base.task import Task

_GROUP_HEADINGS = ("group", "artist")
_EMPTY = (None, (), Intervals())
Known = dict[Parts, dict[str, tuple[Any, str]]]  # by track: the task's label and its place


def read_pairs(
    task: Task, reference: Path, estimate: Path
) -> tuple[dict[str, tuple[Any, Any]], list[str]]:
    """Each track's reference and estimate by its name, and what the user should be told."""
    reading = Reading()
    many = names_tracks(reference), names_tracks(estimate)
    if any(many) and (all(many) or (not reference.is_dir() and not estimate.is_dir())):
        pairs = _pair_tracks(task, reference, estimate, reading)
    elif any(many):
        raise UserError(f"{reference} and {estimate} are a folder and a file. Give two of a kind.")
    else:
        true = read_annotation(reference, task, reading)
        end = task.end(true, 0.0) if task.timed and true else None
        pairs = {
            reference.name: (true, read_annotation(estimate, task, reading, estimate=True, end=end))
        }
    pairs = {
        n: (comparable(task, a), comparable(task, b))
        for n, (a, b) in pairs.items()
        if a not in _EMPTY
    }
    if not pairs:
        raise UserError(f"{reference} holds no {task.name} to score against. Check the file.")
    return pairs, reading.remarks


def read_groups(path: Path, names: Sequence[str]) -> list[str | None]:
    """Each named track's group, from a table with the columns `file` and `group` or `artist`."""
    records = read_records(path, {"file": FILE_HEADINGS, "group": _GROUP_HEADINGS}, "file")
    if not records or "group" not in records[0].cells:
        raise UserError(f"{path}: no column of groups. Name one {' or '.join(_GROUP_HEADINGS)}.")
    index: NameIndex[str] = NameIndex()
    for name in names:
        index.add(name, name)
    reading = Reading()
    known: dict[str, dict[str, tuple[Any, str]]] = {name: {} for name in names}
    for record in records:
        place = f"{path}, line {record.line}"
        if record.fault:
            reading.faults.append(f"{place}: {record.fault}")
        elif found := index.find(record.cells["file"]):
            group = class_key(record.cells["group"]) or None
            reading.merge(known[found], Statement(found, place, {"group": group}))
    reading.check()
    if not any(known.values()):
        raise UserError(f"{path} gives a group for none of the tracks, such as {quoted(names[0])}.")
    return [known[name]["group"][0] if known[name] else None for name in names]


def _pair_tracks(
    task: Task, reference: Path, estimate: Path, reading: Reading
) -> dict[str, tuple[Any, Any]]:
    read_annotations(reference, task, reading)
    stated, reading.statements = reading.statements, []
    read_annotations(estimate, task, reading, estimates=True)

    # In a table, a.wav and a.mp3 are two tracks. In a folder, a.lab and a.jams are one.
    true: Known = defaultdict(dict)
    index: NameIndex[Parts] = NameIndex()
    for statement in stated:
        key = without_suffixes(parts_of(statement.name)) if reference.is_dir() else None
        key = key or parts_of(statement.name)
        reading.merge(true[key], statement)
        index.add(key, statement.name)

    found: Known = defaultdict(dict)
    strays: list[Statement] = []
    for statement in reading.statements:
        try:
            exact = reference.is_dir() and estimate.is_dir()
            key = (
                without_suffixes(parts_of(statement.name)) if exact else index.find(statement.name)
            )
        except UserError as error:
            reading.faults.append(f"{statement.place}: {error}")
            continue
        if key is not None and key in true:
            reading.merge(found[key], statement)
        else:
            strays.append(statement)
    reading.check()
    if strays and not found:
        raise UserError(
            f"{strays[0].place}: {quoted(strays[0].name)} is not in {reference}, and nor is any "
            "other estimate. Name the tracks alike on both sides."
        )

    labels = {
        key: known[task.name][0]
        for key, known in true.items()
        if known and known[task.name][0] not in _EMPTY
    }
    _remark(reading, "not in the reference, so not scored", [each.name for each in strays])
    _remark(reading, "no reference label, so not scored", _names(true.keys() - labels.keys()))
    _remark(reading, "no estimate, so a miss", _names({key for key in labels if not found[key]}))
    return {"/".join(k): (labels[k], found[k][task.name][0] if found[k] else None) for k in labels}


def _names(keys: set[Parts]) -> list[str]:
    return sorted("/".join(key) for key in keys)


def _remark(reading: Reading, what: str, names: Sequence[str]) -> None:
    if names:
        reading.remarks.append(f"{what} ({len(names)}): {listed(names)}")
