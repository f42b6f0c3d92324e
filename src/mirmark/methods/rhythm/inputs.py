"""The networks' inputs for each frame. The curves do not depend on the key."""

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from mirmark.core.types import Array
from mirmark.features.rhythm.bands import N_MELS

N_CURVES, N_PITCHES = 31, 72
MEL, CURVES = slice(0, N_MELS), slice(N_MELS, N_MELS + N_CURVES)
PITCHES = slice(CURVES.stop, CURVES.stop + N_PITCHES)
CHROMA = slice(PITCHES.stop, None)
COMPRESSION = 10.0  # mel magnitudes are scaled so before the log

_NOTE_SPANS = (2, 6)  # frames to each side of the centre of a moving mean
_CHORD_SPANS = (3, 7, 14, 28, 48)
_USUAL_CURVE = 0.7
_INTERVALS = ((0,), (1, 2), (-1, -2), (3, 4), (-3, -4), (5, 6, 7, 8, 9), (-5, -6, -7, -8, -9))
_WIDEST = 9  # semitones
_REGISTER_FRAMES = 65  # over which the usual height of the notes is taken


def frame_inputs(bands: Array) -> Array:
    """Turn `rhythm_bands` into the columns MEL, CURVES, PITCHES and CHROMA (12 bass, 12 treble).

    The curves follow new notes in each octave, held notes in three registers, changes of the
    bass and of the chord, and the melody. They are scaled to about zero mean and unit variance.
    """
    count, pitches = len(bands), bands[:, N_MELS:]
    level = np.log1p(3 * pitches)
    # Against the neighbouring semitones too, so that vibrato is no onset.
    rise = _shifted(level, 1) - _shifted(maximum_filter1d(level, 3, axis=1), -1)
    notes = 6 * rise.clip(0).reshape(count, -1, 12).mean(axis=2)
    held = [
        3 * np.sqrt(np.square(_step(level, span).clip(0)).reshape(count, 3, -1).mean(axis=2))
        for span in _NOTE_SPANS
    ]
    octaves = np.sqrt(pitches).reshape(count, -1, 12)
    chroma = np.stack([octaves[:, :2].sum(axis=1), octaves[:, 2:].sum(axis=1)], axis=1)
    chroma -= chroma.mean(axis=2, keepdims=True)
    chroma /= np.linalg.norm(chroma, axis=2, keepdims=True) + 0.3
    changes = [2 * np.linalg.norm(_step(chroma, span), axis=2) for span in _CHORD_SPANS]
    curves = 2 * (np.hstack([notes, *held, *changes, _melody(pitches)]) - _USUAL_CURVE)
    return np.hstack([bands[:, MEL], curves, level, chroma.reshape(count, -1)])


def _melody(pitches: Array) -> Array:
    """Return how far the new notes lie from the last ones, and how high they and all notes lie.

    In a run of even notes on one instrument, little else tells where the beat falls.
    """
    new = np.square(_step(np.sqrt(pitches), 1).clip(0))
    new /= np.linalg.norm(new, axis=1, keepdims=True) + 0.3
    last = _shifted(uniform_filter1d(new, 9, axis=0), -7)
    last /= np.linalg.norm(last, axis=1, keepdims=True) + 0.05
    last = np.pad(last, ((0, 0), (_WIDEST, _WIDEST)))
    moves = [
        sum(np.einsum("ij,ij->i", new, last[:, _WIDEST - up :][:, :N_PITCHES]) for up in group)
        * (3 / len(group) ** 0.5)
        for group in _INTERVALS
    ]
    return np.stack([*moves, _height(new), _height(pitches)], axis=1)


def _height(notes: Array) -> Array:
    """Return how far the notes' centre lies above that of the notes around, levelled off."""
    total, moment = notes.sum(axis=1), notes @ np.arange(N_PITCHES, dtype=np.float32)
    around = uniform_filter1d(total, _REGISTER_FRAMES).clip(0) + 1e-3
    usual = uniform_filter1d(moment, _REGISTER_FRAMES) / around
    return np.asarray(_USUAL_CURVE + np.tanh((moment - usual * total) / (total + 0.3 * around) / 6))


def _step(values: Array, span: int) -> Array:
    """Return the mean of the frames after each frame, less the mean of the frames before it."""
    means = uniform_filter1d(values, 2 * span + 1, axis=0)
    return _shifted(means, span + 1) - _shifted(means, -span - 1)


def _shifted(values: Array, frames: int) -> Array:
    return values.take(np.arange(len(values)) + frames, axis=0, mode="clip")
