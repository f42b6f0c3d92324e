"""Reproducible benchmarks for music information retrieval."""
