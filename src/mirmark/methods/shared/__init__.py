"""Methods that serve several tasks, and the code that methods share."""
