"""Feature sets for form and segments."""
