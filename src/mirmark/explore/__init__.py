"""The local page on which tracks are seen, heard and corrected."""
