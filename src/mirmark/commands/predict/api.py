"""`mirmark.predict`: the command's answers, in Python."""

import os
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from mirmark.commands.predict.choice import choose_models
from mirmark.commands.predict.command import analyse_files, analyse_signal
from mirmark.commands.predict.known import within_known
from mirmark.core.errors import UserError
from mirmark.core.layout import find_root
from mirmark.core.types import Intervals, Label
from mirmark.features.signal import Signal
from mirmark.formats.audio.samples import mono_samples


def predict(
    audio: Any,
    sr: float | None = None,
    tasks: str | Iterable[str] | None = None,
    *,
    method: str | None = None,
    model: str | os.PathLike[str] | None = None,
    estimator: str | None = None,
    tempo_range: tuple[float, float] | None = None,
    meter: int | None = None,
) -> dict[str, Any]:
    """Estimate the tempo, meter, beats, downbeats, key, chords, segments and genre of a recording.

    The models that come with mirmark answer, unless `method` or a workspace's params.yaml names
    another. Where none of them can, as for form or your own classes, the best model of the working
    directory's workspace does. If a model hears only its benchmark's `crop`, a warning says so.

    Parameters
    ----------
    audio : str, path or array-like
        A file, or samples of shape (samples,), (channels, samples) or (samples, channels).
        Floats have a full scale of 1, and integers that of their bit depth.
    sr : float, optional
        The rate of the samples in Hz. Samples need it, and a file has its own.
    tasks : str or iterable of str, optional
        The tasks to answer. By default, all for which there is a model.
    method : str, optional
        `METHOD` or `BENCHMARK/METHOD`. `"pretrained"` means the shipped models in any folder.
    model : str or path, optional
        A folder that `mirmark train` wrote. It then answers alone.
    estimator : str, optional
        `module:Class`, if that model needs a class that no workspace here names.
    tempo_range : (float, float), optional
        The lowest and the highest tempo that the music can have, in BPM.
    meter : int, optional
        The beats in its bars, from 2 to 12.

    Returns
    -------
    dict
        By task: a number for tempo (BPM) and meter, a text for key and genre, a list of seconds for
        beats and downbeats, and a list of (start, end, label) for chords and segments. The value is
        None if the audio is no music or is too short for the task, or if the model finds no answer.

    Raises
    ------
    UserError
        If the audio cannot be read, `sr` does not fit it, or no model answers a task.

    Examples
    --------
    A file is given as `mirmark.predict("song.mp3")`. These samples are an A minor chord:

    >>> t = np.arange(5 * 22050) / 22050
    >>> y = sum(0.2 * np.sin(2 * np.pi * hertz * t) for hertz in (110, 220, 261.6, 329.6))
    >>> mirmark.predict(y, sr=22050, tasks="key", method="pretrained")
    {'key': 'A minor'}
    """
    names = None if tasks is None else [tasks] if isinstance(tasks, str) else list(tasks)
    if names == []:
        raise UserError("`tasks` is empty. Name a task, or leave it out to get all.")
    root = find_root(Path.cwd())
    workspace = Path() if root in (None, Path.cwd()) else Path(str(root))
    choice = (names, method, None if model is None else Path(model).expanduser(), estimator)
    if isinstance(audio, str | os.PathLike):
        if sr is not None:
            raise UserError(f"{audio} has its own rate. Give `sr` only with samples.")
        files = [Path(audio).expanduser()]
        (analysis,) = analyse_files(files, workspace, *choice, tempo_range=tempo_range, meter=meter)
    else:
        signal = Signal(mono_samples(audio, sr))
        models = within_known(choose_models(workspace, *choice), tempo_range, meter)
        analysis = analyse_signal(signal, None, workspace, models)
    if analysis.error:
        raise UserError(analysis.error)
    for note in analysis.notes:
        warnings.warn(f"{audio}: {note}" if sr is None else note, stacklevel=2)
    return {task: _plain(prediction.label) for task, prediction in analysis.predictions.items()}


def _plain(label: Label | None) -> Any:
    return list(label) if isinstance(label, Intervals | tuple) else label
