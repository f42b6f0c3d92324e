"""Analysing files for `mirmark predict`, and giving the answers as text, JSON or drafts."""

import json
import os
from collections.abc import Iterator, Sequence
from contextlib import chdir
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from mirmark.commands.paths import with_name
from mirmark.commands.predict.choice import choose_models
from mirmark.commands.predict.known import within_known
from mirmark.commands.predict.models import Model
from mirmark.commands.predict.running import analyse
from mirmark.core.errors import UserError
from mirmark.core.files import write_text
from mirmark.core.types import Intervals, Label, Prediction
from mirmark.features.signal import Signal, read_signal
from mirmark.labels.provenance import KEY, MARK, record_model
from mirmark.labels.writing import writers_of


@dataclass
class Analysis:
    path: Path
    predictions: dict[str, Prediction] = field(default_factory=dict)
    models: dict[str, Model] = field(default_factory=dict)
    crops: dict[str, float] = field(default_factory=dict)  # the seconds heard, if not all
    finer: dict[str, dict[str, Label]] = field(default_factory=dict)  # by task, then by name
    error: str = ""  # why the file could not be read
    notes: list[str] = field(default_factory=list)  # on how it was decoded or cropped

    @property
    def methods(self) -> dict[str, str]:
        """The method that answered each task, named as in a benchmark's table."""
        answered = (task for task, p in self.predictions.items() if p.label is not None)
        return {task: self.models[task].name.rpartition("/")[2] for task in answered}

    @property
    def contradictions(self) -> list[str]:
        """A sentence for each conflict between the answers to different tasks."""
        labels = {task: p.label for task, p in self.predictions.items() if p.label is not None}
        found = (self.models[task].task.contradictions(x, labels) for task, x in labels.items())
        return [text for texts in found for text in texts]


def analyse_files(
    files: Sequence[Path],
    workspace: Path,
    tasks: Sequence[str] | None,
    method: str | None,
    folder: Path | None = None,
    estimator: str | None = None,
    *,
    tempo_range: Any = None,
    meter: Any = None,
) -> Iterator[Analysis]:
    models = choose_models(workspace, tasks, method, folder, estimator)
    models = within_known(models, tempo_range, meter)
    for file in files:
        yield _analyse_file(file, workspace, models)


def _analyse_file(file: Path, workspace: Path, models: list[Model]) -> Analysis:
    try:
        signal = read_signal(file)
    except UserError as error:
        return Analysis(file, error=with_name(file, error))
    return analyse_signal(signal, file, workspace, models)


def analyse_signal(
    signal: Signal, file: Path | None, workspace: Path, models: list[Model]
) -> Analysis:
    """Answer each model's task. Samples from memory have no `file`."""
    usable = [model for model in models if signal.chroma is None or model.reads_chroma]
    if not usable:
        reason = f"{models[0].name} needs audio for {models[0].task.name}"
        return Analysis(file or Path(), error=f"{file} holds chroma only, and {reason}.")
    analysis, path = Analysis(file or Path(), notes=[*signal.notes]), file and file.absolute()
    with chdir(workspace):
        for model in usable:
            analysis.models[task := model.task.name] = model
            analysis.predictions[task], analysis.finer[task] = analyse(model, signal, path)
            if crop := model.crop_of(signal.duration):
                analysis.crops[task] = crop
                analysis.notes.append(
                    f"the {task} comes from the first {crop:g} s only, as {model.name} has "
                    f"`crop: {crop:g}` in its benchmark"
                )
    return analysis


def as_choices(analysis: Analysis) -> list[str]:
    """Say which models were chosen and why. Tasks with the same choice share a line."""
    tasks: dict[str, list[str]] = {}
    for task, model in analysis.models.items():
        tasks.setdefault(f"{model.name}, as {model.reason}", []).append(task)
    return [f"{', '.join(names)}: {choice}" for choice, names in tasks.items()]


def as_json(analysis: Analysis) -> str:
    record: dict[str, Any] = {"path": str(analysis.path)}
    if analysis.error:
        return json.dumps(record | {"error": analysis.error}, ensure_ascii=False)
    found = analysis.predictions.items()
    record |= {task: _rounded(prediction.label) for task, prediction in found}
    sure = {task: p.confidence for task, p in found if p.label is not None}
    record["confidence"] = {task: round(float(c), 3) for task, c in sure.items() if c is not None}
    record["methods"] = {task: model.name for task, model in analysis.models.items()}
    record["chosen_because"] = {task: model.reason for task, model in analysis.models.items()}
    if analysis.crops:
        record["cropped_to"] = analysis.crops
    record |= {name: _rounded(x) for finer in analysis.finer.values() for name, x in finer.items()}
    if reasons := {task: _why(p) for task, p in found if p.label is None}:
        record["no_answer"] = reasons
    if contradictions := analysis.contradictions:
        record["disagreements"] = contradictions
    if methods := analysis.methods:
        record[KEY] = methods
    return json.dumps(record | {"source": MARK}, ensure_ascii=False)


def as_text(analysis: Analysis) -> str:
    lines = [str(analysis.path)]
    for task, prediction in analysis.predictions.items():
        label, model = prediction.label, analysis.models[task]
        if label is None:
            lines.append(f"  {task:<9} no answer: {_why(prediction)}")
            continue
        value = model.task.describe(label)
        sure = "" if prediction.confidence is None else f"confidence {prediction.confidence:.2f}; "
        crop = f"; first {analysis.crops[task]:g} s" if task in analysis.crops else ""
        lines.append(f"  {task:<9} {value!s:<14} ({sure}{model.name}, {model.origin}{crop})")
        lines += [f"    {line}" for line in model.task.details(label)]
        for name, finer in analysis.finer.get(task, {}).items():
            lines.append(f"  {name:<9} {model.task.describe(finer)}")
            lines += [f"    {line}" for line in model.task.details(finer)]
    lines += [f"  These disagree: {text}." for text in analysis.contradictions]
    return "\n".join(lines)


def write_drafts(analysis: Analysis, out: Path, file: Path, files: Sequence[Path]) -> list[Path]:
    """Write a file's answers as draft annotations under `out`, and return their paths.

    Drafts keep the subfolders and extensions of `files`, so that no two get the same name.
    """
    root = os.path.commonpath([other.absolute().parent for other in files])
    stem = out / file.absolute().relative_to(root)
    written = [Path(f"{stem}.{MARK}.json")]
    write_text(written[0], as_json(analysis) + "\n")
    for task, method in analysis.methods.items():
        timed = analysis.models[task].task.timed
        for suffix, write in writers_of(analysis.models[task].task).items():
            written.append(Path(f"{stem}.{task}.{MARK}.{suffix}"))
            write(written[-1], _rounded(analysis.predictions[task].label))  # as in the JSON
            record_model(written[-1], method, comment=timed and suffix in ("lab", "txt"))
    return written


def _why(prediction: Prediction) -> str:
    return prediction.error or "the method found nothing to go by"


def _rounded(label: Any, decimals: int = 2) -> Any:
    """Round a number to hundredths, and the times in a label to milliseconds."""
    if isinstance(label, Intervals | tuple):
        return [_rounded(part, 3) for part in label]
    return round(label, decimals) if isinstance(label, float) else label
