"""Files with a JSON object on each line, which people may have edited."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from mirmark.core.errors import UserError
from mirmark.formats.text import read_text

HEADER = {"format": 1}


def read_json_lines(path: Path, take: Callable[[dict[str, Any]], object]) -> None:
    """Call `take` with each line's object. An error that it raises is given the line's number."""
    for number, line in enumerate(read_text(path).split("\n"), 1):
        try:
            if line.strip():
                row = json.loads(line)
                if row.get("format", 0) > HEADER["format"]:
                    raise UserError("written by a newer mirmark. Upgrade mirmark to read it.")
                take(row)
        except UserError as error:
            raise UserError(f"{path}, line {number}: {error}") from None
        except (AttributeError, KeyError, TypeError, ValueError):
            raise UserError(f"{path}, line {number}: not a track's line. Correct it.") from None
