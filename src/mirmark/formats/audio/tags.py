"""The artist, title and album in an audio file's tags."""

import re
from pathlib import Path

from mirmark.formats.audio.decoders import open_ffmpeg
from mirmark.formats.text import one_line, plain

# What rippers and recorders write when they know no title or album.
_NO_TITLE = re.compile(
    r"(audio ?|cd ?)?(track|titel|piste|pista|traccia|spur|faixa|title)[\s_#-]*\d*|\d+"
    r"|(untitled|unknown( title| album| disc)?|no title|(new )?recording)\W*[\d\s:/.()apm-]*",
    re.IGNORECASE,
)


def read_tags(path: Path) -> dict[str, str]:
    """Return those of `artist`, `title` and `album` that the file has. A bad file has none."""
    with path.open("rb") as handle:
        if (container := open_ffmpeg(handle)) is None:
            return {}
        with container:  # Ogg keeps its tags with the stream
            places = [*(stream.metadata for stream in container.streams.audio), container.metadata]
            tags = {key.lower(): text for place in places for key, text in place.items()}
    tags.setdefault("artist", tags.get("author", ""))  # as FFmpeg calls it in AIFF
    found = {name: _printable(tags.get(name, "")) for name in ("artist", "title", "album")}
    return {
        name: text
        for name, text in found.items()
        if text and (name == "artist" or not _NO_TITLE.fullmatch(text))
    }


def _printable(text: str) -> str:
    return plain(one_line("".join(c for c in text if c.isprintable() or c.isspace())))
