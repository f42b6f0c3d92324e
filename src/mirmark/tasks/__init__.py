"""One module or package a task, with all that is particular to it."""
