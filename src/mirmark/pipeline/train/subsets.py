"""Nested subsets of each fold's training tracks, for a run's score by minutes of labels."""

import math
from collections.abc import Sequence
from dataclasses import replace

from mirmark.core.hashing import derive_seed
from mirmark.methods.base import Method
from mirmark.pipeline.train.clips import Clips
from mirmark.store.folds import Fold
from mirmark.store.params import Params, Run

_HALVINGS = 4  # the sizes of `label_minutes: true`


def subset_sizes(
    params: Params, run: Run, method: Method, data: Clips, folds: Sequence[Fold]
) -> list[float]:
    """Return the minutes to train on, but for those that give the same tracks as other ones."""
    if isinstance(run.label_minutes, list):
        asked = set(run.label_minutes)
    else:
        total = min(sum(data.minutes(fold.train).values()) for fold in folds)
        top = math.floor(math.log2(0.75 * total)) if total else 0
        asked = {2.0 ** (top - n) for n in range(_HALVINGS)}
    if not method.needs_labels or all(subset(fold, 0, data, 0).train for fold in folds):
        asked.add(0.0)
    seeds = [params.reseeded(training).seed for training in range(run.seeds)]
    sizes: dict[tuple[int, ...], float] = {}
    for size in (math.inf, *sorted(asked)):
        counts = (len(subset(fold, size, data, seed).train) for fold in folds for seed in seeds)
        sizes.setdefault(tuple(counts), size)
    return list(sizes.values())[1:]


def subset(fold: Fold, minutes: float, data: Clips, seed: int) -> Fold:
    """Keep the fewest training tracks that reach `minutes`, in an order that the seed draws.

    Copies follow their tracks, and borrowed tracks stay. Validation tracks are labels too, so the
    same share of them is kept.
    """

    def first(lengths: dict[str, float], wanted: float) -> dict[str, float]:
        kept, total = {}, 0.0
        for track in sorted(lengths, key=lambda t: derive_seed(seed, "subset", fold.number, t)):
            if round(total, 6) < round(wanted, 6):
                kept[track], total = lengths[track], total + lengths[track]
        return kept

    train, validation = data.minutes(fold.train), data.minutes(fold.validation)
    kept = first(train, minutes)
    share = sum(kept.values()) / (sum(train.values()) or 1)
    kept |= first(validation, share * sum(validation.values()))

    def within(ids: list[str]) -> list[str]:
        return [e.id for e in data.taught(ids) if data.is_borrowed(e) or e.track.key in kept]

    return replace(fold, train=within(fold.train), validation=within(fold.validation))
