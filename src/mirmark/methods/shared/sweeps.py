"""Sweeps: what a method answers with one setting changed. They are stored among its `steps`."""


def point_name(setting: str, value: float | str) -> str:
    return f"{setting}={value}" if isinstance(value, str) else f"{setting}={value:g}"


def swept_setting(step: str) -> str:
    """The setting of a sweep's point, or "" for a step of post-processing."""
    return step.rpartition("=")[0]
