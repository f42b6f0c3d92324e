"""The mirmark command."""
