"""A statement is one fact about a track. This module names the facts that are not labels."""

from typing import Any, NamedTuple

REFERENCE = ""  # in place of an annotator's name, for the labels that benchmarks use by default
CORPUS = ""  # in place of a track's id, for a statement about the whole corpus

ADDED = "added"  # true for a track that is not built in
REMOVED = "removed"
AUDIO = "audio"  # {"file": its content hash and suffix, "duration": seconds, or 0 if unreadable}
DETAILS = ("artist", "title", "work", "album", "split")
SIDES = ("train", "validation", "test")  # the values of `split`
LEAD_ARTIST = "lead_artist"  # X, if the artist is "X feat. Y"
ORIGIN = "origin"  # the name of the published dataset that a track came from
NOTES = "notes"
LICENCE, URL = "licence", "url"  # of the recording; neither is part of the dataset version
# {"source": the recording's name, "content": its file's hash, "start": seconds, "end": seconds}
EXCERPT = "excerpt"
SOURCE_DURATION = "source duration"  # in seconds, of a recording that excerpts were cut from
KEPT = "kept "  # starts the field of a column that `mirmark add --keep` kept

CREDITS = "credits "  # of the corpus; it is followed by the name of an origin
SHARES = "shares"  # of the corpus: {"test": x, "validation": y}, by which new tracks get a side
ABOUT = "about "  # of the corpus; it is followed by a field of `dataset.about.About`
RELEASE = "release "  # of the corpus; it is followed by a version, and records that release
TAKEN = "taken"  # of the corpus: the name and version of the release that `add --release` took last
RESPLIT = "resplit"  # of the corpus: the tracks so far are split as if they had come at once

# Fields that are always stated together, so that no merge can pair one clone's with the other's.
PARTNERS = {
    "beats": "downbeats",
    "downbeats": "beats",
    "artist": LEAD_ARTIST,
    LEAD_ARTIST: "artist",
}


class Statement(NamedTuple):
    """One fact, such as "the tempo of rock/song is 98, says bo"."""

    track: str
    field: str  # a task, or one of the names above
    value: Any = None  # as JSON holds it. None says that the track has no such value
    annotator: str = REFERENCE
    model_labelled: str = ""  # the method whose estimate this is, if nobody has checked it
    checked: dict[str, Any] | None = None  # the draft that a person began from, and their changes
    withdrawn: bool = False  # it says nothing any more, so a built-in corpus's value counts again
    duplicates: tuple[str, ...] = ()  # the tracks that matched by sound the audio that it takes out
    replaces: tuple[str, ...] = ()  # the batches with the statements that it replaces
    batch: str = ""  # the batch that holds it, once it is stored

    @property
    def subject(self) -> tuple[str, str, str]:
        """What it is about. A later statement with the same subject replaces it."""
        return self.track, self.annotator, self.field
