"""The files that paths on a command line stand for."""

from collections.abc import Iterable
from pathlib import Path

from mirmark.core.errors import UserError
from mirmark.formats.audio.files import audio_files


def expand_paths(paths: Iterable[Path]) -> list[Path]:
    """Each file as given, and the audio files under each folder, without repeats."""
    files: list[Path] = []
    for path in paths:
        if not path.exists():
            raise UserError(f"{path}: there is no such file or folder.")
        found = audio_files(path) if path.is_dir() else [path]
        if not found:
            raise UserError(f"{path} holds no audio files.")
        files += found
    return list(dict.fromkeys(files))


def with_name(path: Path, reason: object) -> str:
    """A reason that names its file once."""
    return str(reason) if path.name in str(reason) else f"{path}: {reason}"
