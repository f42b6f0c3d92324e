"""Text files, in whichever encoding and line ending they were saved with."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path

from mirmark.core.errors import UserError
from mirmark.formats.limits import MAX_LABEL_BYTES, MAX_TEXT_BYTES, check_size

# One code page only: a label file has too few words to tell several apart.
_ENCODINGS = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
# No Western text has these: a whole word beyond ASCII, or an accent or a quote in UTF-8.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{4}|[\xc2-\xc5][\x80-\xbf]|\xe2[\x80-\xbf]{2}")
_INVISIBLE = str.maketrans("\xa0\u202f", "  ", "\ufeff\u200b\u200e\u200f\u2060")
_TYPESET = str.maketrans("‘’“”–—", "''\"\"--")


def read_text(path: Path) -> str:
    """Return a file's text, with \\n for every line ending."""
    import chardet

    data = read_bytes(path)
    encoding = chardet.detect(
        data, max_bytes=len(data) + 1, include_encodings=_ENCODINGS, compat_names=False
    )["encoding"]
    try:
        if encoding == "cp1252" and (garbled := _NOT_WESTERN.search(data)):
            raise UnicodeDecodeError(encoding, data, *garbled.span(), "another encoding")
        text = data.decode(encoding or "utf-8").rstrip("\0\x1a").replace("\ufeff", "")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise UserError(f"{path}, line {line}: unclear encoding. Save it as UTF-8 text.") from None
    if "\0" in text:
        raise UserError(f"{path}: this is not a text file. Save it as CSV or text, in UTF-8.")
    return re.sub(r"\r\r?\n|\r", "\n", text)


def read_label_text(path: Path) -> str:
    check_size(path, MAX_LABEL_BYTES)
    return read_text(path)


def read_bytes(path: Path) -> bytes:
    """Return a file's bytes. Raise an error if it is missing, unreadable or too large."""
    check_size(path, MAX_TEXT_BYTES)
    try:
        return path.read_bytes()
    except OSError as error:
        raise UserError(f"{path}: {error.strerror}.") from None


def plain(text: str) -> str:
    """Return text in Unicode's NFC form, without invisible marks or surrounding spaces."""
    if text.isascii():
        return text.strip()
    return unicodedata.normalize("NFC", text.translate(_INVISIBLE)).strip()


def folded(text: str) -> str:
    """Normalise case, spaces, quotes and dashes, so that two typings of a name are equal."""
    return " ".join(
        unicodedata.normalize("NFKC", plain(text)).translate(_TYPESET).casefold().split()
    )


def one_line(text: object) -> str:
    return " ".join(str(text or "").split())


def quoted(text: str, limit: int = 60) -> str:
    """Quote and shorten a piece of a user's file for a one-line message."""
    shown = "".join(c if c.isprintable() else " " for c in text[:limit])
    return f"'{shown}{'...' if len(text) > limit else ''}'"


def unquoted(cell: str) -> str:
    """Remove the quotes that CSV put around a cell."""
    return cell[1:-1].replace('""', '"') if re.fullmatch(r'"(?:[^"]|"")*"', cell) else cell


def listed(names: Sequence[str], limit: int = 10) -> str:
    more = f" and {len(names) - limit} more" if len(names) > limit else ""
    return ", ".join(names[:limit]) + more


def first_faults(faults: list[str], limit: int = 5) -> str:
    """Join the first `limit` faults of a file into one message, with a count of the rest."""
    more = [f"... and {len(faults) - limit} more in this file."] if len(faults) > limit else []
    return "\n".join([*faults[:limit], *more])


def condensed(messages: Iterable[str], limit: int = 5) -> list[str]:
    """Keep the first few of messages that differ only in names and numbers, and count the rest."""
    kinds: dict[str, list[str]] = defaultdict(list)
    for message in dict.fromkeys(messages):
        cause = message.partition("\n")[0].partition(": ")[2] or message
        words = re.sub(r"'.*'|\S*[\d/]\S*|\S+\.\w+|s\b", "", cause).split()
        kinds[" ".join(words[:6])].append(message)
    lines = []
    for alike in kinds.values():
        shown = len(alike) if len(alike) <= limit + 1 else limit
        lines += alike[:shown]
        lines += [f"... and {len(alike) - shown:,} more like these."] * (len(alike) > shown)
    return lines


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def clock_time(seconds: float) -> str:
    minutes, tenths = divmod(round(seconds * 10), 600)
    return f"{minutes:>2}:{tenths / 10:04.1f}"
