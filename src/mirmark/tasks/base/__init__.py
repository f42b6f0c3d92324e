"""The shape of a task, and what the tasks of one kind share."""
