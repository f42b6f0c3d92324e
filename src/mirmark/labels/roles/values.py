"""Assigning roles in a table with a row for each track, whose cells hold labels or file names."""

from collections.abc import Mapping

from mirmark.core.statements import KEPT, LICENCE, URL
from mirmark.formats.tables.spreadsheets import column_name
from mirmark.formats.text import quoted
from mirmark.formats.values import NO_VALUE, class_key, parse_number, parse_time
from mirmark.labels.cells.headers import counts_rows
from mirmark.labels.options import LABEL
from mirmark.labels.provenance import CHECK
from mirmark.labels.roles import headings
from mirmark.labels.roles.headings import DETAILS, TRACK_HEADINGS, best_side, is_called, side_of
from mirmark.labels.roles.numbers import is_confidence
from mirmark.labels.roles.times import note_rivals
from mirmark.labels.roles.tracks import choose_track_column
from mirmark.labels.table import FILE, MODEL, Parse, Table, cell_of, parsed
from mirmark.tasks.base.task import Task
from mirmark.tasks.registry import all_tasks

_OTHER_UNITS = {"hz", "hertz", "bps", "ms", "period"}
_PARTS = ("seventh", "extension", "extensions", "tensions", "alterations", "accidental", "alter")
_YES, _NO = {"1", "1.0", "true", "yes", "y"}, {"0", "0.0", "false", "no", "n"}


def all_headings() -> dict[str, tuple[str, ...]]:
    """Return the headings of every task's label and of every detail, by role."""
    return {name: headings.names_of(task) for name, task in all_tasks().items()} | DETAILS


def assign_task_roles(table: Table, task: Task, parse: Parse, *, estimate: bool) -> None:
    """Find one task's labels, whose column may be called `label` or `prediction` too."""
    names = (*headings.names_of(task), *task.other_names)
    others = {name for each in all_headings().values() for name in each} - set(names)
    if task.name in table.roles:
        table.roles[LABEL] = table.roles.pop(task.name)
    if any(table.header):
        found = headings.label_candidates(table, names, {*others, *TRACK_HEADINGS})
        found = best_side(table, found, estimate=estimate)
    else:
        found = [i for i in table.filled() if not is_confidence(table, i) and table.fits(i, parse)]
        found = [i for i in found if len(table.rows) < 2 or not counts_rows(table.cells(i))]
        found = found or table.filled()[:1]
    if table.choose(LABEL, found, parse) is None:
        remedy = table.remedy(f"If one holds the {task.name}, give", LABEL, table.filled())
        raise table.doubt(f"no column is named {task.name}.", remedy, line=table.line)
    _check_unit(table, LABEL, task)
    complete_labels(table, LABEL, task)
    sure = [i for i in table.filled() if is_confidence(table, i)]
    is_ranked = sure and all(table.fits(i, parse_number) for i in table.filled())
    is_ranked = is_ranked and not table.columns_named(TRACK_HEADINGS)
    if FILE not in table.roles and is_ranked:
        table.roles["confidence"] = sure[0]  # one track's candidates
    elif len(table.rows) > 1 or (not table.track and _names_a_track(table)):
        if FILE not in table.roles and not any(table.header[1:]):
            advice = f"Give a single {task.name}, or a table with the columns file and {task.name}"
            remedy = table.remedy("If a column names tracks, give", FILE, table.filled())
            raise table.doubt(f"no header. {advice}.", remedy, line=table.rows[0][0])
        choose_track_column(table, others - {"title"})
    if estimate and not task.timed:
        note_rivals(table, LABEL, parse, [*others, *TRACK_HEADINGS])


def assign_table_roles(table: Table, parsers: Mapping[str, Parse]) -> None:
    """Find every task's labels and every detail that a table has a column for."""
    tasks, names = all_tasks(), all_headings()
    known = {name for spellings in names.values() for name in spellings}
    _give_bare_column_a_role(table, names)
    for name in tasks:
        for maker in (MODEL, CHECK):
            table.choose(f"{name} {maker}", table.columns_named([column_name(name + maker)]))
    for role in names:
        if role in DETAILS:
            table.choose(role, table.columns_named(names[role])[:1])
            continue
        found = headings.label_candidates(
            table, names[role], known - {*names[role]}, any_name=False
        )
        found = [i for i in found if side_of(table.header[i]) != "estimate"]
        found = best_side(table, found, estimate=False)
        # A heading such as `key_changes` is a rival of `key`, but no stand-in for it.
        plain = any(is_called(table.header[i], names[role]) for i in found)
        table.choose(role, found if plain else [], parsers[role])
    if not any(
        role in (*names, "start", LICENCE, URL) or role.startswith(KEPT) for role in table.roles
    ):
        option = table.options.column_option("TASK")
        raise table.error(f"no column of labels. Call one {', '.join(tasks)}, or give {option}.")
    choose_track_column(table)
    for name in (name for name in tasks if name in table.roles):
        _check_unit(table, name, tasks[name])
        complete_labels(table, name, tasks[name], names_files=tasks[name].timed)


def has_times(table: Table, task: Task) -> bool:
    """Tell whether a table has a row for each time, and not one for each track."""
    if "start" in table.roles or (task.name in table.roles and task.label_type is tuple):
        return True
    is_start = [headings.time_role(heading)[0] in ("start", "time") for heading in table.header]
    if task.timed:
        found = headings.label_candidates(table, headings.names_of(task))
        found += [i for role, i in table.roles.items() if role in (LABEL, task.name)]
        names_files = any(not table.fits(i, parse_time) and table.sample(i) for i in found)
        has_tracks = FILE in table.roles or table.columns_named(TRACK_HEADINGS)
        return any(is_start) or not (names_files and has_tracks and table.line)
    if any(table.header):  # a playlist's `Time` is each track's length
        files = table.cells(table.roles[FILE]) if FILE in table.roles else []
        has_tracks = len(set(files)) == len(table.rows) or table.columns_named(
            ("title", *TRACK_HEADINGS)
        )
        return any(is_start) and not has_tracks
    columns = table.filled()
    texts = [i for i in columns if not table.fits(i, parse_time)]
    numbers = [i for i in columns if i not in texts and texts and i < texts[0]]
    numbers = [i for i in numbers if len(numbers) > 1 or not counts_rows(table.cells(i))]
    return len(numbers) > 1 or (bool(numbers) and len(table.rows) > 1)


def complete_labels(table: Table, role: str, task: Task, *, names_files: bool = False) -> None:
    """Join each label with its second half, as `key` with `mode`, or `root` with `quality`.

    A tonic alone reads as major, so a column beside it that could be its mode is never ignored.
    """
    if not task.second_headings or role not in table.roles or names_files:
        return
    column, second = table.roles[role], task.second_headings[0]
    firsts, heading = table.cells(column), table.header[column]
    partial = [n for n, cell in enumerate(firsts) if task.is_partial(cell)]

    def completes(other: int) -> bool:
        cells = _halves(table, other)
        whole = [task.joined(firsts[n], cells[n]) for n in partial[:200] if cells[n]]
        good = [x for x in whole if not task.is_partial(x) and parsed(x, task.parse_label)]
        return 2 * len(good) > len(whole) and not all(x.isdecimal() for x in cells if x)

    named = [i for i in table.filled() if is_called(table.header[i], task.second_headings)]
    found = named or [i for i in table.filled() if completes(i)]
    alike = [i for i in found if side_of(table.header[i]) == side_of(heading)]
    alike = [i for i in alike if _qualifier(table.header[i]) == _qualifier(heading)] or alike
    if not alike and len(found) == 1 and not side_of(table.header[found[0]]):
        alike = found  # one column serves both sides
    is_split = bool(partial) and all(map(task.is_partial, table.sample(column)))
    if (chosen := table.choose(second, alike, class_key)) is not None:
        halves = _halves(table, chosen)
        if is_split and not task.timed and {*halves} <= {"0", "1"}:
            raise table.error(
                f"conventions differ on whether a {second} of 1 is major. Write major or minor, "
                f"or call the column {table.title(chosen)} is_major or is_minor."
            )
        for (_, cells), first, half in zip(table.rows, firsts, halves, strict=True):
            if first.lower() not in NO_VALUE and half.lower() not in NO_VALUE:
                cells[column] = task.joined(first, half)
    for other in table.filled():
        heading = table.header[other]
        if chosen is None and is_split and _could_be_a_half(table, other, task):
            raise table.unexplained(other, f"could hold the {second} of each label", second)
        if task.timed and headings.mentions(heading, ("bass", "inversion")):
            _add_bass(table, column, other)
        elif is_split and headings.mentions(heading, _PARTS):
            raise table.unexplained(
                other, "holds a part of the labels", edit="Join the two in one column"
            )


def _add_bass(table: Table, column: int, bass: int) -> None:
    """Write each row's bass note after its chord, unless the chords name theirs."""
    if any("/" in label for label in table.cells(column)):
        return
    is_notes = is_called(table.header[bass], ("bass", "bassnote"))
    for (_, cells), note in zip(table.rows, table.cells(bass), strict=True):
        if note.lower() in {*NO_VALUE, *_NO, "root", "x"} or not cell_of(cells, column):
            continue
        if not is_notes:
            raise table.unexplained(bass, "gives inversions", edit="Write them as in C/E")
        cells[column] += f"/{note}" if note != "1" else ""
    table.roles["bass"] = bass


def _halves(table: Table, column: int) -> list[str]:
    """Return a column's cells. Under a heading such as `is_minor`, yes and no become modes."""
    modes = [word for word in headings.words_of(table.header[column]) if word in ("major", "minor")]
    if len(modes) != 1:
        return table.cells(column)
    other = "major" if modes[0] == "minor" else "minor"
    words = dict.fromkeys(_YES, modes[0]) | dict.fromkeys((*_NO, ""), other)
    return [words.get(cell.lower(), cell) for cell in table.cells(column)]


def _could_be_a_half(table: Table, column: int, task: Task) -> bool:
    heading, kinds = table.header[column], {cell.lower() for cell in table.sample(column)}
    known = [name for names in all_headings().values() for name in names]
    if headings.mentions(heading, (*task.second_headings, "major", "minor")):
        return side_of(heading) != "truth"
    if is_called(heading, (*known, *TRACK_HEADINGS)) or headings.is_about(heading):
        return False
    if headings.time_role(heading)[0] or side_of(heading) or is_confidence(table, column):
        return False
    if task.name in kinds:  # Isophonics writes `Key` before each
        return False
    return kinds <= _YES | _NO or 2 == len(set(table.cells(column))) < len(table.rows)


def _qualifier(heading: str) -> str:
    return heading.partition("(")[2]


def _names_a_track(table: Table) -> bool:
    """Tell whether the one row of a table has a track's name, by a heading or as a first text."""
    is_text = 0 in table.filled() and not table.fits(0, parse_number) and not table.header[0]
    return bool(table.columns_named(TRACK_HEADINGS) or (table.line and is_text))


def _check_unit(table: Table, role: str, task: Task) -> None:
    if "bpm" not in task.headings:
        return
    units = [table.header[table.roles[role]]]
    units += [cell for i in table.columns_named(headings.UNIT_HEADINGS) for cell in table.sample(i)]
    for unit in units:
        if _OTHER_UNITS.intersection(headings.words_of(unit)):
            raise table.error(f"{quoted(unit)} is in another unit. {task.help}")


def _give_bare_column_a_role(table: Table, names: dict[str, tuple[str, ...]]) -> None:
    """Let `--column bpm` stand for `--column tempo=bpm`."""
    if LABEL not in table.roles:
        return
    heading = table.header[table.roles[LABEL]]
    roles = [role for role in names if is_called(heading, names[role])]
    roles = roles or [role for role in names if headings.mentions(heading, names[role])]
    if len(roles) != 1:
        option = table.options.column_option("TASK", table.options.columns[LABEL])
        raise table.error(f"say what {quoted(heading)} holds, as in {option}.")
    table.roles[roles[0]] = table.roles.pop(LABEL)
