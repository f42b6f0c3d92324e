"""Feature sets for pitch and harmony."""
