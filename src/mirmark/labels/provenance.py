"""The record that a label is a method's estimate, and how a file about one track keeps it.

The file's name says so. The method stands in a comment on its first line or, where the programs
that open the file take no comments, in a hidden list in its folder. JAMS has it in each
annotation's sandbox, and tables have it in a column.

The record that a person checked a label is kept in a sandbox, a column or a hidden list too.
"""

import json
import re
import unicodedata
from collections.abc import Collection, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from mirmark.core.errors import UserError
from mirmark.core.files import write_text
from mirmark.formats.text import quoted, read_label_text
from mirmark.labels.table import MODEL
from mirmark.tasks.registry import find_task

MARK = "model-labelled"  # in a file's name, before the suffix
KEY = MODEL  # a table's column, or a key in JSON
CHECKED = "checked"  # a key in JSON: {"draft": method or "", "changed": share from 0 to 1}
CHECK = "checked_source"  # a table's column, with that record as `check_text` writes it
UNKNOWN = "an unknown method"

_LIST = f".{MARK}"
_CHECKS = f".{CHECKED}"
_CHECK = re.compile(r"changed (\d+\.?\d*(?:e-\d+)?)(?: from (.+))?")
_LONGEST_NAME = 64
_COMMENT = re.compile(rf"^# {MARK} by (\S[^\r\n]*)", re.MULTILINE)


def record_model(path: Path, method: str, *, comment: bool) -> None:
    """Record the method that made the label in a file, which has just been written."""
    if comment:
        write_text(path, f"# {MARK} by {method}\n{path.read_text('utf-8')}")
    elif (listed := _listed(path.parent)).get(path.name) != method:
        write_text(path.with_name(_LIST), json.dumps(listed | {path.name: method}, indent=1))


def model_of(path: Path, task_name: str) -> str:
    """Return the method that made a task's label in a file about one track, or "" if none did."""
    text = _text(path)
    if found := _COMMENT.search(text):
        return found[1].strip()
    with suppress(AttributeError, KeyError, TypeError, ValueError, RecursionError):
        if method := _in_json(json.loads(text), task_name):
            return method
    if MARK in path.name.lower():
        return _listed(path.parent).get(path.name) or UNKNOWN
    return ""


def is_check(value: Any) -> bool:
    """Tell whether a value has the form of the record that a person checked a label."""
    if not isinstance(value, dict) or not isinstance(value.get("draft"), str):
        return False
    return isinstance(share := value.get("changed"), int | float) and 0 <= share <= 1


def check_text(check: Mapping[str, Any]) -> str:
    """Write the record of a check as a table's cell: `changed 0.25 from METHOD`."""
    text = f"changed {float(check['changed'])}"
    return f"{text} from {check['draft']}" if check["draft"] else text


def parse_check(text: str) -> dict[str, Any]:
    """Parse the text of `check_text` back into the record of a check."""
    found = _CHECK.fullmatch(text)
    if not found or float(found[1]) > 1:
        raise UserError(
            f"{quoted(text)} is no record of a check. Write `changed 0.25 from METHOD`, or nothing."
        )
    return {"draft": found[2] or "", "changed": float(found[1])}


def record_checks(checks: Mapping[Path, Mapping[str, Any] | None]) -> None:
    """Record which of these files, which have just been written, hold checked labels."""
    for folder in {path.parent for path in checks}:
        new = {path.name: check for path, check in checks.items() if path.parent == folder}
        kept = {name: text for name, text in _listed(folder, _CHECKS).items() if name not in new}
        if listed := kept | {name: check_text(check) for name, check in new.items() if check}:
            write_text(folder / _CHECKS, json.dumps(listed, indent=1))
        else:
            (folder / _CHECKS).unlink(missing_ok=True)


def check_of(path: Path) -> dict[str, Any] | None:
    """Return the record of a check that a file's folder lists for it, if there is one."""
    text = _listed(path.parent, _CHECKS).get(path.name)
    try:
        return parse_check(text) if text else None
    except UserError as error:
        raise UserError(f"{path.with_name(_CHECKS)}: {error}") from None


def plain_name(text: str) -> str:
    """Spell a person's name so that it can name a file and a row: `Zoë Li` as `Zoe_Li`."""
    letters = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return "_".join(re.findall(r"[\w-]+", letters)).lstrip("_-")[:_LONGEST_NAME]


def annotator_name(text: str, number: int, taken: Collection[str] = ()) -> str:
    """Name an annotator as the metadata does, or else by their number in the file or dataset."""
    name = plain_name(text)
    is_usable = any(map(str.isalpha, name)) and name.lower() not in map(str.lower, taken)
    return name if is_usable else f"annotator{number}"


def _in_json(document: Mapping[str, object], task_name: str) -> str:
    """Return the method that a JSON draft of `mirmark predict`, or a JAMS file, names."""
    if isinstance(methods := document.get(KEY), dict):
        return str(methods.get(task_name, ""))
    annotations = document["annotations"]
    boxes = [a.get("sandbox") or {} for a in annotations] if isinstance(annotations, list) else []
    boxes = [box for box in boxes if not box.get("annotator")]
    own = [box for box in boxes if box.get("task") == task_name]
    # Downbeats that have no annotation of their own are read from that of the beats.
    own = own or [box for box in boxes if box.get("task") == find_task(task_name).found_in]
    return str(own[0].get(KEY) or "") if own else ""


def _listed(folder: Path, file: str = _LIST) -> dict[str, str]:
    with suppress(AttributeError, ValueError):
        return {name: str(method) for name, method in json.loads(_text(folder / file)).items()}
    return {}


def _text(path: Path) -> str:
    """Return a file's text, or "" if it is missing or is not text, such as a workbook."""
    with suppress(OSError, UserError):
        return read_label_text(path)
    return ""
