"""Checks of a feature set's settings."""

from mirmark.core.errors import UserError


def require_positive(**settings: float) -> None:
    for name, value in settings.items():
        if not value > 0:
            raise UserError(f"{name} is {value}. Set it above 0.")
