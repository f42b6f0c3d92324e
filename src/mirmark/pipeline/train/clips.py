"""The examples that a run may use, as clips that read their features from disk."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cache, partial
from typing import Any, Protocol

from mirmark.core.errors import UserError
from mirmark.core.hashing import derive_seed, digest
from mirmark.core.types import Array
from mirmark.features.tables import FeatureTable
from mirmark.methods.base import Clip, Method
from mirmark.pipeline.run_methods import method_of
from mirmark.predictors.base import Source
from mirmark.store.examples import Example, read_examples
from mirmark.store.inputs import example_kinds, table_path
from mirmark.store.params import Params, Run


class Table(Protocol):
    """One feature set's values by example, and why some examples have none."""

    errors: dict[str, str]

    def __getitem__(self, example: str) -> Array: ...


def kinds_read(params: Params, run: Run, method: Method) -> list[str]:
    return example_kinds(params, run, method.feature_sets, method.learns_from, learns=method.learns)


class Clips:
    """It reads what the stages have stored, unless it is given `examples` and their `tables`."""

    def __init__(
        self,
        params: Params,
        run: Run,
        method: Method,
        examples: Iterable[Example] | None = None,
        tables: Mapping[str, Table] | None = None,
    ) -> None:
        self._made_from, kinds = (params, run), kinds_read(params, run, method)
        # Methods may give borrowed clips less weight, which is wrong if there are no others.
        self._borrows = not params.benchmarks[run.benchmark].only_tests
        self._seed, self._method = params.seed, method
        examples = read_examples(run.benchmark).values() if examples is None else examples
        self._examples = {e.id: e for e in examples if e.kind in kinds}
        self._tables: Mapping[str, Table] = tables or {
            name: FeatureTable(table_path(run.benchmark, name)) for name in method.feature_sets
        }

    def __reduce__(self) -> tuple[Any, ...]:
        """Have a worker open the tables for itself."""
        return _reopened, self._made_from

    def used(self, ids: list[str]) -> list[str]:
        """Keep the examples that the run may use and that have the benchmark's label."""
        return [i for i in ids if i in self._examples and self._examples[i].label is not None]

    def taught(self, ids: list[str]) -> list[Example]:
        """Return the examples to learn from, with just the labels that the method learns."""
        method, found = self._method, []
        for id_ in sorted(self._examples.keys() & ids) if method.learns_from else self.used(ids):
            example = self._examples[id_]
            barred = () if method.learns_from_drafts else example.drafts
            label = None if method.task in barred else example.label
            wanted = set(method.learns_from).difference(barred)
            labels = {task: x for task, x in example.labels.items() if task in wanted}
            has_features = not any(id_ in table.errors for table in self._tables.values())
            if has_features and (labels or label is not None):
                found.append(replace(example, label=label, labels=labels))
        return found

    def labelled(self, ids: list[str]) -> tuple[list[Clip], list[Any]]:
        """Return the clips to learn from, and their labels."""
        examples = self.taught(ids)
        clips = self.clips([example.id for example in examples])
        if self._method.learns_from:
            # Groups are numbered afresh, since their names differ from benchmark to benchmark.
            numbers: dict[int, int] = {}
            clips = [
                replace(clip, labels=e.labels, group=numbers.setdefault(clip.group, len(numbers)))
                for clip, e in zip(clips, examples, strict=True)
            ]
        return clips, [example.label for example in examples]

    def is_borrowed(self, example: Example) -> bool:
        return self._borrows and example.kind == "borrowed"

    def minutes(self, ids: list[str]) -> dict[str, float]:
        """Return the length of each track to learn from. Copies and borrowed tracks add none."""
        examples = sorted(self.taught(ids), key=lambda example: example.kind != "copy")
        return {e.track.key: e.duration / 60 for e in examples if not self.is_borrowed(e)}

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
                borrowed=self.is_borrowed(example),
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
