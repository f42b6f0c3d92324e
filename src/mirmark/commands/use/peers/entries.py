"""Adding the systems in peers.yaml to the selected benchmarks, as ordinary runs."""

from pathlib import Path
from typing import Any

from ruamel.yaml import YAML

from mirmark.core import git
from mirmark.core.errors import UserError
from mirmark.core.files import write_bytes
from mirmark.core.layout import OWN_CODE
from mirmark.corpora.registry import CORPORA
from mirmark.methods.systems.entry import parse_system
from mirmark.methods.systems.peers import published_data
from mirmark.store.params import Benchmark, load_params
from mirmark.store.params_editing import editing_params, put

_FOLDER = Path(__file__).parent


def add_peers() -> list[str]:
    """Add a run for each peer and benchmark that it fits, and return the lines to print."""
    remarks, params = [], load_params()
    with editing_params() as document:
        for name, peer in YAML(typ="safe").load((_FOLDER / "peers.yaml").read_bytes()).items():
            keys = [key for key, b in params.benchmarks.items() if _fits(peer, b)]
            for key in keys:
                settings = peer["tasks"][params.benchmarks[key].task]
                entry = {"benchmark": key, "method": name, **settings}
                if data := published_data(parse_system(settings)):
                    entry["trained_on"] = data
                entry |= peer.get("benchmarks", {}).get(key, {})
                if name not in params.runs_of(key):
                    put(document["runs"], f"{key}-{name}", entry | peer["entry"])
            if keys:
                remarks.append(
                    f"{name} is in {', '.join(keys)}. Licence: {peer['entry']['licence']}."
                )
                remarks += _copy_code(f"{name}_peer.py")
    if not remarks:
        raise UserError("no peer fits a selected benchmark. Add tracks, or select a suite, first.")
    return [
        *remarks,
        "The next `dvc repro` installs each with pip, in an environment of its own, and leaves "
        "out any that cannot be installed.",
    ]


def _fits(peer: dict[str, Any], benchmark: Benchmark) -> bool:
    has_audio = benchmark.corpus not in CORPORA or CORPORA[benchmark.corpus].has_audio
    return has_audio and benchmark.task in peer["tasks"] and benchmark.protocol == "clean"


def _copy_code(name: str) -> list[str]:
    """Copy a peer's adapter into the workspace. Return a remark if a different copy is there."""
    source, copy = _FOLDER / name, OWN_CODE / name
    if source.exists() and not copy.exists():
        write_bytes(copy, source.read_bytes())
        git.add_new(copy)
    elif source.exists() and copy.read_bytes() != source.read_bytes():
        return [f"{copy} differs from mirmark's, and is kept. Delete it to get mirmark's."]
    return []
