"""Opening what earlier releases stored. No other module knows an earlier format.

Format 1 kept a corpus's own part in tracks.jsonl, history.jsonl and annotators/<name>.jsonl, which
were rewritten with each change, and its audio in one folder under audio.dvc.
"""

import re
import shutil
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from mirmark.core import layout
from mirmark.core.boosted_trees import trees_of
from mirmark.core.errors import UserError, unknown
from mirmark.core.hashing import file_digest
from mirmark.core.statements import (
    ADDED,
    AUDIO,
    CORPUS,
    CREDITS,
    DETAILS,
    KEPT,
    NOTES,
    ORIGIN,
    PARTNERS,
    REFERENCE,
    REMOVED,
    RESPLIT,
    Statement,
)
from mirmark.formats.json_lines import read_json_lines
from mirmark.labels.evaluation import check_label
from mirmark.labels.provenance import is_check
from mirmark.tasks.registry import TASKS, find_task

Row = dict[str, Any]
State = dict[tuple[str, str], Statement]  # all that is said of a track, by annotator and field

_MIGRATED = "migrated "  # starts a statement that the file with this hash has been taken in
_TYPES: dict[str, Any] = {
    **dict.fromkeys(("id", AUDIO, ORIGIN, *DETAILS), str),
    **dict.fromkeys(("columns", "model_labelled", "checked"), dict),
    "batch": int,
    "duration": int | float,
    REMOVED: bool,
    NOTES: list,
}


def format_1_files(corpus: str) -> list[Path]:
    folder = layout.OWN / corpus
    files = [folder / "tracks.jsonl", folder / "history.jsonl"]
    return [*filter(Path.exists, files), *sorted(folder.glob("annotators/[!.]*.jsonl"))]


def format_1_audio(corpus: str) -> Path:
    return layout.OWN / corpus / "audio"


def is_named_by_content(name: str) -> bool:
    """Tell whether mirmark named an audio file. Format 1 also took files put in by hand."""
    return bool(re.fullmatch(r"[0-9a-f]{32}\.\w+", name))


def delete_format_1_files(corpus: str) -> None:
    for path in format_1_files(corpus):
        path.unlink()
    with suppress(OSError):
        (layout.OWN / corpus / "annotators").rmdir()


def delete_format_1_audio(corpus: str) -> None:
    format_1_audio(corpus).with_suffix(".dvc").unlink(missing_ok=True)
    shutil.rmtree(format_1_audio(corpus))


def format_1_statements(
    corpus: str, stored: Iterable[Statement]
) -> list[tuple[int, list[Statement]]]:
    """Return the numbered batches of statements that give the same tracks and the same history.

    There are none if the `stored` statements have taken the files in already.
    """
    files = format_1_files(corpus)
    marks = [Statement(CORPUS, _MIGRATED + file_digest(path), path.name) for path in files]
    if not files or {mark.field for mark in marks} <= {s.field for s in stored if not s.track}:
        return []
    batches: dict[int, list[Statement]] = defaultdict(list)
    entries: dict[str, dict[str, Row]] = {REFERENCE: {}}  # by annotator and track
    edits: dict[str, list[Row]] = defaultdict(list)  # by track, the lines of history.jsonl

    def take_edit(row: Row) -> None:
        if "format" not in row:
            edits[row["id"]].append({**row, "batch": int(row["batch"]), "was": row["was"]})
        elif start := int(row.get("start", 0)):
            batches[start].append(Statement(CORPUS, RESPLIT, True))

    def take_entry(row: Row) -> None:
        if row.keys() == {"dataset"}:
            marks.append(Statement(CORPUS, CREDITS + row["dataset"]["name"], row["dataset"]))
        elif "format" not in row:
            if row["id"] in lines:
                raise UserError(f"'{row['id']}' is listed twice. Keep one of its lines.")
            lines[row["id"]] = _checked(row)

    for path in files:
        is_annotator = path.parent != layout.OWN / corpus
        lines = entries.setdefault(path.stem if is_annotator else REFERENCE, {})
        is_history = not is_annotator and path.stem == "history"
        read_json_lines(path, take_edit if is_history else take_entry)
    tasks = {
        name: {task for entry in own.values() for task in entry if task not in _TYPES}
        for name, own in entries.items()
        if name
    }
    for track in sorted({*edits, *(track for own in entries.values() for track in own)}):
        own = {name: theirs.get(track, {}) for name, theirs in entries.items()}
        history = sorted(edits[track], key=lambda edit: edit["batch"])
        for number, statements in _differences(_states(track, own, history, tasks)):
            batches[number] += statements
    # They come last, so that a migration that is cut short is done again.
    batches[max(batches, default=0)] += marks
    return sorted(batches.items())


def _checked(row: Row) -> Row:
    """Return a line of format 1 with valid labels, since people edited these files."""
    for key, value in row.items():
        if key not in _TYPES and key not in TASKS:
            raise unknown("key", key, [*_TYPES, *TASKS])
        if key in _TYPES and not isinstance(value, _TYPES[key]):
            raise TypeError
    if ("batch" in row) != (AUDIO in row):
        raise UserError("an added track needs both `batch` and `audio`.")
    if not all(map(is_check, row.get("checked", {}).values())):
        raise TypeError
    return {
        key: value if key in _TYPES or value is None else check_label(value, find_task(key))[0]
        for key, value in row.items()
    }


def _states(
    track: str, entries: dict[str, Row], edits: list[Row], tasks: dict[str, set[str]]
) -> dict[int, list[Statement]]:
    """Return all that was said of a track, by the batch from which that held."""
    entry = entries[REFERENCE]
    theirs = [s for name in tasks for s in _labels(track, entries[name], name)]
    was_added = bool(edits and edits[-1]["was"] and edits[-1]["was"].get("batch"))
    is_gone = bool(entry.get(REMOVED)) or (was_added and not entry)
    states: dict[int, list[Statement]] = {}
    since, out = 0, [Statement(track, REMOVED, True)]
    for edit in edits:
        if (was := edit["was"]) is None:
            states[since] = out
        else:
            past = _past(track, was, entry)
            # The folds of an annotator's benchmark took a removed track's reference labels.
            borrowed = [s._replace(annotator=n) for n in tasks for s in past if s.field in tasks[n]]
            states |= {since: out} if 0 < since < was.get("batch", 0) else {}
            states[max(since, was.get("batch", 0))] = [*past, *(borrowed if is_gone else theirs)]
            # Of a deleted track only its details are known: its audio and labels are gone.
            details = [s for s in past if was.get("batch") and s.field in (ADDED, *DETAILS)]
            out = [*details, Statement(track, REMOVED, True, duplicates=edit.get("duplicates", ()))]
        since = edit["batch"]
    states |= {since: out} if 0 < since < entry.get("batch", 0) else {}
    states[max(since, entry.get("batch", 0))] = [*_present(track, entry), *theirs, *out * is_gone]
    return states


def _past(track: str, was: Row, entry: Row) -> list[Statement]:
    """Return a state in history.jsonl. A label that is not a class stands there as `true`."""
    values = {name: was.get(name, "") for name in DETAILS} | was.get("labels", {})
    if was.get("batch"):
        is_same = Path(entry.get(AUDIO, "")).stem == was.get("content")
        audio = {"file": entry[AUDIO] if is_same else was.get("content", ""), "duration": None}
        values |= {ADDED: was["batch"], AUDIO: audio}
    else:  # the corpus's own labels must not show through
        values = dict.fromkeys(TASKS) | values
    return [Statement(track, field, value) for field, value in values.items()]


def _present(track: str, entry: Row) -> list[Statement]:
    values = {key: entry[key] for key in (*DETAILS, ORIGIN, NOTES) if key in entry}
    values |= {KEPT + name: str(cell) for name, cell in entry.get("columns", {}).items()}
    if "batch" in entry:
        audio = {"file": entry[AUDIO], "duration": entry.get("duration")}
        # An empty side is stated, or the track would now take its group's.
        values = {ADDED: entry["batch"], AUDIO: audio, "split": ""} | values
    return [
        *(Statement(track, *pair) for pair in values.items()),
        *_labels(track, entry, REFERENCE),
    ]


def _labels(track: str, entry: Row, annotator: str) -> Iterator[Statement]:
    for task in (key for key in entry if key not in _TYPES):
        is_there = entry[task] is not None
        method = str(entry.get("model_labelled", {}).get(task, "")) * is_there
        check = entry.get("checked", {}).get(task) if is_there and not method else None
        yield Statement(track, task, entry[task], annotator, method, check)


def _differences(states: dict[int, list[Statement]]) -> Iterator[tuple[int, list[Statement]]]:
    """Yield, for each of a track's states, the statements that make it out of the one before."""
    before: State = {}
    for number, statements in sorted(states.items()):
        now = {(statement.annotator, statement.field): statement for statement in statements}
        keys = [key for key in {**now, **before} if now.get(key) != before.get(key)]
        keys += [(name, PARTNERS[field]) for name, field in keys if field in PARTNERS]
        track = next(iter({**now, **before}.values()), Statement("", "")).track
        changed = (
            now.get((name, field), Statement(track, field, annotator=name, withdrawn=True))
            for name, field in dict.fromkeys(keys)
        )
        if keys:
            # Until here, ADDED held its batch's number, to tell a second add from the first.
            yield (
                number,
                [s._replace(value=True) if s.field == ADDED and s.value else s for s in changed],
            )
        before = now


def upgrade_params(document: Any) -> Any:
    """Return the contents of params.yaml without what earlier releases wrote there to no effect."""
    if not isinstance(document, dict):
        return document
    document = {key: value for key, value in document.items() if key != "resamples"}
    if isinstance(runs := document.get("runs"), dict):
        document["runs"] = {key: _without_others(run) for key, run in runs.items()}
    return document


def _without_others(run: Any) -> Any:
    """Drop `others` from madmom's `trained_on`, where it stood for data that is now named."""
    is_madmom = isinstance(run, dict) and str(run.get("function")).startswith("madmom_peer:")
    if not is_madmom or not isinstance(names := run.get("trained_on"), list):
        return run
    return {**run, "trained_on": [name for name in names if name != "others"]}


def match_small_names(sections: dict[str, Row]) -> None:
    """Make lists of methods say `tcn` or `tcn_small`, whichever their benchmark has, in place.

    The starter's small methods had the full methods' names, and `parked` may hold such entries.
    """
    for key, benchmark in sections["benchmarks"].items():
        methods = {run["method"] for run in sections["runs"].values() if run["benchmark"] == key}
        by_stem = {method.removesuffix("_small"): method for method in methods}
        ensembles = sections["ensembles"].get(key, {})
        lists = [benchmark.get("robustness", []), ensembles.get("members", [])]
        for names in (*lists, *ensembles.get("families", {}).values()):
            for place, name in enumerate(names):
                if name not in methods:
                    names[place] = by_stem.get(name.removesuffix("_small"), name)


def upgrade_model(method: str, learned: Row) -> None:
    """Bring what a stored method has learned up to date, in place."""
    if method == "tcn":  # without bar networks, its level network alone judges the bars
        learned.setdefault("bar_networks_", ())
    if method == "repetition_net" and hasattr(learned.get("likeness_"), "predict"):
        learned["likeness_"] = trees_of(learned["likeness_"])


def upgrade_weights(method: str, stored: Row, current: Row) -> None:
    """Give a `tcn` that did not hear the melody zero weights for it, in place."""
    for name, weight in current.items() if method == "tcn" else ():
        if name.startswith(("notes.", "melody.")):
            stored.setdefault(name, weight.new_zeros(weight.shape))
        elif name.endswith(("harmony.weight", "tatum.weight")):
            old, stored[name] = stored[name], weight.new_zeros(weight.shape)
            stored[name][:, : old.shape[1]] = old


def lacks_annotators(tracks: Path) -> bool:
    """Tell whether a table of tracks is from a release that stored no annotators beside it."""
    return tracks.exists() and not tracks.with_stem("annotators").exists()


def upgrade_predictions(metadata: Row) -> Row:
    """Return the metadata of a run's predictions. Earlier ones have the first fold's losses."""
    histories = {"": metadata.get("history"), **metadata.get("histories", {})}
    return {"losses": {point: [rows or []] for point, rows in histories.items()}} | metadata


def upgrade_scores(metadata: Row, scores: list[Row]) -> None:
    """Bring the metadata and the rows of an earlier scores.parquet up to date, in place."""
    if metadata["card"]["name"] == "meter2800":  # whose clips it has was not stored
        metadata.setdefault("datasets", ["gtzan"])
    for score in scores:
        if score["view"] == "steps" and "=" in score["variant"]:  # a point of a sweep
            score["view"] = "grid"
    for method, row in metadata["methods"].items():
        if history := row.pop("history", None):  # of the first fold
            row["losses"] = [history]
        if row["kind"] == "trained" and "training_marks" not in row:
            row["training_marks"] = _inferred_marks(metadata, method, row)


def _inferred_marks(metadata: Row, method: str, row: Row) -> list[str]:
    """Infer a run's training marks from its settings and its data."""
    run, split = row.get("run", {}), metadata["benchmark"]["split"]
    untrained = metadata["split"]["kind"] == "every track is a test track, and nothing is trained"
    learns = row.get("learns", True) and not untrained
    borrowed = run.get("borrow") and metadata["examples"].get("borrowed")
    # Which of these had labels was not stored, so the mark stays until the run is trained again.
    others = set(row.get("learns_from", ())) - {metadata["benchmark"]["task"]}
    marks = {
        "fixed guess": untrained and run.get("estimator", method) == "majority",
        "more data": learns and borrowed and split["kind"] != "test",
        "more labels": learns and others,
        "refit": learns and run.get("refit") and not split.get("merge_validation"),
    }
    return [mark for mark, holds in marks.items() if holds]
