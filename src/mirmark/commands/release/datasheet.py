"""A release's README: a datasheet, under the header that Hugging Face and `datasets` read."""

import io
import re
import textwrap
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from ruamel.yaml import YAML

from mirmark.commands.release.format import ANNOTATORS, METADATA, Release, Row
from mirmark.formats.text import counted
from mirmark.labels.provenance import CHECK, KEY, parse_check
from mirmark.reports.cards import made_by
from mirmark.reports.document import Block, Cell, Document, Facts, Name, Paragraph, Section, Table
from mirmark.reports.markup import markdown_section, to_markdown
from mirmark.tasks.registry import find_task

# The licences that Hugging Face has names for. It refuses a header with any other.
_KNOWN_LICENCE = re.compile(
    r"cc0-1\.0|cc-by(-sa|-nc|-nc-nd|-nc-sa)?-[34]\.0|cc-by-nd-4\.0|mit|apache-2\.0|odbl|odc-by|pddl"
)
_HTML_TAG = re.compile(r"<(?!https?://)(?=[A-Za-z/!?])")


def datasheet(release: Release, metadata: str) -> str:
    """Return README.md. `metadata` names the file that `datasets` is to read in each split."""
    manifest, about = release.manifest, release.manifest.about
    minutes = sum(row["duration"] for row in release.rows) / 60
    lead = f"{counted(len(release.rows), 'track')}, {minutes:,.0f} minutes of music."
    lead += f" By {', '.join(about.authors)}." * bool(about.authors)
    versions = [f"{task} {each}" for task, each in manifest.task_versions.items()]
    facts = {
        "Homepage": about.homepage,
        "Dataset version in mirmark": "; ".join([manifest.dataset_version, *versions]),
        "Changes since the last release": "CHANGES.md",
    }
    sections = {
        "Contents": [*_counts(release), Facts("", {k: v for k, v in facts.items() if v})],
        "Who made the labels": list(_makers(release)),
        "Licences and sources": list(_sources(release)),
        "Files": list(_files(release)),
    }
    texts = [markdown_section(Section(Name(name), blocks)) for name, blocks in sections.items()]
    parts = [
        _header(release, metadata),
        to_markdown(Document(f"{about.title or manifest.name} {manifest.version}", lead)).strip(),
        _HTML_TAG.sub("&lt;", about.text),
        _loading(release),
        about.citation and f"## Citation\n\n{textwrap.indent(about.citation, '    ')}",
        *texts[:2],
        manifest.findings,
        *texts[2:],
    ]
    return "\n\n".join(filter(None, parts)) + "\n"


def _header(release: Release, metadata: str) -> str:
    manifest, files = release.manifest, []
    for side, rows in release.splits().items():
        suffixes = sorted({row["file_name"].rpartition(".")[2] for row in rows if manifest.audio})
        files.append({"split": side, "path": [f"{side}/*.{s}" for s in suffixes]})
        files[-1]["path"] = [*files[-1]["path"], f"{side}/{metadata}"]
    names = (re.sub(r"[\s_]+", "-", licence.lower()) for licence in release.licences())
    header = {
        "pretty_name": manifest.about.title or manifest.name,
        "license": sorted({name if _KNOWN_LICENCE.fullmatch(name) else "other" for name in names}),
        "tags": ["music", *["audio"] * manifest.audio],
        "configs": [{"config_name": "default", "data_files": files}],
    }
    yaml, text = YAML(), io.StringIO()
    yaml.version = (1, 1)  # as its readers take it, for whom an unquoted `no` is false
    yaml.dump(header, text)
    return f"{text.getvalue().partition(chr(10))[2]}---"


def _loading(release: Release) -> str:
    manifest = release.manifest
    copies = (
        "This release has no audio. mirmark finds the tracks in your own copies of the recordings, "
        "under any names and in any format, and cuts the excerpts again."
    )
    return f"""## Loading

```python
from datasets import load_dataset
data = load_dataset("path/to/this/folder")
track = data["test"][0]
```

pandas reads a split with `pandas.read_json("test/{METADATA}", lines=True, dtype=False)`, and
`sha256sum -c SHA256SUMS` checks every file. {"" if manifest.audio else copies}
To score methods on it with mirmark:

```sh
mirmark init study --empty && cd study
mirmark add {manifest.name} --release path/to/this/folder{"" if manifest.audio else " --from AUDIO"}
dvc repro
```""".replace(" \n", "\n")


def _counts(release: Release) -> Iterator[Block]:
    parts = release.splits() | {"all": release.rows}

    def count(name: str, field: str, value: object = None) -> list[Cell]:
        labels = ([row[field] for row in rows if row[field] is not None] for rows in parts.values())
        return [name, *(len(each) if value is None else each.count(value) for each in labels)]

    rows = [count("Tracks", "id")]
    rows.append(["Groups", *(len({row["group"] for row in each}) for each in parts.values())])
    for task in release.manifest.tasks:
        rows.append(count(f"With {task}", task))
        classes = {row[task] for row in release.rows if find_task(task).is_classification}
        rows += [count(f"{task}: {label}", task, label) for label in sorted(classes - {None})]
    note = "A group is the tracks of one recording, artist or work. No group is in two splits."
    yield Table("", ["", *parts], rows, note)


def _makers(release: Release) -> Iterator[Block]:
    sets: dict[str, list[Row]] = defaultdict(list, {"the reference": release.rows})
    for row in release.annotations:
        sets[row["annotator"]].append(row)
    rows: list[list[Cell]] = []
    for name, own in sets.items():
        for task in release.manifest.tasks:
            labelled = [row for row in own if row[task] is not None]
            methods, checks = (_filled(labelled, f"{task}_{key}") for key in (KEY, CHECK))
            made = made_by(methods, {track: parse_check(text) for track, text in checks.items()})
            if rest := len(labelled) - len(methods) - len(checks):
                made.append(f"Given by the authors, with no model on record: {rest}")
            rows += [[name, task, len(labelled), ". ".join(made)]] if labelled else []
    note = "A model-labelled label is a model's estimate that nobody has checked."
    yield Table("", ["Labels of", "Task", "Tracks", "Made"], rows, note)


def _filled(rows: Sequence[Row], field: str) -> dict[str, str]:
    return {row["id"]: row[field] for row in rows if row.get(field)}


def _sources(release: Release) -> Iterator[Block]:
    if licence := release.manifest.about.licence:
        yield Paragraph(f"The labels are under {licence}. Each recording has the licence below.")
    for origin in release.manifest.origins:
        credits = {"Source": origin.homepage, "Licence": origin.licence, "Cite": origin.citation}
        yield Facts(f"From {origin.name}", {key: text for key, text in credits.items() if text})
    recordings = Counter(
        (
            row.get("source") or row["id"],
            *(row[field] for field in ("artist", "title", "licence")),
            row.get("url") or row.get("origin"),
        )
        for row in release.rows
    )
    header = ["Recording", "Artist", "Title", "Licence", "Source", "Tracks"]
    yield Table("", header, [[*details, n] for details, n in recordings.items()]).filled()


def _files(release: Release) -> Iterator[Block]:
    text = f"Each split's folder has `{METADATA}`, with a row for each track. Times are seconds "
    text += "from the track's start. `jams/` has the same labels and details as JAMS. "
    text += f"`{ANNOTATORS}` has the other annotators' labels. " * bool(release.annotations)
    yield Paragraph(f"{text}`croissant.json` is for catalogues, and `release.json` for mirmark.")
    yield Table("", ["Field", "Holds"], [[*pair] for pair in release.descriptions().items()])
