"""Pairing the tracks of a reference with those of an estimate."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from mirmark.core.errors import UserError
from mirmark.core.types import Intervals
from mirmark.formats.tables.spreadsheets import extra_cells_fault
from mirmark.formats.text import counted, listed, quoted
from mirmark.formats.values import class_key
from mirmark.labels.cells.containers import read_headed_table
from mirmark.labels.files import read_annotations
from mirmark.labels.names import NameIndex, Parts, parts_of, without_suffixes
from mirmark.labels.options import ReadOptions
from mirmark.labels.reading import Annotation, Reading
from mirmark.labels.roles.tracks import choose_track_column
from mirmark.labels.table import FILE
from mirmark.labels.units import differ_in_length, differ_in_unit
from mirmark.tasks.base.scoring import comparable
from mirmark.tasks.base.task import Task

_GROUP_HEADINGS = ("group", "artist")
_FAULTY_ONE_IN = 10  # with more faulty references than this, the set is not understood
_EMPTY = (None, (), Intervals())
Known = dict[Parts, dict[str, tuple[Any, str]]]  # by track: the task's label and its place


class Reference:
    """The reference labels, read once. `layouts` and `remarks` collect messages for the user."""

    def __init__(self, task: Task, path: Path, options: ReadOptions) -> None:
        self.task, self.path, self.options = task, path, options
        reading = Reading(options)
        annotations = read_annotations(path, task, reading)
        self._known: Known = defaultdict(dict)
        self._index: NameIndex[Parts] = NameIndex()
        # In a table, a.wav and a.mp3 are two tracks. In a folder, a.lab and a.jams are one.
        refused = [Annotation(name, "", {}) for name, _ in reading.refused]
        is_folder = path.is_dir()
        for annotation in annotations + refused:
            key = parts_of(annotation.name)
            key = without_suffixes(key) if is_folder else key
            reading.merge(self._known[key], annotation)
            self._index.add(key, annotation.name)
        self._unit_advice = reading.unit_advice
        reading.check(spare=len(self._known) // _FAULTY_ONE_IN)
        found = ((key, known[task.name][0]) for key, known in self._known.items() if known)
        self._labels = {key: label for key, label in found if label not in _EMPTY}
        if not self._labels:
            causes = [f"{path} holds no {task.name} to score against. Check the file."]
            raise UserError("\n".join(causes + reading.remarks[:1]))
        self.layouts, self.remarks = [_layout(path, len(self._known), reading)], reading.remarks
        unlabelled = _names(self._known.keys() - self._labels.keys())
        self.remarks += _remark("no reference label, so not scored", unlabelled)

    @property
    def names(self) -> list[str]:
        return ["/".join(key) or self.path.name for key in self._labels]

    @property
    def labels(self) -> list[Any]:
        return [comparable(self.task, label) for label in self._labels.values()]

    def estimates(self, path: Path, options: ReadOptions, title: str = "") -> list[Any]:
        """Read the estimate for each of `labels`, or None. `title` prefixes remarks on tracks."""
        reading = Reading(options, estimates=True)
        reading.reference_of = lambda name: self._label_of(name, path)
        reading.end_of = lambda name: (x := self._label_of(name, path)) and self.task.end(x, 0.0)
        annotations = read_annotations(path, self.task, reading)
        found: Known = defaultdict(dict)
        strays = []
        for annotation in annotations:
            try:
                key = self._find(annotation.name, path, len(annotations))
            except UserError as error:
                reading.faults.append(f"{annotation.place}: {error}")
                continue
            if key in self._known and key is not None:
                reading.merge(found[key], annotation)
            else:
                strays.append(annotation)
        reading.check()
        if strays and not found:
            raise UserError(
                f"{strays[0].place}: {quoted(strays[0].name)} is not in {self.path}, and nor is "
                f"any other estimate. It has {listed(self.names, 2)}. Name the tracks alike on "
                f"both sides{self._naming_advice(reading) if path.is_file() else ''}."
            )
        given = {key: found[key][self.task.name] for key in self._labels if found[key]}
        for key, (label, place) in given.items():
            self._check_scale(key, label, place, reading)
        reading.flag_copied_reference(
            self.task, [(self._labels[k], x) for k, (x, _) in given.items()]
        )
        reading.check()
        self.layouts.append(_layout(path, len({each.name for each in annotations}), reading))
        self.remarks += [
            *reading.remarks,
            *_remark(f"{title}not in the reference, so not scored", [s.name for s in strays]),
            *_remark(f"{title}no estimate, so a miss", _names(self._labels.keys() - given.keys())),
        ]
        return [comparable(self.task, given[k][0]) if k in given else None for k in self._labels]

    def _find(self, name: str, path: Path, count: int = 1) -> Parts | None:
        """Return the reference's key for a name. A nameless label pairs with a lone track."""
        if name and () not in self._known:
            exact = self.path.is_dir() and path.is_dir()
            return without_suffixes(parts_of(name)) if exact else self._index.find(name)
        if path.is_dir() or self.path.is_dir():
            raise UserError(f"{self.path} and {path} are a folder and a file. Give two of a kind.")
        if count > 1 or len(self._known) > 1:
            one, many = (self.path, path) if count > 1 else (path, self.path)
            raise UserError(
                f"{one} is about one track, and {many} names several. Give two of a kind."
            )
        return next(iter(self._known))

    def _naming_advice(self, reading: Reading) -> str:
        """Offer a column of the estimates' table that does name one of the reference's tracks."""
        for table in reading.tables[-1:]:
            for column in table.filled():
                with suppress(UserError):
                    if any(map(self._index.find, table.sample(column))):
                        choices = table.remedy("", FILE, [column]).choices
                        return f", or give {reading.options.spelled(choices)}"
        return ""

    def _label_of(self, name: str, path: Path) -> Any:
        with suppress(UserError):  # the name's fault is reported when it is paired
            key = self._find(name, path) if self.task.timed else None
            if key is not None and key in self._labels:
                return self._labels[key]
        return None

    def _check_scale(self, key: Parts, estimate: Any, place: str, reading: Reading) -> None:
        """Flag an estimate whose times seem to be in another unit, as it would just score badly."""
        task, true = self.task, self._labels[key]
        if not task.timed or not estimate:
            return
        ends = task.end(true, 0.0), task.end(estimate, 0.0)
        doubt = f"{place}: it ends at {ends[1]:g} s, and its reference at {ends[0]:g} s"
        longer = self.options if ends[0] > ends[1] else reading.options
        settled = longer.time_unit or reading.options.time_unit
        if not settled and differ_in_unit(ends, [task.starts(true), task.starts(estimate)]):
            whose = "the reference's" if longer is self.options else "its"
            advice = self._unit_advice if longer is self.options else reading.unit_advice
            reading.faults.append(f"{doubt}, so {whose} times may not be seconds. {advice}")
        elif differ_in_length(ends):
            reading.remarks.append(f"{doubt}. Check that both are in seconds, and of one recording")


def read_groups(path: Path, names: Sequence[str]) -> list[str | None]:
    """Return each track's group, from a table with the columns `file` and `group` or `artist`."""
    table = read_headed_table(path, _GROUP_HEADINGS, ReadOptions())
    if (column := table.choose("group", table.columns_named(_GROUP_HEADINGS)[:1])) is None:
        raise UserError(f"{path}: no column of groups. Name one {' or '.join(_GROUP_HEADINGS)}.")
    index: NameIndex[str] = NameIndex()
    for name in names:
        index.add(name, name)
    reading = Reading()
    known: dict[str, dict[str, tuple[Any, str]]] = {name: {} for name in names}
    rows = zip(
        table.rows, table.cells(choose_track_column(table)), table.cells(column), strict=True
    )
    for (line, cells), name, group in rows:
        place = f"{path}, line {line}"
        if fault := extra_cells_fault(cells, table.header):
            reading.faults.append(f"{place}: {fault}")
        elif found := index.find(name):
            reading.merge(
                known[found], Annotation(found, place, {"group": class_key(group) or None})
            )
    reading.check()
    if not any(known.values()):
        raise UserError(f"{path} gives a group for none of the tracks, such as {quoted(names[0])}.")
    return [known[name]["group"][0] if known[name] else None for name in names]


def _layout(path: Path, tracks: int, reading: Reading) -> str:
    ways = [
        f"{counted(count, 'file')} read as {layout}" if path.is_dir() else layout
        for layout, count in reading.layouts.most_common()
    ]
    return f"{path}: {counted(tracks, 'track')}; {'; '.join(ways[:3])}"


def _names(keys: set[Parts]) -> list[str]:
    return sorted("/".join(key) or "the one track" for key in keys)


def _remark(what: str, names: Sequence[str]) -> list[str]:
    return [f"{what} ({len(names)}): {listed(names)}"] if names else []
