"""The artist, title and album in an audio file's tags."""

import re
from pathlib import Path

from tinytag import TinyTag, TinyTagException

from mirmark.formats.text import one_line, plain

# What rippers, recorders and splitters write where they know nothing.
_FILLER = re.compile(
    r"(audio ?|cd ?)?(track|titel|piste|pista|traccia|spur|faixa|title)[\s_#-]*\d*"
    r"|(untitled|unknown( title| album| disc)?|no title|(new )?recording)\W*[\d\s:/.()apm-]*"
    r"|from [\d.]+ to [\d.]+",
    re.IGNORECASE,
)


def read_tags(path: Path) -> dict[str, str]:
    """Return those of `artist`, `title` and `album` that the file has. A bad file has none."""
    try:
        with path.open("rb") as file:  # with no name, its content decides its format
            tag = TinyTag.get(file_obj=file, duration=False)
    except TinyTagException:
        return {}
    tags = {"artist": tag.artist or tag.albumartist, "title": tag.title, "album": tag.album}
    texts = {name: plain(one_line(text).replace("\0", "")) for name, text in tags.items()}
    if texts["title"].isdigit():  # a track's number
        del texts["title"]
    return {name: text for name, text in texts.items() if text and not _FILLER.fullmatch(text)}
