"""Feature sets, and the per-track cache."""
