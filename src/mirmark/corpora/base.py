"""The base class of every corpus, and the contents that reading one gives."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

from mirmark.core.errors import UserError
from mirmark.core.types import Note, Prediction, Track
from mirmark.corpora.fetching.sources import Source


@dataclass(frozen=True)
class OutsidePrediction:
    """An answer that another system gave for a track, to be rescored here."""

    system: str
    task: str
    track: str
    prediction: Prediction
    benchmark: str = ""  # empty if it holds for every benchmark of this corpus and task


class Size(NamedTuple):
    """How many tracks a whole copy has: in all, with a task's label, or in a collection."""

    whole: int
    task: str = ""
    collection: str = ""
    unit: str = "tracks"


@dataclass
class Contents:
    """The tracks of a corpus, with notes on any faults in its files. `Corpus.read` returns one.

    Parameters
    ----------
    tracks : list of Track, optional
        The tracks that could be read.
    notes : list, optional
        Filled by `remark`, `repaired` and `set_aside`.
    outside : list, optional
        Other systems' stored predictions, which are scored beside the methods.
    origins : dict, optional
        The ids of added tracks, by the dataset that they came from.
    annotators : dict, optional
        Labels beside the reference, as `annotators[name][track_id][task]`.

    Examples
    --------
    >>> contents = mirmark.Contents()
    >>> for name, text in {"one": "96", "two": "fast"}.items():
    ...     with contents.reading(name):
    ...         if not text.isdigit():
    ...             raise mirmark.UserError(f"'{text}' is not a tempo")
    ...         contents.tracks.append(mirmark.Track(name, labels={"tempo": float(text)}))
    >>> [track.id for track in contents.tracks]
    ['one']
    >>> contents.notes
    [Note(track='two', kind='set aside', text="'fast' is not a tempo")]
    """

    tracks: list[Track] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    outside: list[OutsidePrediction] = field(default_factory=list)
    origins: dict[str, list[str]] = field(default_factory=dict)
    annotators: dict[str, dict[str, dict[str, Any]]] = field(default_factory=dict)
    # For `check_copy`: each file's error, or "", by part; and what a reader counts as missing.
    errors: dict[str, list[str]] = field(default_factory=dict, init=False, repr=False)
    missing: dict[Size, int] = field(default_factory=dict, init=False, repr=False)

    def remark(self, text: str, track: str = "") -> None:
        """Note a fact about the track with this id or, by default, about the whole corpus."""
        self.notes.append(Note(track, "remark", text))

    def repaired(self, track: str, texts: list[str]) -> None:
        """Note each repair that was made to a track's labels or files."""
        self.notes += [Note(track, "repaired", text) for text in texts]

    def set_aside(self, track: str, reason: str) -> None:
        """Note why a track is left out. This does not remove it from `tracks`."""
        self.notes.append(Note(track, "set aside", reason))

    @contextmanager
    def reading(self, track: str) -> Iterator[None]:
        """Turn a `UserError` in the block into a `set_aside` note, so that reading goes on."""
        try:
            yield
        except UserError as error:
            self.set_aside(track, str(error))

    @contextmanager
    def file_of(self, part: str) -> Iterator[None]:
        """Note whether the block can read one file of a part, such as a folder of labels."""
        errors = self.errors.setdefault(part, [])
        try:
            yield
        except UserError as error:
            errors.append(str(error))
            raise
        errors.append("")


@dataclass(frozen=True)
class Corpus:
    """The base class of corpora. A subclass sets `name` and defines `read`.

    If the subclass is a frozen dataclass, its fields are its options under `corpora` in
    params.yaml.

    Parameters
    ----------
    mirror : str, optional
        Replaces the scheme and host of every source's address.

    Attributes
    ----------
    name : str
        The corpus's name in params.yaml.
    summary, homepage, licence, citation : str
        Text for the corpus's card in the report.
    tasks : tuple of str
        The tasks that it has labels for.
    conventions : mapping
        By task, the convention that its labels follow.
    has_audio : bool
        False if it has only chroma or labels.
    synthetic : bool
        Whether the music itself is generated.
    rendered : bool
        Whether its audio is MIDI played through the SoundFont.
    made_from : str
        Another corpus, whose files this one reads.
    sources : tuple
        The downloads that hold its files.

    Examples
    --------
    A corpus with one folder of recordings for each genre:

    >>> from pathlib import Path
    >>> class Folders(mirmark.Corpus):
    ...     name = "folders"
    ...     tasks = ("genre",)
    ...
    ...     def read(self, root, seed):
    ...         tracks = [
    ...             mirmark.Track(file.stem, str(file), labels={"genre": file.parent.name})
    ...             for file in sorted(root.glob("*/*.wav"))
    ...         ]
    ...         return mirmark.Contents(tracks)
    >>> Path("music/jazz").mkdir(parents=True)
    >>> Path("music/jazz/one.wav").touch()
    >>> Folders().read(Path("music"), seed=0).tracks[0].labels
    {'genre': 'jazz'}
    """

    name: ClassVar[str]
    summary: ClassVar[str] = ""
    tasks: ClassVar[tuple[str, ...]] = ()
    homepage: ClassVar[str] = ""
    licence: ClassVar[str] = ""
    citation: ClassVar[str] = ""
    conventions: ClassVar[Mapping[str, str]] = {}
    has_audio: ClassVar[bool] = True
    synthetic: ClassVar[bool] = False
    rendered: ClassVar[bool] = False
    made_from: ClassVar[str] = ""
    sources: ClassVar[tuple[Source, ...]] = ()

    mirror: str = field(default="", kw_only=True)

    @property
    def sizes(self) -> tuple[Size, ...]:
        """How many tracks a whole copy has. Reports give the number that a copy lacks."""
        return ()

    def read(self, root: Path, seed: int) -> Contents:
        """Return the corpus's tracks. Their audio is decoded later.

        Parameters
        ----------
        root : pathlib.Path
            The folder that holds the corpus's files.
        seed : int
            The `seed` of params.yaml, for a corpus that generates its music.
        """
        raise NotImplementedError
