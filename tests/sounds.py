"""Signals and MIDI files whose pitch and timing are known, and ways to measure both."""

import io

import mido
import numpy as np

from mirmark.core.clock import SR


def tone(hz, seconds=1.0, sr=SR):
    return (0.5 * np.sin(2 * np.pi * hz * np.arange(round(seconds * sr)) / sr)).astype(np.float32)


def cents_off(y, hz):
    """How far the strongest partial within a minor third of `hz` lies from it."""
    spectrum = np.abs(np.fft.rfft(y * np.hanning(len(y)), 1 << 18))
    cents = 1200 * np.log2(np.fft.rfftfreq(1 << 18, 1 / SR)[1:] / hz)
    return cents[np.argmax(spectrum[1:] * (np.abs(cents) < 300))]


def loudness(y, start, end):
    return np.sqrt(np.mean(y[round(start * SR) : round(end * SR)] ** 2))


def note(start, end, key=69, velocity=100, channel=0):
    return [
        (start, mido.Message("note_on", note=key, velocity=velocity, channel=channel)),
        (end, mido.Message("note_off", note=key, channel=channel)),
    ]


def message(time, kind, **values):
    return [(time, (mido.MetaMessage if kind == "set_tempo" else mido.Message)(kind, **values))]


def midi(*tracks):
    """A MIDI file of lists of (time, message). Times are seconds while the tempo stays at 120."""
    file = mido.MidiFile(ticks_per_beat=500)
    for events in tracks:
        track, last = file.add_track(), 0
        for time, event in sorted(events, key=lambda pair: pair[0]):
            track.append(event.copy(time=round(time * 1000) - last))
            last = round(time * 1000)
    buffer = io.BytesIO()
    file.save(file=buffer)
    return buffer.getvalue()


def tune(seed, seconds=20):
    """A random tune over a random bass line, as MIDI. A shorter one is a longer one's start."""
    events = []
    for low, step in ((60, 0.3), (40, 0.6)):
        rng = np.random.default_rng([seed, low])
        for start in np.arange(0, seconds, step):
            events += note(start, start + step * 0.9, low + int(rng.integers(19)))
    return midi(events)
