"""Methods for the form task."""
