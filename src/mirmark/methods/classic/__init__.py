"""Classic classifiers, the trivial baseline and the shortcut baselines, for any task."""
