"""Readers that several corpora use."""
