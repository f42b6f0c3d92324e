"""What `mirmark predict` says of a file: as text, as JSON and as draft annotations."""

import json
import os
from collections.abc import Iterator, Sequence
from contextlib import chdir
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from mirmark.core.errors import UserError, unknown
from mirmark.core.files import write_text
from mirmark.core.types import TASKS, Intervals, Prediction, Task
from mirmark.features.signal import read_signal
from mirmark.formats.labels.lab import write_audacity, write_lab
from mirmark.formats.labels.salami import write_salami
from mirmark.pipeline.params import load_params
from mirmark.workspace.predict.models import Model, analyse, named, trained_models
from mirmark.workspace.shared.inputs import with_name

_CHORDS_A_LINE = 8
_DRAFT = "model-labelled"


@dataclass
class Analysis:
    path: Path
    predictions: dict[Task, Prediction] = field(default_factory=dict)
    models: dict[Task, Model] = field(default_factory=dict)
    error: str = ""  # why the file could not be read


def analyse_files(
    files: Sequence[Path], workspace: Path, tasks: Sequence[str] | None, method: str | None
) -> Iterator[Analysis]:
    for task in tasks or ():
        if task not in TASKS:
            raise unknown("task", task, TASKS)
    with chdir(workspace):
        models = [m for m in trained_models(load_params()) if not tasks or m.task in tasks]
    if absent := [task for task in tasks or () if all(m.task != task for m in models)]:
        raise UserError(f"this workspace has trained no {absent[0]} model. See `mirmark use`.")
    models = named(models, method) if method else models
    for file in files:
        yield _analyse_file(file, workspace, models)


def _analyse_file(file: Path, workspace: Path, models: list[Model]) -> Analysis:
    try:
        signal = read_signal(file)
    except UserError as error:
        return Analysis(file, error=with_name(file, error))
    # A model that reads nothing answers without listening, so it is used only when asked for.
    listening = [model for model in models if model.feature_sets] or models
    usable = [model for model in listening if signal.chroma is None or model.reads_chroma]
    if not usable:
        return Analysis(
            file, error=f"{file} holds chroma only, and {listening[0].name} needs audio."
        )
    analysis = Analysis(file)
    with chdir(workspace):
        for task in TASKS:
            if model := next((model for model in usable if model.task == task), None):
                analysis.models[task], analysis.predictions[task] = model, analyse(model, signal)
    return analysis


def as_json(analysis: Analysis) -> str:
    record: dict[str, Any] = {"path": str(analysis.path)}
    if analysis.error:
        return json.dumps(record | {"error": analysis.error}, ensure_ascii=False)
    found = analysis.predictions.items()
    for task, prediction in found:
        label = prediction.label
        if isinstance(label, Intervals):
            record[task] = [[round(start, 3), round(end, 3), name] for start, end, name in label]
        else:
            record[task] = round(label, 2) if isinstance(label, float) else label
    sure = {task: p.confidence for task, p in found if p.label is not None}
    record["confidence"] = {task: round(float(c), 3) for task, c in sure.items() if c is not None}
    record["methods"] = {task: model.name for task, model in analysis.models.items()}
    if reasons := {task: _why(p) for task, p in found if p.label is None}:
        record["no_answer"] = reasons
    return json.dumps(record | {"source": _DRAFT}, ensure_ascii=False)


def as_text(analysis: Analysis) -> str:
    lines = [str(analysis.path)]
    for task, prediction in analysis.predictions.items():
        label, model = prediction.label, analysis.models[task]
        if label is None:
            lines.append(f"  {task:<9} no answer: {_why(prediction)}")
            continue
        value = f"{label:.1f} BPM" if isinstance(label, float) else label
        value = f"{len(label)} stretches" if isinstance(label, Intervals) else value
        sure = "" if prediction.confidence is None else f"confidence {prediction.confidence:.2f}; "
        lines.append(f"  {task:<9} {value!s:<14} ({sure}{model.name}, from {model.music})")
        if isinstance(label, Intervals):
            lines += _chart(label) if task == "chords" else _outline(label)
    return "\n".join(lines)


def write_drafts(analysis: Analysis, out: Path, file: Path, files: Sequence[Path]) -> list[Path]:
    """Drafts keep the folders and extensions of `files`, so that no two get one name."""
    root = os.path.commonpath([other.absolute().parent for other in files])
    stem = out / file.absolute().relative_to(root)
    written = [Path(f"{stem}.{_DRAFT}.json")]
    write_text(written[0], as_json(analysis) + "\n")
    for task, prediction in analysis.predictions.items():
        if isinstance(prediction.label, Intervals):
            writers = {"lab": write_lab, "audacity.txt": write_audacity}
            if task == "segments":
                writers["salami.txt"] = write_salami
            for suffix, write in writers.items():
                written.append(Path(f"{stem}.{task}.{_DRAFT}.{suffix}"))
                write(written[-1], prediction.label)
    return written


def _why(prediction: Prediction) -> str:
    return prediction.error or "the method found nothing to go by"


def _clock(seconds: float) -> str:
    minutes, tenths = divmod(round(seconds * 10), 600)
    return f"{minutes:>2}:{tenths / 10:04.1f}"


def _chart(chords: Intervals) -> list[str]:
    rows = [chords.rows[i : i + _CHORDS_A_LINE] for i in range(0, len(chords), _CHORDS_A_LINE)]
    return [
        f"    {_clock(row[0][0])}  " + " ".join(f"{name:<10}" for _, _, name in row).rstrip()
        for row in rows
    ]


def _outline(segments: Intervals) -> list[str]:
    return [f"    {_clock(start)} to {_clock(end)}  {name}" for start, end, name in segments]
