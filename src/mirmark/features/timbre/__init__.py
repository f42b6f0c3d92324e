"""Feature sets for timbre."""
