"""Methods for the key task."""
