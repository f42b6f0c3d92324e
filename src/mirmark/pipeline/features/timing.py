"""Timing each feature set, so that a method's time per track can include its features."""

import time
from contextlib import suppress

from mirmark.core.cache import Cache
from mirmark.core.clock import SR
from mirmark.core.hashing import digest
from mirmark.core.parallel import Crashed, run_each
from mirmark.features.signal import Signal, track_signal
from mirmark.pipeline.features.extract import Wanted, feature_version, reads_of
from mirmark.store.restore import restore_audio

_MOST_SECONDS = 60  # of the audio that is timed


def seconds_per_track(
    items: dict[str, list[Wanted]], errors: dict[str, str], cache: Cache
) -> dict[str, float]:
    """Return each feature set's time. It is measured on one track, and the rate is cached."""
    samples = {}
    for name, group in items.items():
        usable = sorted((i for i in group if i.key not in errors), key=lambda i: i.example.duration)
        samples[name] = usable[len(usable) // 2]
    keys = {
        name: digest("seconds", feature_version(s.feature_set), reads_of(s, cache))
        for name, s in samples.items()
    }
    rates = {name: cache.get_json(key) for name, key in keys.items()}
    new = [name for name, rate in rates.items() if rate is None]
    restore_audio(samples[name].example.track for name in new)
    for name, rate in zip(new, run_each(_rate, [samples[n] for n in new], "Timing"), strict=True):
        rates[name] = 0.0 if isinstance(rate, Crashed) else rate
        cache.put_json(keys[name], rates[name])
    return {
        name: rates[name] * sum(item.example.duration for item in group) / len(group)
        for name, group in items.items()
    }


def _rate(item: Wanted) -> float:
    """Return the seconds of work for a second of audio, once the libraries are loaded."""
    whole, seconds = track_signal(item.example.track), 0.0
    for _ in range(2):
        signal = (
            Signal(whole.y[: _MOST_SECONDS * SR])
            if whole.chroma is None
            else Signal(chroma=whole.chroma)
        )
        start = time.process_time()
        with suppress(Exception):  # a set may refuse the excerpt, though it took the track
            item.feature_set.compute(signal)
        seconds = time.process_time() - start
    return seconds / signal.duration
