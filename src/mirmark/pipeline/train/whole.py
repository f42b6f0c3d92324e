"""Fitting a run once, on all its tracks but a fixed test split."""

from dataclasses import dataclass, replace

import numpy as np

from mirmark.core import layout
from mirmark.core.cache import Cache
from mirmark.core.errors import UserError
from mirmark.core.types import Array
from mirmark.features.registry import make_feature_set
from mirmark.methods.base import Method
from mirmark.pipeline.augment import examples_of
from mirmark.pipeline.features.extract import extract, wanted
from mirmark.pipeline.run_methods import method_of
from mirmark.pipeline.train.clips import Clips, kinds_read
from mirmark.pipeline.train.one_fit import fit_fold
from mirmark.store.examples import Example
from mirmark.store.folds import Fold, folds_path, read_folds
from mirmark.store.params import Params, Run


@dataclass(frozen=True)
class WholeFit:
    method: Method
    train: list[Example]  # with just the labels that it learned
    validation: list[Example]
    left_out: dict[str, int]  # how many tracks, by reason


def fit_whole(params: Params, run: Run) -> WholeFit:
    """Fit a run that has no grid, with its first seed. It needs the split stage's outputs.

    The later stages' would not do: they have no copies of a track that no fold trains on.
    """
    method, key = method_of(params, run), run.benchmark
    # A paper's leaks are flaws of its test, and there is no test here.
    benchmark = params.benchmarks[key].model_copy(update={"leaks": []})
    params = params.model_copy(update={"benchmarks": params.benchmarks | {key: benchmark}})
    tracks = whole_fold(read_folds(folds_path(key)), method.needs_validation and not run.refit)
    examples, (fold,) = examples_of(params, key, [replace(tracks, test=[])])
    kinds = kinds_read(params, run, method) if method.learns else []
    examples = [example for example in examples if example.kind in kinds]
    if method.feature_sets and (silent := [e.track.key for e in examples if not e.track.content]):
        raise UserError(f"{run.method} needs audio, and {silent[0]} has labels only.")
    tables = cached_features(params, method, examples)
    data = Clips(params, run, method, examples, tables)
    train, validation = data.taught(fold.train), data.taught(fold.validation)
    if method.learns and not train:
        raise UserError(f"{key} has no track that {run.method} can learn from.")
    fit = fit_fold(params, run, data, fold, params.threads if method.multithreaded else 1)

    unused = {e.track.key for e in examples} - {e.track.key for e in (*train, *validation)}
    failed = {e.track.key for e in examples if any(e.id in t.errors for t in tables.values())}
    drafts = {e.track.key for e in examples if e.drafts and not method.learns_from_drafts}
    left_out = {
        "test": len(tracks.test) * method.learns,
        "no features": len(unused & failed),
        "unchecked": len(unused & drafts - failed),
    }
    return WholeFit(fit.decoding_as(params, run), train, validation, left_out)


def whole_fold(folds: list[Fold], validates: bool) -> Fold:
    """Join a benchmark's folds. A single fold's test tracks stay out, as no fit has seen them."""
    held = next((fold for fold in folds if validates and fold.train and fold.validation), None)
    test, validation = folds[0].test if len(folds) == 1 else [], held.validation if held else []
    # Another fold may borrow tracks that are related to these validation tracks.
    every = {key for f in ([held] if held else folds) for key in (*f.train, *f.validation, *f.test)}
    return Fold(0, 0, sorted(every.difference(test, validation)), validation, test)


@dataclass
class _CachedTable:
    keys: dict[str, str]  # in the cache, by example
    errors: dict[str, str]

    def __getitem__(self, example: str) -> Array:
        values = Cache(layout.cache_folder()).get_array(self.keys[example])
        if values is None:
            raise UserError(f"the features of {example} were pruned meanwhile. Train it again.")
        return values.astype(np.float32)


def cached_features(
    params: Params, method: Method, examples: list[Example]
) -> dict[str, _CachedTable]:
    items = {
        name: wanted(make_feature_set(name, params.features.get(name)), examples, params.seed)
        for name in method.feature_sets
    }
    missing = (item for own in items.values() for item in own)
    _, errors = extract(missing, Cache(layout.cache_folder()), params.seed)
    return {
        name: _CachedTable(
            {item.example.id: item.key for item in own},
            {item.example.id: errors[item.key] for item in own if item.key in errors},
        )
        for name, own in items.items()
    }
