"""What is done to one copy of a track."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Recipe:
    """The steps run in the order of the fields. The defaults change nothing."""

    crop: float | None = None  # keep the first so many seconds
    speed: float = 1.0  # 1.1 is a tenth faster, at the same pitch
    pitch: float = 0.0  # semitones up
    shift: float = 0.0  # seconds of silence put in front, or cut from the front if negative
    noise: float | None = None  # white noise, this many decibels below the signal
