"""Validation, fingerprints, groups, splits and versions."""
