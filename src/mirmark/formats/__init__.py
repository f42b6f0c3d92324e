"""Bytes to values: audio, label files and tables."""
