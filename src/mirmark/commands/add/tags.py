"""Details that are not typed in: those in a file's tags, and the lead artist of "X feat. Y"."""

from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path

from mirmark.core.statements import LEAD_ARTIST, Statement
from mirmark.curation.groups import is_placeholder, lead_artist
from mirmark.formats.audio.tags import read_tags
from mirmark.formats.text import counted


def tagged_details(path: Path) -> dict[str, str]:
    """Return the details in a file's tags, without an artist such as `Various Artists`."""
    tags = read_tags(path).items()
    return {k: text for k, text in tags if k != "artist" or not is_placeholder(text)}


def detail_statements(track: str, details: Mapping[str, str]) -> Iterator[Statement]:
    """Yield a statement for each detail.

    The lead artist is stored, and not worked out anew, so that a later rule changes no group.
    """
    for field, text in details.items():
        yield Statement(track, field, text)
        if field == "artist":
            yield Statement(track, LEAD_ARTIST, lead_artist(text) or None)


def describe_tags(corpus: str, taken: Mapping[str, Mapping[str, str]]) -> list[str]:
    """Say which details were taken from tags. `taken` has them by track."""
    counts = Counter(field for details in taken.values() for field in details)
    parts = [f"the {field} of {counted(count, 'track')}" for field, count in counts.items()]
    return [f"{corpus}: took from the files' tags {', '.join(parts)}"] if parts else []
