"""Predictors, and the one runner that calls them on tracks."""
