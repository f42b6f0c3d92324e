"""Transforms of audio together with its annotations."""
