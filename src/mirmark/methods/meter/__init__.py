"""Methods for the meter task."""
