"""Our tracker of beats and bars, which gives tempo and meter too."""
