"""Methods for the genre task."""
