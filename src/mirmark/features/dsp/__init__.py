"""The signal processing that feature sets share."""
