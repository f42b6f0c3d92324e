"""A release's description in Croissant 1.0, the format that dataset catalogues read."""

import re
from collections.abc import Mapping
from typing import Any

import pyarrow as pa

from mirmark.commands.release.format import METADATA, Release

_TERMS = (
    "citeAs column extract field fileProperty fileObject fileSet format includes isLiveDataset "
    "jsonPath key md5 parentField path recordSet references regex repeated replace samplingRate "
    "separator source subField transform equivalentProperty"
)
_CONTEXT = {
    "@language": "en",
    "@vocab": "https://schema.org/",
    "sc": "https://schema.org/",
    "cr": "http://mlcommons.org/croissant/",
    "rai": "http://mlcommons.org/croissant/RAI/",
    "dct": "http://purl.org/dc/terms/",
    "conformsTo": "dct:conformsTo",
    "data": {"@id": "cr:data", "@type": "@json"},
    "dataType": {"@id": "cr:dataType", "@type": "@vocab"},
    "examples": {"@id": "cr:examples", "@type": "@json"},
    **{term: f"cr:{term}" for term in _TERMS.split()},
}
_DATA_TYPES = {pa.string(): "sc:Text", pa.float64(): "sc:Float", pa.int64(): "sc:Integer"}
_MEDIA_TYPES = {"mp3": "audio/mpeg", "au": "audio/basic"}


def croissant(release: Release, sums: Mapping[str, str]) -> dict[str, Any]:
    """Return croissant.json. `sums` has the SHA-256 of each split's metadata."""
    manifest, about = release.manifest, release.manifest.about
    files: list[dict[str, Any]] = [
        {"@type": "cr:FileObject", "@id": f"{side}-metadata", "contentUrl": f"{side}/{METADATA}"}
        | {"encodingFormat": "application/jsonlines", "sha256": total}
        for side, total in sums.items()
    ]
    suffixes = {(row["split"], row["file_name"].rpartition(".")[2]) for row in release.rows}
    files += [
        {"@type": "cr:FileSet", "@id": f"{side}-{suffix}", "includes": f"{side}/*.{suffix}"}
        | {"encodingFormat": _MEDIA_TYPES.get(suffix, f"audio/{suffix}")}
        for side, suffix in sorted(suffixes)
        if manifest.audio
    ]
    given = {
        "citeAs": about.citation,
        "url": about.homepage,
        "creator": [{"@type": "sc:Person", "name": name} for name in about.authors],
    }
    return {
        "@context": _CONTEXT,
        "@type": "sc:Dataset",
        "conformsTo": "http://mlcommons.org/croissant/1.0",
        "name": manifest.name,
        "description": about.text or about.title or manifest.name,
        "version": manifest.version,
        "license": release.licences(),
        "distribution": files,
        "recordSet": [
            {"@type": "cr:RecordSet", "@id": side, "field": _fields(release, side)} for side in sums
        ],
        **{key: value for key, value in given.items() if value},
    }


def _fields(release: Release, side: str) -> list[dict[str, Any]]:
    fields, descriptions = [], release.descriptions()
    for number, column in enumerate(release.schema()):
        name = column.name if re.fullmatch(r"\w+", column.name, re.ASCII) else f"column-{number}"
        source = {"fileObject": {"@id": f"{side}-metadata"}, "extract": {"column": column.name}}
        field = {"@type": "cr:Field", "@id": f"{side}/{name}"}
        field["description"] = descriptions[column.name]
        kind = column.type.value_type if (is_list := pa.types.is_list(column.type)) else column.type
        if pa.types.is_struct(kind):
            parts = [
                {"@type": "cr:Field", "@id": f"{side}/{name}/{part.name}"}
                | {"dataType": _DATA_TYPES[part.type]}
                | {"source": source | {"transform": {"jsonPath": part.name}}}
                for part in kind
            ]
            fields.append(field | {"repeated": True, "subField": parts})
        else:
            typed = {"dataType": _DATA_TYPES[kind], "source": source}
            fields.append(field | typed | ({"repeated": True} if is_list else {}))
    return fields
