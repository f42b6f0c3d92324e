"""The cache of fits: one training for all benchmarks and decodings with the same inputs."""

import io
import json
import tempfile
import time
import zipfile
from contextlib import nullcontext, suppress
from copy import deepcopy
from pathlib import Path
from typing import Any

from mirmark.core import layout
from mirmark.core.cache import Cache
from mirmark.core.code import code_version, modules_of
from mirmark.core.code_exclusions import UNUSED_IN_TRAINING
from mirmark.core.hashing import digest
from mirmark.core.own_code import own_reads
from mirmark.core.reads import Reads, changed_files
from mirmark.core.types import label_to_json
from mirmark.methods.base import Clip, Method, Validation
from mirmark.methods.own import Plain, installed_modules, is_own_class
from mirmark.methods.pretrained.versions import starting_version
from mirmark.methods.saving import (
    MODEL_FILE,
    NotStorableError,
    load_method,
    method_settings,
    save_method,
)
from mirmark.predictors.methods import MethodPredictor
from mirmark.store.params import Run
from mirmark.store.states import generation
from mirmark.tasks.registry import TASKS


def fit_once(
    method: Method,
    run: Run,
    threads: int,
    X: list[Clip],
    y: list[Any],
    validation: Validation,
) -> tuple[Method, float, str, Reads]:
    """Return the fitted method, the seconds that fitting took, its key, and the files that it read.

    The fitted method is cached under a hash of its inputs, so another benchmark with the same
    training tracks finds it. With `learns_from` that may be a benchmark of another task.
    """
    cache = Cache(layout.cache_folder())
    parts = [(X, y), validation or ((), ())]
    clips = [[_describe(method, *pair) for pair in zip(*part, strict=True)] for part in parts]
    task = "" if method.learns_from else method.task
    key = digest("fit", method_version(method, run), task, threads, clips)
    with tempfile.TemporaryDirectory() as name:
        if stored := cache.get(key):
            zipfile.ZipFile(io.BytesIO(stored)).extractall(name)
            about = json.loads(Path(name, MODEL_FILE).read_bytes())
            if not changed_files(about["reads"]):
                fitted = load_method(Path(name), run.estimator)
                fitted.task = method.task
                return fitted, about["fit_seconds"], key, about["reads"]
    settings = deepcopy(method_settings(method))
    seconds, reads = timed_fit(method, run, X, y, validation)
    if not method.learns_from and (lost := _not_saved(method, settings)):
        print(
            f"{type(method).__name__} is trained again for each test corpus or setting, since a "
            f"saved model would lack `{lost[0]}`. End that name with an underscore."
        )
        return method, seconds, "", reads
    # The stage reports a method that cannot be saved.
    with tempfile.TemporaryDirectory() as name, suppress(NotStorableError):
        save_method(method, Path(name), fit_seconds=seconds, reads=reads)
        cache.put(key, _zipped(Path(name)))
    return method, seconds, key, reads


def shared_predictor(name: str, method: Method, fit_key: str) -> MethodPredictor:
    """Return a predictor that answers all a method's tasks at once, for all its benchmarks."""
    modules = modules_of(MethodPredictor, *(TASKS[task] for task in method.learns_from))
    code = code_version(*modules, without=UNUSED_IN_TRAINING)
    key = digest(fit_key, code, method_settings(method))
    return MethodPredictor(name, key, lambda: method, method.learns_from)


def method_version(method: Method, run: Run) -> str:
    """Hash a method's name, settings and seed, and its code but for the user's own."""
    kind = method.kind if isinstance(method, Plain) else type(method)
    modules = [*installed_modules(method, run.estimator), __name__]
    if not method.learns_from:
        modules += modules_of(TASKS[method.task])
    code = code_version(*modules, without=UNUSED_IN_TRAINING), generation(run)
    name = run.estimator if is_own_class(run.estimator) else (kind.__module__, kind.__qualname__)
    return digest(name, code, method_settings(method), method.seed, starting_version(method))


def timed_fit(
    method: Method, run: Run, X: list[Clip], y: list[Any], validation: Validation
) -> tuple[float, Reads]:
    """Fit a method. Return the seconds that it took and, for a user's class, what it read."""
    with own_reads() if is_own_class(run.estimator) else nullcontext() as recorder:
        start = time.perf_counter()
        method.fit(X, y, validation)
        seconds = time.perf_counter() - start
    return seconds, recorder.reads if recorder else {}


def _not_saved(method: Method, settings: dict[str, Any]) -> list[str]:
    """Return the attributes that may hold something learned, and that saving would lose."""
    if isinstance(method, Plain):
        return []
    now = method_settings(method)
    unchanged = {name for name, value in settings.items() if repr(now.get(name)) == repr(value)}
    return [
        n for n in vars(method) if not n.endswith("_") and n not in {*unchanged, "task", "seed"}
    ]


def _describe(method: Method, clip: Clip, label: Any) -> str:
    given = clip.labels if method.learns_from else {method.task: label}
    labels = {task: label_to_json(each) for task, each in given.items()}
    about = (clip.duration, clip.seed, clip.group, clip.collection, clip.borrowed, clip.copy)
    return digest(labels, about, *(clip[name].tobytes() for name in method.feature_sets))


def _zipped(folder: Path) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for path in folder.iterdir():
            archive.write(path, path.name)
    return buffer.getvalue()
