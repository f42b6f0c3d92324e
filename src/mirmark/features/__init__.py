"""Feature sets, grouped by what they describe."""
