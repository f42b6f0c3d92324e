"""Methods for the segments task."""
