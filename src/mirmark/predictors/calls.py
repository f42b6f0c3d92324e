"""Calling a predictor in this process through the per-track cache, and timing its calls."""

from collections.abc import Sequence
from dataclasses import replace
from statistics import median
from typing import NamedTuple

from mirmark.core import layout
from mirmark.core.cache import Cache
from mirmark.core.hashing import digest
from mirmark.core.reads import changed_files
from mirmark.methods.call import Call
from mirmark.predictors.base import Predictor, Source


class Request(NamedTuple):
    predictor: Predictor
    source: Source

    @property
    def key(self) -> str:
        return digest("call", self.predictor.key, self.source.key)

    def stored(self) -> Call | None:
        """Return the cached call, without checking its reads. More time is another try."""
        cells = Cache(layout.cache_folder()).get_json(self.key)
        call = Call(**cells) if cells else None
        return None if call and call.error and call.timeout != self.predictor.timeout else call

    def store(self, call: Call) -> None:
        """Cache a call. A method's failure is left out, as its cause may be gone next time."""
        if self.predictor.is_system or not call.error:
            call = replace(call, timeout=self.predictor.timeout)
            Cache(layout.cache_folder()).put_json(self.key, vars(call))

    def current(self) -> Call | None:
        """Return the cached call, unless a file that it read has changed."""
        call = self.stored()
        return None if call is None or changed_files(call.reads) else call


def call_here(predictor: Predictor, sources: Sequence[Source]) -> list[Call]:
    """Call a predictor in this process, on all the sources at once.

    The cache serves those that have a key, if the predictor has one too.
    """
    requests = [Request(predictor, source) for source in sources]
    cached = [bool(predictor.key and source.key) for source in sources]
    calls = [r.current() if keyed else None for r, keyed in zip(requests, cached, strict=True)]
    if new := [number for number, call in enumerate(calls) if call is None]:
        predictor.install()
        made = predictor.call([sources[number].load() for number in new])
        for number, call in zip(new, made, strict=True):
            calls[number] = call
            if cached[number] and not call.error:
                requests[number].store(call)
    return [call for call in calls if call]


def steady_seconds(calls: Sequence[Call], durations: Sequence[float]) -> list[float]:
    """Return the time of each call on audio of that duration, without any start-up.

    The first (cold) call in a process also imports, compiles and loads models. Times are cached
    with the predictions, so a plain sum would gain one start-up for each worker and each rerun.
    A cold call therefore counts no more than the other calls take for as much audio. If all were
    cold, the fastest sets that rate. A program starts anew for each track, which counts in full.
    """
    pairs = list(zip(calls, durations, strict=True))
    rates = [(call.seconds / length, call.cold) for call, length in pairs if length]
    warm = [rate for rate, cold in rates if not cold]
    rate = median(warm) if warm else min((rate for rate, _ in rates), default=0.0)
    return [
        min(c.seconds, rate * length) if c.cold and length else c.seconds for c, length in pairs
    ]
