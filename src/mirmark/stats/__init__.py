"""Confidence intervals and paired tests. They know no task."""
