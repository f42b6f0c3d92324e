"""What a corpus's authors say about it, for its dataset card and its releases."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field

from mirmark.core.statements import ABOUT, CORPUS, Statement
from mirmark.dataset.state import Dataset


@dataclass(frozen=True)
class About:
    title: str = ""
    authors: list[str] = field(default_factory=list)
    text: str = ""  # Markdown
    citation: str = ""
    homepage: str = ""
    licence: str = ""  # of the labels, and of each recording that has none of its own

    def statements(self) -> Iterator[Statement]:
        """Yield a statement for each part that is filled in."""
        return (Statement(CORPUS, ABOUT + k, value) for k, value in asdict(self).items() if value)


def about_of(dataset: Dataset) -> About:
    said = {name: dataset.value(CORPUS, ABOUT + name) for name in asdict(About())}
    return About(**{name: value for name, value in said.items() if value})
