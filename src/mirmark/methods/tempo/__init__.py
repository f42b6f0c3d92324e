"""Methods for the tempo task."""
