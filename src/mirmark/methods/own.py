"""Methods named by import path: a user's own, or any scikit-learn estimator."""

from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from mirmark.core.code import is_own, modules_of
from mirmark.core.errors import UserError, unknown
from mirmark.core.own_code import import_own, own_reads
from mirmark.core.reads import words_of
from mirmark.core.settings import configured
from mirmark.core.types import Array, Prediction
from mirmark.features.registry import FEATURE_SETS, make_feature_set
from mirmark.methods.base import Clip, Method, Validation
from mirmark.methods.registry import find_method
from mirmark.tasks.registry import find_task


@dataclass(kw_only=True)
class Plain(Method):
    """Runs a class that has `fit(X, y)` and `predict(X)`.

    X is a matrix for a feature set with one row a track, and else a list of arrays.
    """

    kind: type
    features: str
    arguments: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        try:
            self.model = self.kind(**self.arguments)
        except TypeError as error:
            raise UserError(f"{self.kind.__name__} cannot be made: {error}.") from None
        if getattr(self.model, "random_state", 0) is None:
            self.model.random_state = self.seed

    @property
    def feature_sets(self) -> tuple[str, ...]:
        return (self.features,)

    @property
    def decoding_settings(self) -> tuple[str, ...]:
        return getattr(self.model, "decoding_settings", ())

    @property
    def starts_from(self) -> str:
        return getattr(self.model, "starts_from", "")

    @property
    def needs_labels(self) -> bool:
        return getattr(self.model, "needs_labels", True)

    @property
    def history_(self) -> Any:
        return getattr(self.model, "history_", None)

    def fit(self, X: Sequence[Clip], y: Sequence[Any], validation: Validation = None) -> Self:
        self.model.fit(self._inputs(X), list(y) if find_task(self.task).timed else np.array(y))
        return self

    def analyse_all(self, X: Sequence[Clip]) -> list[Prediction]:
        inputs = self._inputs(X)
        labels = self.model.predict(inputs)
        if not find_task(self.task).is_classification or not hasattr(self.model, "predict_proba"):
            return [Prediction(label) for label in labels]
        classes = np.asarray(self.model.classes_).tolist()
        return [
            Prediction(label, float(max(row)), dict(zip(classes, map(float, row), strict=True)))
            for label, row in zip(labels, self.model.predict_proba(inputs), strict=True)
        ]

    def _inputs(self, X: Sequence[Clip]) -> Array | list[Array]:
        arrays = [clip[self.features] for clip in X]
        kind = make_feature_set(self.features) if self.features in FEATURE_SETS else None
        in_time = kind is not None and not kind.columns and hasattr(kind, "hop_length")
        return arrays if in_time or not arrays or arrays[0].ndim > 1 else np.stack(arrays)


def make_method(estimator: str, task: str, settings: Mapping[str, Any], seed: int) -> Method:
    """Create a built-in method from its name, or any other from `module:Class`."""
    kind = method_class(estimator, task)
    with own_reads(words_of(dict(settings))) if is_own_class(estimator) else nullcontext():
        return _made(kind, estimator, task, settings, seed)


def _made(kind: type, estimator: str, task: str, settings: Mapping[str, Any], seed: int) -> Method:
    if issubclass(kind, Method):
        return configured(kind, settings, task=task, seed=seed)
    if not (hasattr(kind, "fit") and hasattr(kind, "predict")):
        raise UserError(f"{estimator} needs the methods `fit(X, y)` and `predict(X)`.")
    arguments = dict(settings)
    features = arguments.pop("features", getattr(kind, "features", "spectral"))
    return Plain(task=task, seed=seed, kind=kind, features=features, arguments=arguments)


def method_class(estimator: str, task: str) -> type:
    """Return the class of a built-in method's name, or of `module:Class`."""
    return _import(estimator) if is_own_class(estimator) else find_method(estimator, task)


def is_own_class(estimator: str) -> bool:
    """Tell `module:Class` from the name of a built-in method."""
    return ":" in estimator


def installed_modules(method: Method, estimator: str) -> list[str]:
    """Return the modules that define a method, but for those in src/, which are recorded."""
    kind = method.kind if isinstance(method, Plain) else type(method)
    named = [estimator.partition(":")[0]] if is_own_class(estimator) else []
    return [module for module in (*modules_of(kind, type(method)), *named) if not is_own(module)]


def _import(path: str) -> type:
    name, _, attribute = path.partition(":")
    module = import_own(name)
    kinds = {key: value for key, value in vars(module).items() if isinstance(value, type)}
    found = kinds.get(attribute) or getattr(module, attribute, None)
    if not isinstance(found, type):
        raise unknown(f"class in {name}", attribute, kinds)
    return found
