"""Metrics by task, confidence intervals and paired tests."""
