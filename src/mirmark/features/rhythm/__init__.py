"""Feature sets for tempo and meter."""
