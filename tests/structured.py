"""Synthetic pieces whose sections are known, as chroma and as sound."""

import numpy as np

from mirmark.core.clock import CHROMA_HOP, SR
from mirmark.core.hashing import derive_rng
from mirmark.core.types import Intervals
from mirmark.methods.base import Clip

CHORD_FRAMES = 8
CHORD_SECONDS = CHORD_FRAMES * CHROMA_HOP / SR


def roots_of(letters, seed, chords=20):
    """A chord root for each step of a piece such as "ABA". In `A7`, A is 7 semitones higher."""
    sections = []
    for name in letters:
        roots = derive_rng(seed, name[0]).integers(12, size=chords)
        sections.append((roots + int(name[1:] or 0)) % 12)
    return sections


def chroma_of(roots):
    """Shape (frames, 24): the root in the bass, and its major triad in the treble."""
    bass = np.eye(12, dtype=np.float32)[np.repeat(roots, CHORD_FRAMES)]
    return np.hstack([bass, sum(np.roll(bass, step, axis=1) for step in (0, 4, 7))])


def sound_of(roots):
    times = np.arange(CHORD_FRAMES * CHROMA_HOP) / SR
    notes = np.sin(2 * np.pi * 261.63 * 2 ** (np.arange(19)[:, None] / 12) * times)
    chords = [notes[[root, root + 4, root + 7]].sum(axis=0) * np.exp(-times) for root in roots]
    return (0.2 * np.concatenate(chords)).astype(np.float32)


def clip_of(chroma, **features):
    features |= {"bothchroma": chroma, "chroma": chroma[:, 12:]}
    return Clip(load=features.__getitem__, duration=len(chroma) * CHROMA_HOP / SR)


def song(letters, seed, chords=20):
    """A clip, and its sections."""
    chroma = chroma_of(np.concatenate(roots_of(letters, seed, chords)))
    chroma += 0.2 * derive_rng(seed, "noise").random(chroma.shape, np.float32)
    length = chords * CHORD_SECONDS
    rows = ((i * length, (i + 1) * length, name[0]) for i, name in enumerate(letters))
    return clip_of(chroma), Intervals.of(rows)
