"""The steps of `mirmark add`: find the audio, match labels to it, state both, and report."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from mirmark.commands.add.benchmarks import enter_benchmarks
from mirmark.commands.add.beside import advice
from mirmark.commands.add.cutting import scratch_folder
from mirmark.commands.add.from_mirdata.conversion import read_dataset
from mirmark.commands.add.from_mirdata.loader import Request
from mirmark.commands.add.imports import Import, find_imports, identify, measure, replacement
from mirmark.commands.add.inheriting import inherited_statements
from mirmark.commands.add.labelling import (
    Labelling,
    check_fit,
    existing_file,
    folder_task,
)
from mirmark.commands.add.placing import side_statements
from mirmark.commands.add.stating import (
    credit_statements,
    label_statements,
    missing_details,
    track_statements,
)
from mirmark.commands.add.summary import describe_change, describe_imports
from mirmark.commands.add.tags import describe_tags, detail_statements
from mirmark.commands.add.targets import Targets
from mirmark.commands.datasets import UNCHANGED, changing, check_name, is_read, not_read_yet
from mirmark.core.errors import UserError, unknown
from mirmark.core.statements import AUDIO, REFERENCE, Statement
from mirmark.core.types import Track
from mirmark.dataset.state import Dataset, readable
from mirmark.dataset.store import append
from mirmark.formats.text import condensed, counted, quoted
from mirmark.labels.files import read_label_table
from mirmark.labels.names import track_index
from mirmark.labels.options import ReadOptions
from mirmark.labels.reading import Reading
from mirmark.tasks.registry import TASKS, all_tasks, find_task


def add_tracks(
    corpus: str,
    paths: Sequence[str],
    options: Mapping[str, str | Path],
    table: Path | None = None,
    folders: str | None = None,
    mirdata: Request | None = None,
    read_options: ReadOptions | None = None,
    annotator: str = REFERENCE,
    *,
    audio: Path | None = None,
    tags: bool = True,
) -> list[str]:
    """Add files and label tracks, all or none of them, and return the lines to print.

    A path may also be a track's id. `options` maps a task or a detail to one value for all the
    tracks in `paths`, or to the path of its label files. An `annotator`'s labels are kept beside
    the reference. `audio` replaces the recording of the one track in `paths`.
    """
    check_name("corpus", corpus)
    if annotator:
        check_name("annotator", annotator)
    if folders is not None and folders not in (
        plain := [n for n, t in all_tasks().items() if not t.timed]
    ):
        raise unknown("task for --folders", folders, plain)
    if mirdata and (paths or table or folders or audio):
        raise UserError("--mirdata takes no paths, --labels or --folders. Give a copy with --from.")
    if read_options and read_options.keep and not table:
        raise UserError("--keep names a column of a table. Give the table with --labels.")
    if audio and (len(paths) != 1 or folders):
        raise UserError("--audio replaces one track's recording. Name that track, and no other.")
    if not (paths or table or mirdata or options):
        raise UserError("there is nothing to add. Name files, folders or tracks, or give --labels.")
    reading = Reading(replace(read_options or ReadOptions(), all_annotators=True))
    if reading.options.excerpt and (audio or mirdata or not (paths or table)):
        raise UserError(
            "--excerpt cuts the files that you name, and takes no --audio or --mirdata."
        )
    is_bare = not (options or table or folders or reading.options.excerpt)
    with changing(corpus, must_exist=False) as dataset, scratch_folder() as scratch:
        reading.options.kept_before = tuple(dataset.columns())
        published, before = read_dataset(mirdata) if mirdata else None, dataset.tracks
        rows = read_label_table(table, reading) if table else []
        if table:
            reading.options = reading.options.for_other_files()
        if table and not paths:
            paths = [str(file) for row in rows if (file := existing_file(table.parent, row.name))]
        imports: list[Import] = []
        named: list[Track] = []
        others: list[Path] = []
        if published:
            imports, reading.remarks = published.imports, published.remarks
        elif audio:
            imports = [replacement(dataset, paths[0], audio)]
        else:
            imports, named, others = _resolve(dataset, paths, reading)
        if not audio:
            identify(imports, dataset)
        targets = Targets(dataset, imports, named)
        if is_bare or audio or published:  # a recording that is named by itself is wanted whole
            targets.sources -= {
                each.id for each in imports if audio or published or each.path in map(Path, paths)
            }
            targets.sources -= {track.id for track in named if track.id in dataset.all_tracks}
        found = targets.labelling(reading).with_tracks(rows, table.parent) if table else []
        found = targets.cut(found, scratch, reading)
        measure(wholes := targets.wholes)
        _note_unreadable(wholes, reading, has_others=bool(targets.asked))

        labelling = targets.labelling(reading, annotator)
        labelling.from_rows(found)
        if published:
            labelling.from_dataset(published.origin.name)
        for key, text in options.items():
            labelling.from_option(key, text)
        is_known = any(t in dataset.all_tracks or t in dataset.sources for t in labelling.durations)
        unlabelled = not (options or table or folders or published or is_known)
        if unlabelled and not annotator and (folders := folder_task(imports)):
            reading.remarks.append(f"took each folder's name as a {folders}, as --folders does")
        if folders:
            labelling.from_folders(folders)
        labels = list(label_statements(dataset, labelling, annotator))
        if annotator and not any(each.annotator for each in labels):
            reading.remarks.append("--annotator has no effect, since no labels are given")
        for name in labelling.others:
            labels += label_statements(
                dataset, labelling.of_other(name, targets.labelled_by(name)), name
            )
        if not is_read(corpus) and reading.faults:
            reading.faults.append(not_read_yet(corpus))
        reading.check(UNCHANGED)

        imports, unwanted = [*wholes, *targets.excerpts], targets.passed_over
        labels = [statement for statement in labels if statement.track not in unwanted]
        taggable = [each for each in targets.files if tags and each.id not in unwanted]
        tagged = missing_details(dataset, taggable, labels)
        absent, columns = dataset.all_tracks.keys() - before.keys(), dataset.columns()
        statements = [
            *track_statements(dataset, imports, targets.kept, keep_labels=bool(audio)),
            *targets.source_statements(),
            *(credit_statements(published) if published else ()),
            *(each for track, own in tagged.items() for each in detail_statements(track, own)),
            *labels,
        ]
        statements += (inherited := inherited_statements(dataset, statements, reading))
        labels = [each for each in (*labels, *inherited) if targets.is_track(each.track)]
        files = _files_to_keep(dataset, imports, statements)
        stated = append(dataset, [*statements, *side_statements(dataset, statements, files)], files)
        if files and not stated:
            reading.remarks.append(f"put back {counted(len(files), 'missing audio file')}")
        if audio:
            _note_misfits(dataset, imports[0], reading)
        after = list(dataset.tracks.values())
        # Labels that a built-in corpus came with ask for no benchmark.
        given = {s.field for s in labels if not s.annotator and dataset.said(s.track, s.field)}
        given |= {task for t in after if t.batch and t.id in absent for task in t.labels}
        tasks = [task for task in TASKS if task in given and is_read(corpus)]
        return [
            *condensed([*reading.remarks, *_advice_on_unread(others, paths, labelling)]),
            *describe_change(dataset, before, stated),
            *targets.describe_sources(),
            *describe_imports(dataset, before, imports, absent, columns),
            *describe_tags(corpus, tagged),
            *enter_benchmarks(corpus, readable(before.values()), readable(after), tasks),
        ]


def correct_labels(dataset: Dataset, statements: Sequence[Statement]) -> list[str]:
    """Store labels that are valid already, and return the lines to print. Hold the lock."""
    before = dataset.tracks
    stated = append(dataset, statements)
    given = {s.field for s in statements if s.value is not None and s.annotator == REFERENCE}
    lines = describe_change(dataset, before, stated)
    if any(statement.annotator == REFERENCE for statement in statements):
        was, now = readable(before.values()), readable(dataset.tracks.values())
        lines += enter_benchmarks(dataset.corpus, was, now, [x for x in TASKS if x in given])
    return lines


def _resolve(
    dataset: Dataset, paths: Iterable[str], reading: Reading
) -> tuple[list[Import], list[Track], list[Path]]:
    """Sort the paths into audio files to import, existing tracks, and files that are not audio."""
    tracks = dataset.all_tracks | dataset.sources
    index = track_index(dataset.corpus, tracks.values())
    imports: dict[Path, Import] = {}
    named = []
    others: list[Path] = []
    for text in paths:
        try:
            if os.path.exists(text):
                for imported in find_imports(Path(text), others):
                    imports.setdefault(
                        imported.path.parent.resolve() / imported.path.name, imported
                    )
            elif not (track := index.find(text)):
                raise UserError(
                    f"{quoted(text, 200)} is no file, folder or track of {dataset.corpus}."
                )
            elif tracks[track].batch and not tracks[track].path:
                raise UserError(f"{track} was removed with its audio. Give its file with --audio.")
            else:
                named.append(tracks[track])
        except UserError as error:
            reading.faults.append(str(error))
    return list(imports.values()), named, others


def _files_to_keep(
    dataset: Dataset, imports: Sequence[Import], statements: Sequence[Statement]
) -> dict[str, Path]:
    """Return, by stored name, the new files, and those that are listed but not on the disk."""
    new = {s.track for s in statements if s.field == AUDIO}
    files = {each.stored_name: each.path for each in imports if each.id in new}
    for each in (each for each in imports if each.id not in new):
        audio = dataset.value(each.id, AUDIO)
        if audio and not os.path.exists(dataset.recordings.path(audio["file"])):
            files[audio["file"]] = each.path
    return files


def _advice_on_unread(
    files: Sequence[Path], paths: Sequence[str], labelling: Labelling
) -> list[str]:
    """Return advice on the files beside the audio that no option read."""
    read = {path.resolve() for path in labelling.reading.files}
    unread = [path for path in files if path.resolve() not in read]
    return advice(unread, [Path(p) for p in paths if os.path.isdir(p)], labelling.track_of)


def _note_unreadable(imports: Sequence[Import], reading: Reading, *, has_others: bool) -> None:
    """Record files that could not be decoded as remarks, or as faults if all of them failed.

    A few bad files do not hold up the rest. They are added so that the report counts them.
    """
    problems = [imported.problem for imported in imports if imported.problem]
    if len(problems) == len(imports) and not has_others:
        reading.faults += problems
    reading.remarks += [f"set aside: {problem}" for problem in problems]
    reading.remarks += [f"{each.path}: {text}" for each in imports for text in each.remarks]


def _note_misfits(dataset: Dataset, imported: Import, reading: Reading) -> None:
    """Remark on the labels that a track keeps, and that do not fit the length of its new audio."""
    trial = Reading(reading.options)
    for name, label in dataset.labels(imported.id).items():
        if (task := find_task(name)).timed:
            check_fit(task, label, imported.duration, imported.id, trial)
    reading.remarks += [*trial.faults, *trial.remarks]
