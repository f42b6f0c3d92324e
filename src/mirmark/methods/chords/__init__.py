"""Methods for the chords task."""
