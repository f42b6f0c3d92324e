"""Entering another system's predictions in a benchmark."""

from collections import defaultdict
from contextlib import suppress
from pathlib import Path
from typing import Any

from mirmark.commands.add.labelling import check_fit, spellings
from mirmark.commands.datasets import check_name, open_dataset
from mirmark.commands.use.command import add_run
from mirmark.core.errors import UserError, unknown
from mirmark.core.types import Track
from mirmark.corpora.storage.submissions import submission_path, write_submission
from mirmark.dataset.store import locked
from mirmark.formats.text import condensed, counted, listed
from mirmark.formats.values import class_key
from mirmark.labels.files import read_annotations
from mirmark.labels.names import track_index
from mirmark.labels.options import ReadOptions
from mirmark.labels.reading import Reading
from mirmark.store.params import load_params
from mirmark.store.rows import SUBMITTED


def submit_predictions(
    key: str, system: str, predictions: Path, options: ReadOptions | None = None
) -> list[str]:
    """Store a system's predictions, replacing earlier ones, and return the lines to print."""
    check_name("method", system)
    params = load_params()
    with locked():
        if key not in params.benchmarks:
            raise unknown("benchmark", key, params.benchmarks)
        if (run := params.runs_of(key).get(system)) and run.outside != SUBMITTED:
            raise UserError(f"{key} already has a method called {system}. Pick another name.")
        corpus, task = params.benchmarks[key].corpus, params.benchmarks[key].task
        kind, tracks = params.task_of(key), list(open_dataset(corpus).tracks.values())

        reading, index = Reading(options or ReadOptions(), True), track_index(corpus, tracks)
        by_id = {track.id: track for track in tracks}

        def track_of(name: str) -> Track:
            with suppress(UserError):  # a name that fits two tracks is reported below
                return by_id.get(index.find(name) or "", Track(""))
            return Track("")

        reading.end_of = lambda name: track_of(name).duration or None
        reading.reference_of = lambda name: track_of(name).label(task)
        statements = read_annotations(predictions, kind, reading)
        if not all(statement.name for statement in statements):
            raise UserError(
                f"{predictions} holds the {task} of one track and does not name it. "
                "Give its folder, with the file named as the track is."
            )
        known: dict[str, dict[str, tuple[Any, str]]] = defaultdict(dict)
        strays = []
        for statement in statements:
            try:
                if track := index.find(statement.name):
                    reading.merge(known[track], statement)
                else:
                    strays.append(statement.name)
            except UserError as error:
                reading.faults.append(f"{statement.place}: {error}")
        reading.check("Nothing was submitted.")
        labels = {track: values[task][0] for track, values in known.items() if values}
        if not labels:
            raise UserError(
                f"{predictions} has no {task} for any track of {corpus}. It names "
                f"{listed(strays, 3) or 'none'}, and not {listed([t.id for t in tracks], 3)}."
            )
        for each in (each for each in tracks if each.duration and each.id in labels):
            check_fit(kind, labels[each.id], each.duration, known[each.id][task][1], reading)
            labels[each.id] = kind.within(labels[each.id], each.duration)[0]
        pairs = [
            (t.label(task), labels[t.id]) for t in tracks if t.id in labels and task in t.labels
        ]
        reading.flag_copied_reference(kind, pairs)
        reading.check("Nothing was submitted.")
        if kind.has_named_classes:
            names = spellings(tracks, task)
            if odd := sorted({x for x in labels.values() if class_key(x) not in names}):
                reading.remarks.append(f"not classes of {corpus}, so always wrong: {listed(odd)}")
            labels = {track: names.get(class_key(x), x) for track, x in labels.items()}

        write_submission(submission_path(corpus, key, system), task, labels)
        add_run(key, system, outside=SUBMITTED)

    missing = [t.id for t in tracks if t.label(task) is not None and t.id not in labels]
    lines = [
        *condensed(reading.remarks),
        f"{key}: entered {counted(len(labels), 'prediction')} as {system}.",
    ]
    if strays:
        lines.append(f"unknown tracks, left out ({len(strays)}): {listed(strays, 50)}")
    if missing:
        lines.append(f"no prediction, so a miss if tested ({len(missing)}): {listed(missing)}")
    return [*lines, "Run `dvc repro` to score them."]
