"""The estimators, by task."""
