"""The examples that a run may use, as clips that read their features from disk."""

from dataclasses import replace
from functools import cache, partial
from typing import Any

from mirmark.core.errors import UserError
from mirmark.core.hashing import derive_seed, digest
from mirmark.core.types import Array
from mirmark.features.tables import FeatureTable
from mirmark.methods.base import Clip, Method
from mirmark.pipeline.run_methods import method_of
from mirmark.predictors.base import Source
from mirmark.store.examples import read_examples
from mirmark.store.inputs import example_kinds, table_path
from mirmark.store.params import Params, Run


class Clips:
    def __init__(self, params: Params, run: Run, method: Method) -> None:
        self._made_from, sets = (params, run), method.feature_sets
        kinds = example_kinds(params, run, sets, method.learns_from, learns=method.learns)
        # Methods may give borrowed clips less weight, which is wrong if there are no others.
        self._borrows = not params.benchmarks[run.benchmark].only_tests
        self._seed, self._learns_from = params.seed, method.learns_from
        self._examples = {k: e for k, e in read_examples(run.benchmark).items() if e.kind in kinds}
        self._tables = {name: FeatureTable(table_path(run.benchmark, name)) for name in sets}

    def __reduce__(self) -> tuple[Any, ...]:
        """Have a worker open the tables for itself."""
        return _reopened, self._made_from

    def used(self, ids: list[str]) -> list[str]:
        """Keep the examples that the run may use and that have the benchmark's label."""
        return [i for i in ids if i in self._examples and self._examples[i].label is not None]

    def labelled(self, ids: list[str]) -> tuple[list[Clip], list[Any]]:
        """Return the clips to learn from, and their labels."""
        ids = sorted(self._examples.keys() & ids) if self._learns_from else self.used(ids)
        ids = [i for i in ids if not any(i in table.errors for table in self._tables.values())]
        clips, examples = self.clips(ids), [self._examples[id_] for id_ in ids]
        if self._learns_from:
            # Groups are numbered afresh, since their names differ from benchmark to benchmark.
            numbers: dict[int, int] = {}
            clips = [
                replace(
                    clip,
                    labels={t: x for t, x in example.labels.items() if t in self._learns_from},
                    group=numbers.setdefault(clip.group, len(numbers)),
                )
                for clip, example in zip(clips, examples, strict=True)
            ]
        return clips, [example.label for example in examples]

    def sources(self, ids: list[str], seed: int = 0, *, cached: bool) -> list[Source]:
        """Return clips as a predictor's sources. Those that are `cached` are taken one by one."""
        return [
            Source(
                id_,
                self._content_hash(id_) if cached else "",
                self._examples[id_].duration,
                partial(self._clip, id_, cached),
                derive_seed(seed, id_),
            )
            for id_ in ids
        ]

    def _clip(self, id_: str, keep: bool) -> Clip:
        """With `keep`, its features stay in memory. A method gets a copy, as it may write to it."""
        (clip,) = self.clips([id_])
        load = cache(clip.load)
        return replace(clip, load=lambda name: load(name).copy(order="K")) if keep else clip

    def _content_hash(self, id_: str) -> str:
        """Hash everything that a method can read from a clip, except its group."""
        example = self._examples[id_]
        values = (t.errors.get(id_) or t[id_].tobytes() for t in self._tables.values())
        return digest(id_, self._seed, example.duration, example.track.collection, *values)

    def clips(self, ids: list[str]) -> list[Clip]:
        return [
            Clip(
                load=partial(self._load, example.id),
                duration=example.duration,
                seed=derive_seed(self._seed, example.id),
                group=derive_seed(example.group),
                collection=example.track.collection,
                borrowed=self._borrows and example.kind == "borrowed",
                copy=example.kind == "copy",
            )
            for example in map(self._examples.__getitem__, ids)
        ]

    def _load(self, example: str, feature_set: str) -> Array:
        if feature_set not in self._tables:
            raise UserError(f"the method reads `{feature_set}`, which its `feature_sets` lacks")
        return self._tables[feature_set][example]


def _reopened(params: Params, run: Run) -> Clips:
    return Clips(params, run, method_of(params, run))
