"""Finding the audio files in a folder."""

import os
import re
from pathlib import Path

# A file's content, and not its suffix, chooses the decoder.
AUDIO_SUFFIXES = frozenset(
    {".wav", ".wave", ".w64", ".flac", ".mp3", ".ogg", ".oga", ".opus", ".au", ".snd", ".aif"}
    | {".aiff", ".aifc", ".m4a", ".mp4", ".aac", ".caf", ".wma", ".webm", ".mid", ".midi"}
)
# With video, and rarer formats. A track from such a file keeps the suffix in its id.
MEDIA_SUFFIXES = AUDIO_SUFFIXES | frozenset(
    {".mov", ".mkv", ".mka", ".m4b", ".m4v", ".3gp", ".avi", ".wmv", ".flv", ".mpg", ".mpeg"}
    | {".ogv", ".wv", ".ape", ".tta", ".tak", ".mpc", ".ac3", ".amr", ".mp2", ".spx", ".dsf"}
    | {".rf64", ".bwf", ".voc", ".sph", ".kar", ".rmi"}
)
_CLUTTER_NAMES = frozenset({".ds_store", "thumbs.db", "desktop.ini"})
_PICTURE_SUFFIXES = frozenset({".jpg", ".jpeg", ".png", ".gif", ".bmp", ".webp", ".tif", ".tiff"})
_AUDIO_MAGIC = re.compile(
    rb"RIFF....(WAVE|RMID)|FORM....AIF|fLaC\x00|OggS\x00|\.snd\x00|MThd\x00|ID3[\x02-\x04]"
    rb"|\xff[\xfb\xfa\xf3\xf2\xe3]|....ftyp(M4[AB]|mp4|iso|qt  |3gp|dash)"
    rb"|RF64\xff|riff\x2e\x91|caff\x00|wvpk|MAC [\x80-\xff]|\x1a\x45\xdf\xa3|NIST_1A"
    rb"|\x30\x26\xb2\x75",
    re.DOTALL,
)


def is_clutter(path: Path) -> bool:
    """Tell whether a file is cover art, or was left behind by an operating system."""
    return (
        "__MACOSX" in path.parts
        or path.name.startswith("._")
        or path.name.lower() in _CLUTTER_NAMES
        or (path.suffix.lower() in _PICTURE_SUFFIXES and not _begins_as_audio(path))
    )


def visible_files(folder: Path) -> list[Path]:
    """Return the files under a folder, skipping clutter and hidden folders. Follow a link once."""
    found = []
    seen = set()
    for parent, folders, names in os.walk(folder, followlinks=True):
        seen.add(os.path.realpath(parent))
        folders[:] = sorted(
            name
            for name in folders
            if not name.startswith(".") and os.path.realpath(Path(parent, name)) not in seen
        )
        found += [Path(parent, name) for name in names]
    return sorted(path for path in found if not is_clutter(path))


def is_audio(path: Path) -> bool:
    """Tell whether a file has an audio suffix, or the first bytes of an audio format."""
    return path.suffix.lower() in MEDIA_SUFFIXES or _begins_as_audio(path)


def audio_files(folder: Path) -> list[Path]:
    return list(filter(is_audio, visible_files(folder)))


def _begins_as_audio(path: Path) -> bool:
    if not path.is_file() or not os.access(path, os.R_OK):
        return False
    with path.open("rb") as file:
        return bool(_AUDIO_MAGIC.match(file.read(16)))
