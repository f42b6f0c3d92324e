"""Feature sets that mix timbre, rhythm and harmony."""
