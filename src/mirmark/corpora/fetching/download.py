"""Downloading a source and checking its checksum, with pooch."""

import json
import sys
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import pooch
import requests

from mirmark.core.errors import UserError
from mirmark.corpora.fetching.sources import Source
from mirmark.formats import limits
from mirmark.formats.text import quoted

_RETRIES = 4
_TIMEOUT = (15, 120)  # seconds to connect, and between two pieces of the answer
_BUSY = (408, 425, 429, 500, 502, 503, 504)  # statuses that are worth another attempt
_LONGEST_MESSAGE = 300


def download(source: Source, path: Path, mirror: str = "") -> bool:
    """Save a source at `path`, and tell whether a checksum has verified it."""
    url, checksum = source.url, next(iter(source.checksums), None)
    if mirror:
        url = mirror.rstrip("/") + urlsplit(url)._replace(scheme="", netloc="").geturl()
    if source.dataverse:
        _fetch(url, path, None)
        url, checksum = _in_dataverse(url, path.read_bytes(), source.name)
        path.unlink()
    _fetch(url, path, checksum)
    return checksum is not None


def passes_checksum(source: Source, path: Path) -> bool:
    """Tell whether a user's file has one of the source's known checksums."""
    return any(pooch.hashes.hash_matches(path, checksum) for checksum in source.checksums)


def _fetch(url: str, path: Path, checksum: str | None) -> None:
    downloader = pooch.HTTPDownloader(
        progressbar=sys.stderr.isatty(),
        chunk_size=1 << 16,
        timeout=_TIMEOUT,
        headers={"User-Agent": "mirmark", "Accept-Encoding": "identity"},
        hooks={"response": _check_response},
    )
    store = pooch.Pooch(path.parent, "", {path.name: checksum}, {path.name: url}, _RETRIES)
    try:
        store.fetch(path.name, downloader=downloader)
    except requests.RequestException as error:
        if error.response is None:
            raise UserError(f"{url} cannot be reached, or was cut off") from None
        raise UserError(f"{url} answered {error.response.status_code}") from None
    except ValueError:
        raise UserError(f"{url} fails its checksum, {checksum}, and is refused") from None


def _check_response(response: requests.Response, **_: Any) -> None:
    """Stop at once at a refusal, with the server's reason, and at a file past the limit."""
    if response.is_redirect or response.status_code in _BUSY:
        return
    if response.status_code != 200:
        raise UserError(f"{response.url} answered {response.status_code}{_reason(response)}")
    if int(response.headers.get("Content-Length", 0)) > limits.MAX_UNPACKED_BYTES:
        raise UserError(f"{response.url} is larger than the limit for an archive")
    # Some servers call a .tar.gz "gzip-encoded", and decoding it would change its checksum.
    response.raw.headers.discard("Content-Encoding")


def _reason(response: requests.Response) -> str:
    """Return a server's reason for refusing. Dataverse gives it in JSON, its firewall a header."""
    if action := response.headers.get("x-amzn-waf-action"):
        return f": its firewall asks for a {quoted(action)}, which only a browser gets past"
    try:
        return f": {quoted(str(response.json()['message']), _LONGEST_MESSAGE)}"
    except (ValueError, KeyError, TypeError):
        return ""


def _in_dataverse(url: str, listing: bytes, name: str) -> tuple[str, str | None]:
    """Return a file's address and checksum, from the listing of the Dataverse record at `url`.

    Dataverse serves an uploaded table as .tab, but lists the checksum of the original upload.
    """
    try:
        files = [each["dataFile"] for each in json.loads(listing)["data"]["latestVersion"]["files"]]
        by_stem = {file["filename"].partition(".")[0].lower(): file for file in files}
        if (file := by_stem.get(name.partition(".")[0].lower())) is None:
            raise UserError(f"{url} does not list it")
        address = f"{url.partition('/api/')[0]}/api/access/datafile/{int(file['id'])}"
        listed = file.get("checksum") or {"type": "MD5", "value": file.get("md5")}
        algorithm, value = listed["type"].replace("-", "").lower(), listed["value"]
    except (ValueError, KeyError, TypeError, AttributeError):
        raise UserError(f"{url} did not answer with a list of files") from None
    if "originalFileFormat" in file or "originalFileName" in file:
        address += "?format=original"
    return address, f"{algorithm}:{value}" if value else None
