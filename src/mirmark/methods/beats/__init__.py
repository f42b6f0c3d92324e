"""Methods for the beats and downbeats tasks."""
