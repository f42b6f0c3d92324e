"""Fit the small network that tells speech from music, and write it into the package.

python scripts/fit_speech.py GTZAN_FOLDER SPEECH_FOLDER

It learns from GTZAN's training clips, from generated solos, drums and singing, and from the audio
files under SPEECH_FOLDER. The shipped one heard 130 files of about 20 s: espeak-ng in seven
languages, and the Czech and Dutch actors of Debian's fillets-ng-data-cs and fillets-ng-data-nl.
"""

import io
import json
import sys
from collections.abc import Iterator
from pathlib import Path

import mido
import numpy as np
from scipy.signal import butter, fftconvolve, lfilter
from sklearn.neural_network import MLPClassifier

from mirmark.core.clock import SR
from mirmark.core.types import Array
from mirmark.corpora.gtzan import Gtzan
from mirmark.features.texture import texture
from mirmark.formats.audio.files import read_audio
from mirmark.formats.audio.listing import audio_files
from mirmark.formats.audio.midi import render_midi
from mirmark.methods.pretrained.screening import SPEECH_FILE, WINDOW

rng = np.random.default_rng(0)


def notes() -> Iterator[tuple[float, float, int]]:
    """Yield the start, length and key of a random tune, in strict or in free time."""
    unit, sway, legato = 2 ** rng.uniform(-3.2, -1), rng.choice([0, 0.2]), rng.uniform(0.4, 1.1)
    time, key = 0.0, int(rng.integers(45, 76))
    while time < WINDOW:
        length = unit * rng.choice([1, 1, 1, 2, 2, 3, 4]) * rng.lognormal(0, sway)
        if rng.random() < 0.9:
            yield time, length * legato, key
        time, key = time + length, int(np.clip(key + rng.integers(-4, 5), 40, 84))


def solo(*, drums: bool) -> Array:
    channel, kit = 9 * drums, rng.integers(35, 82, rng.integers(1, 6))
    events = [(0.0, mido.Message("program_change", program=int(rng.integers(112))))]
    for start, length, key in notes():
        played = {"channel": channel, "note": int(rng.choice(kit)) if drums else key}
        events.append((start, mido.Message("note_on", velocity=rng.integers(60, 127), **played)))
        events.append((start + length, mido.Message("note_off", **played)))
    file, last = mido.MidiFile(ticks_per_beat=500), 0
    track = file.add_track()
    for time, event in sorted(events, key=lambda pair: pair[0]):
        track.append(event.copy(time=round(1000 * time) - last))
        last = round(1000 * time)
    file.save(file=(buffer := io.BytesIO()))
    return render_midi(buffer.getvalue())


def singing() -> Array:
    """Return vowels on notes, with slides, vibrato and consonants."""
    parts, before, depth, slide = [], 60, rng.uniform(0, 0.6), rng.uniform(0.01, 0.06)
    for _, length, key in notes():
        t = np.arange(round(max(1.5 * length, 0.25) * SR)) / SR
        keys = key + (before - key) * np.exp(-t / slide) + rng.normal(0, 0.2) * t / t[-1]
        keys += depth * np.sin(2 * np.pi * 5.5 * t) * np.minimum(t / 0.4, 1)
        y = np.cumsum(440 * 2 ** ((keys - 72) / 12) / SR) % 1 - 0.5
        for hertz in rng.uniform((300, 900, 2300), (800, 2200, 3000)):
            y = lfilter([1], [1, -1.96 * np.cos(2 * np.pi * hertz / SR), 0.98**2], y)
        y *= np.minimum(np.minimum(t, t[::-1]) / 0.04, 1) * rng.lognormal(0, 0.3) / y.std()
        parts += [rng.normal(0, rng.choice([0, 0.2]), rng.integers(SR // 8)), y]
        parts.append(np.zeros(SR // 2 * (rng.random() < 0.15)))
        before = key
    return np.concatenate(parts)


def excerpt(y: Array) -> Array:
    """Return some seconds of it, perhaps in a room, in noise or with less bass."""
    size = min(round(SR * rng.choice([rng.uniform(1, 4), rng.uniform(4, WINDOW), WINDOW])), len(y))
    y = y[rng.integers(len(y) - size + 1) :][:size]
    if rng.random() < 0.4:
        tail = rng.normal(size=SR) * 10 ** (-3 * np.arange(SR) / SR / rng.uniform(0.2, 0.9))
        y = y + fftconvolve(y, tail / np.linalg.norm(tail))[:size] * rng.uniform(0.1, 0.8)
    if rng.random() < 0.4:
        noise = lfilter([1], [1, -rng.uniform(0, 0.95)], rng.normal(size=size))
        y = y + noise / noise.std() * y.std() * 10 ** (-rng.uniform(12, 35) / 20)
    if rng.random() < 0.3:
        y = lfilter(*butter(2, rng.uniform(100, 400), "high", fs=SR), y)
    return y.astype(np.float32)


def sounds(gtzan: Path, speech: Path) -> Iterator[tuple[Array, int, bool]]:
    """Yield each sound, how many excerpts to take of it, and whether it is speech."""
    for track in Gtzan().read(gtzan, 0).tracks:
        if track.split == "train":
            yield read_audio(Path(str(track.path))), 2, False
    for _ in range(120):
        yield from ((y, 2, False) for y in (solo(drums=False), solo(drums=True), singing()))
    for file in audio_files(speech):
        yield read_audio(file), 6, True


def fit(rows: Array, is_speech: Array) -> dict[str, list[float]]:
    mean, scale = rows.mean(axis=0), rows.std(axis=0)
    network = MLPClassifier((16,), "tanh", solver="lbfgs", alpha=2, max_iter=2000, random_state=0)
    network.fit((rows - mean) / scale, is_speech)
    first = network.coefs_[0] / scale[:, None]
    weights = {
        "hidden": first,
        "hidden_bias": network.intercepts_[0] - mean @ first,
        "output": network.coefs_[1][:, 0],
        "output_bias": network.intercepts_[1][0],
    }
    return {name: values.round(4).tolist() for name, values in weights.items()}


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    found = sounds(*map(Path, sys.argv[1:]))
    pairs = [(texture(excerpt(y)), label) for y, count, label in found for _ in range(count)]
    SPEECH_FILE.write_text(json.dumps(fit(*map(np.array, zip(*pairs, strict=True)))) + "\n")
