"""Label files: lab, SALAMI text and JAMS."""
