"""`mirmark.evaluate`."""

from mirmark.tasks.base.scoring import evaluate

__all__ = ["evaluate"]
