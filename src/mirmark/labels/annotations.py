"""Turning a table of cells into an annotation for each track: roles first, and then labels."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

from mirmark.core.errors import UserError
from mirmark.core.statements import KEPT, LICENCE, URL
from mirmark.formats.tables.spreadsheets import column_name
from mirmark.formats.text import folded, one_line, quoted
from mirmark.formats.values import NO_VALUE, class_key, parse_time
from mirmark.labels.annotators import with_annotators
from mirmark.labels.cells.containers import read_tables, text_tables
from mirmark.labels.cells.zero_header import settle_zero_header
from mirmark.labels.events import events_of, marked_downbeats
from mirmark.labels.intervals import intervals_of
from mirmark.labels.options import LABEL
from mirmark.labels.provenance import CHECK, check_of, model_of, parse_check
from mirmark.labels.reading import Annotation, Reading
from mirmark.labels.roles.bars import PLACE
from mirmark.labels.roles.headings import DETAILS
from mirmark.labels.roles.recordings import (
    TIMES,
    choose_credit_columns,
    choose_span_columns,
    span_of,
)
from mirmark.labels.roles.times import assign_event_roles, assign_interval_roles
from mirmark.labels.roles.tracks import choose_file_column
from mirmark.labels.roles.values import (
    assign_table_roles,
    assign_task_roles,
    complete_labels,
    has_times,
)
from mirmark.labels.rows import by_track, time_unit
from mirmark.labels.table import FILE, KEPT_SUFFIX, MODEL, Parse, Table, cell_of
from mirmark.labels.units import unit_name
from mirmark.labels.values import joined, main_value, parse_cell, read_cell
from mirmark.tasks.base.events import EventTask
from mirmark.tasks.base.intervals import IntervalTask
from mirmark.tasks.base.task import Checked, Task
from mirmark.tasks.base.values import ValueTask
from mirmark.tasks.registry import all_tasks

_LIST = re.compile(r"(?s)(?:array\()?\[.*[\])]|[\d.]+(?:[ ,;]+[\d.]+)+")
_NO_CELL = NO_VALUE - {"none"}  # "none" may be a real value, as in a column of drums
_ROLES = (FILE, LABEL, PLACE, MODEL, "start", "end", "duration", "confidence")


def task_annotations(
    table: Table, task: Task, reading: Reading, name: str = ""
) -> list[Annotation]:
    """Read one task's labels from a table. `name` is the track's name, if the table has none."""
    reading.tables.append(table)
    # A system's output takes no options, and nothing is scored so early in a track.
    settle_zero_header(table, task, may_ask=reading.takes_options or not reading.estimates)
    table.apply_options((*_ROLES, task.name, *task.second_headings[:1]))
    for maker in (MODEL, CHECK):
        table.choose(
            maker, table.columns_named([column_name(maker), column_name(task.name + maker)])
        )
    choose_file_column(table)
    _one_time_a_row(table, task)
    is_titled = table.remarks and table.delimiter and not table.line and not table.roles
    if is_titled and not task.timed and len(table.rows) == 1:
        text = f"no header. Give a single {task.name}, and put # before any comment."
        raise table.error(text, table.rows[0][0])
    parse = _parser(task, estimate=reading.estimates)
    is_timed = bool(table.rows) and has_times(table, task)
    if is_timed and isinstance(task, EventTask):
        assign_event_roles(table, task, estimate=reading.estimates)
    elif is_timed:
        assign_interval_roles(table, task, parse, estimate=reading.estimates)
        complete_labels(table, LABEL, task)
    elif table.rows:
        _join_one_line(table, task)
        assign_task_roles(table, task, str if task.timed else parse, estimate=reading.estimates)
    elif table.line and FILE in table.roles and not task.timed:
        raise table.error("there are no rows under the header. Check the file.")
    table.drop_summaries()
    if is_timed or not table.rows or "confidence" in table.roles:
        found = list(_track_annotations(table, task, reading, name))
    else:
        found = list(_row_annotations(table, {LABEL: task}, reading))
    unit = f", in {unit_name(time_unit(table, 'start'))}" if is_timed else ""
    reading.record(table, table.layout() + unit)
    return found


def table_annotations(table: Table, reading: Reading) -> list[Annotation]:
    """Read every task's labels and every detail from a table with a row for each track."""
    tasks = all_tasks()
    seconds = [name for task in tasks.values() for name in task.second_headings[:1]]
    table.apply_options((FILE, LABEL, *tasks, *DETAILS, *seconds, *TIMES, LICENCE, URL))
    _choose_kept(table)
    choose_credit_columns(table)
    choose_span_columns(table)
    parsers = {n: str if t.timed else _parser(t, estimate=False) for n, t in tasks.items()}
    assign_table_roles(table, parsers)
    if not table.rows:
        raise table.error("there are no rows under the header. Check the file.")
    table.drop_summaries()
    reading.record(table, table.layout())
    return list(_row_annotations(table, tasks, reading))


def _choose_kept(table: Table) -> None:
    """Set aside the columns that are kept as text, so that none of them is taken for a label."""
    known = {folded(name): name for name in table.options.kept_before}
    asked = [table.find("keep", name) for name in table.options.keep]
    for column, heading in enumerate(table.header):
        name = one_line(heading).removesuffix(KEPT_SUFFIX)
        is_kept = column in table.free() and (folded(name) in known or name != one_line(heading))
        if column in asked and not name:
            raise table.error(f"column {column + 1} has no heading to be kept under. Give it one.")
        # A detail such as the artist is stored with its track anyway, where it decides the fold.
        if (column in asked or is_kept) and column_name(name) not in DETAILS:
            table.roles[KEPT + known.get(folded(name), name)] = column


def file_annotations(path: Path, task: Task, reading: Reading, name: str = "") -> list[Annotation]:
    """Read one task's labels from a file of any kind."""
    reading.files.add(path)
    if checked := task.read(path, estimate=reading.estimates, end=reading.end_of(name)):
        label, repairs = checked
        reading.note(path, repairs)
        return [Annotation("", str(path), {task.name: label}, path)]
    if reading.options.all_annotators:
        return with_annotators(path, task, reading, lambda own: _read_file(path, task, own, name))
    return _read_file(path, task, reading, name)


def _read_file(path: Path, task: Task, reading: Reading, name: str) -> list[Annotation]:
    tables = read_tables(path, task, reading.options)
    found = [each for table in tables for each in task_annotations(table, task, reading, name)]
    for other in all_tasks().values() if reading.related else ():
        if other.found_in == task.name and isinstance(other, EventTask):
            _add_related(found, path, other, reading)
    return [replace(each, file=path) if len(found) == 1 else each for each in found]


def only_annotation(found: list[Annotation], source: object) -> Annotation:
    if len(found) != 1:
        raise UserError(
            f"{source or 'it'} holds {len(found)} tracks, and one is wanted here. Give it by "
            "itself, and not in a folder or in another table."
        )
    return found[0]


def _add_related(found: list[Annotation], path: Path, task: EventTask, reading: Reading) -> None:
    """Add the downbeats that a file of beats marks."""
    try:
        tables = read_tables(path, task, reading.options)
        for table in tables:
            settle_zero_header(table, task)
            table.apply_options((*_ROLES, task.found_in))
            choose_file_column(table)
            _one_time_a_row(table, task)
            assign_event_roles(table, task, estimate=False)
            table.drop_summaries()
    except UserError:
        return
    tracks = {name: own for table in tables for name, own in by_track(table).items()}
    for annotation in (each for each in found if each.name in tracks):
        label, remarks = marked_downbeats(tracks[annotation.name], task)
        reading.note(path, remarks)
        if label:
            annotation.values[task.name] = label
            if model := annotation.models.get(task.found_in):
                annotation.models[task.name] = model


def _parser(task: Task, *, estimate: bool) -> Parse:
    """Return the function that reads a cell, so that two spellings of a label compare equal."""
    if not isinstance(task, ValueTask):
        return task.parse_label

    def parse(text: str) -> Any:
        label = read_cell(text, task, estimate=estimate)[0]
        return class_key(label) if isinstance(label, str) else label

    return parse


def _one_time_a_row(table: Table, task: Task) -> None:
    """Reshape a table that has several times on each line into one with a time on each row."""
    if not task.timed or any(table.header[1:]) or table.idle or table.roles.keys() - {FILE}:
        return
    names = table.roles.get(FILE, len(table.header))
    lines = [(n, cell_of(row, names), row[:names] + row[names + 1 :]) for n, row in table.rows]
    if not lines or len(" ".join(lines[0][2]).split()) < (3 if isinstance(task, EventTask) else 4):
        return
    rows = [(n, [time, name]) for n, name, cells in lines for time in " ".join(cells).split()]
    for (_, (a, track)), (_, (b, next_track)) in pairwise(rows):
        first, second = parse_time(a), parse_time(b)
        if first is None or second is None or (second <= first and track == next_track):
            return
    table.header, table.rows = ["", ""], rows
    table.roles = {FILE: 1} if table.roles else {}


def _join_one_line(table: Table, task: Task) -> None:
    """Join the cells of a lone line, since `F#, minor` and `60 120 0.3` are each one label."""
    if isinstance(task, ValueTask) and len(table.rows) == 1 and not any(table.header[1:]):
        named = list(table.roles.values())
        if named in ([], [0]) and LABEL not in table.roles:
            line, cells = table.rows[0]
            try:
                text = joined(cells[len(named) :], task, table.delimiter)
            except UserError as error:
                raise table.error(str(error), line) from None
            table.rows = [(line, [*cells[: len(named)], text])]
            table.header = table.header[: len(named) + 1]
            table.roles[LABEL] = len(named)


def _track_annotations(
    table: Table, task: Task, reading: Reading, name: str
) -> Iterator[Annotation]:
    """Yield an annotation for each track of a table in which a track has several rows."""
    tracks = by_track(table)
    for track, own in tracks.items():
        place = own.place(own.rows[0][0] if track and own.rows else 0)
        try:
            label, remarks = _label_of(own, task, reading, track or name)
            checks = _checks_of(own, task)
        except UserError as error:
            if len(tracks) == 1:
                raise
            reading.refuse(track, error)
            continue
        table.remarks += [f"{track}: {text}" if FILE in table.roles else text for text in remarks]
        model = "".join(own.sample(own.roles[MODEL])[:1]) if MODEL in own.roles else own.model
        models = {task.name: model} if model else {}
        yield Annotation(track, place, {task.name: label}, models=models, checks=checks)


def _checks_of(table: Table, task: Task) -> dict[str, dict[str, Any]]:
    """Return the record of a check that one track's rows have, by task."""
    cells = table.sample(table.roles[CHECK]) if CHECK in table.roles else []
    try:
        return {task.name: parse_check(cells[0])} if cells else {}
    except UserError as error:
        raise table.error(str(error), table.rows[0][0]) from None


def _label_of(table: Table, task: Task, reading: Reading, name: str) -> Checked:
    if isinstance(task, EventTask):
        label, repairs = events_of(table, task, reading.reference_of(name) or ())
        return label, repairs if reading.estimates else repairs + task.remarks(label)
    if isinstance(task, IntervalTask):
        return intervals_of(table, task, reading.end_of(name))
    assert isinstance(task, ValueTask)
    return main_value(table, task, estimate=reading.estimates)


def _row_annotations(
    table: Table, tasks: dict[str, Task], reading: Reading
) -> Iterator[Annotation]:
    """Yield an annotation for each row. `tasks` are by role."""
    for line, row in table.rows:
        cells = {role: cell_of(row, i) for role, i in table.roles.items()}
        annotation = Annotation(cells.get(FILE, table.track), table.place(line), {})
        if fault := table.row_fault(row):
            reading.faults.append(f"{annotation.place}: {fault}")
            continue
        try:
            if "start" in cells and LABEL not in tasks:
                annotation = replace(annotation, span=span_of(table, row))
        except UserError as error:
            reading.faults.append(f"{annotation.place}: {error}")
            continue
        others: list[tuple[str, Annotation]] = []
        for role, cell in cells.items():
            try:
                if role in (*DETAILS, LICENCE, URL):
                    annotation.values[role] = parse_cell(role, cell)
                elif role.startswith(KEPT):
                    annotation.values[role] = "" if cell.lower() in _NO_CELL else one_line(cell)
                elif task := tasks.get(role):
                    others += _add_label(
                        annotation, cell, task, table, reading, alone=role == LABEL
                    )
                    if check := cells.get(f"{role} {CHECK}", cells.get(CHECK)):
                        annotation.checks[task.name] = parse_check(check)
                    if model := cells.get(f"{role} {MODEL}", cells.get(MODEL, table.model)):
                        annotation.models[task.name] = model
            except UserError as error:
                if FILE not in cells:
                    raise table.placed(error, line) from None
                reading.refuse(annotation.name, table.placed(error, line))
        yield replace(annotation, others=tuple(others)) if others else annotation


def _add_label(
    annotation: Annotation, cell: str, task: Task, table: Table, reading: Reading, *, alone: bool
) -> tuple[tuple[str, Annotation], ...]:
    """Add a cell's label to an annotation. Return other annotators' labels from a file it names.

    `alone` means that the table is read for one task only.
    """
    if isinstance(task, ValueTask):
        label, remarks = read_cell(cell, task, estimate=reading.estimates)
        if not alone and parse_time(cell) is not None:
            task.check(cell)  # among the user's own labels, a tempo of 0 is more likely a slip
        annotation.values[task.name] = label
        if FILE not in table.roles:
            table.remarks += remarks
    elif cell.lower() in NO_VALUE:
        annotation.values.setdefault(task.name, None)
    elif reading.in_cell:
        raise UserError(f"{quoted(cell)} is in a file that another table names. Give its labels.")
    else:  # the cell holds a printed list, or names a file
        options = reading.options.for_other_files()
        inner = replace(reading, options=options, related=not alone, in_cell=True)
        path = Path(table.source).parent / cell.replace("\\", "/")
        if _LIST.fullmatch(cell):
            tables = text_tables(cell, task, Table("", options, [], []))
            found = [s for t in tables for s in task_annotations(t, task, inner, annotation.name)]
        else:
            found = file_annotations(path, task, inner, annotation.name)
        given = only_annotation(found, path)
        for name, label in given.values.items():
            if name == task.name or annotation.values.get(name) is None:
                annotation.values[name] = label
        for name in given.values:
            if model := given.models.get(name) or (model_of(path, name) if given.file else ""):
                annotation.models[name] = model
            if check := given.checks.get(name) or (check_of(path) if given.file else None):
                annotation.checks[name] = check
        return given.others
    return ()
