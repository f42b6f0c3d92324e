"""The chord metrics of one track."""

from mirmark.tasks.chords.metrics import score_chords

__all__ = ["score_chords"]
