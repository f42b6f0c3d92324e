"""Fitted methods on disk, with no pickles: JSON, NumPy arrays, skops and safetensors."""

import io
import json
import sys
import zlib
from dataclasses import replace
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np
from safetensors import SafetensorError

from mirmark import migrations
from mirmark.core.errors import UserError
from mirmark.core.files import write_bytes, write_json
from mirmark.core.machine import stop_if_machine_failed
from mirmark.core.settings import settings_of
from mirmark.core.store import FORMAT_VERSION
from mirmark.core.types import Array, Intervals
from mirmark.methods.allowed_types import refused_part
from mirmark.methods.base import Method
from mirmark.methods.own import Plain, make_method

MODEL_FILE = "model.json"

_DAMAGED = (
    *(AttributeError, LookupError, TypeError, ValueError),
    *(BadZipFile, EOFError, FileNotFoundError, SafetensorError, zlib.error),
    RuntimeError,  # torch's, for weights that do not fit the network
)


class NotStorableError(UserError):
    """The method has learned something that only a pickle could hold."""


def save_method(method: Method, folder: Path, **metadata: Any) -> None:
    arrays: list[Array] = []
    state, networks = {}, {}
    for name, value in _learned(method).items():
        if "torch" in sys.modules and isinstance(value, sys.modules["torch"].nn.Module):
            if isinstance(method, Plain) and not _is_built_in_init(method, name):
                raise NotStorableError(f"to have it saved, make the network `{name}` in __init__")
            if not isinstance(method, Plain) and type(method).build_network is Method.build_network:
                raise NotStorableError(f"to have the network `{name}` saved, define build_network")
            networks[name] = value.eval()  # as when it is opened, so that both answer alike
        else:
            state[name] = _encode(value, arrays)
    for name, network in networks.items():
        from safetensors.torch import save

        weights = {key: w.cpu().contiguous().clone() for key, w in network.state_dict().items()}
        write_bytes(folder / f"{name}.safetensors", save(weights))
    buffer = io.BytesIO()
    np.savez_compressed(buffer, *arrays)
    write_bytes(folder / "arrays.npz", buffer.getvalue())
    head: dict[str, Any] = {"format": FORMAT_VERSION, "task": method.task, "seed": method.seed}
    head |= {"name": getattr(method, "name", ""), "settings": method_settings(method)}
    write_json(folder / MODEL_FILE, head | {"state": state, "networks": list(networks)} | metadata)


def load_method(folder: Path, estimator: str = "") -> Method:
    """Open a stored model. A user's class is imported only if `estimator` names it."""
    try:
        return _load(folder, estimator)
    except NotStorableError as error:
        raise UserError(f"{folder} is not opened: {error}.") from None
    except _DAMAGED as error:
        stop_if_machine_failed(error)
        cause = " ".join(f"{type(error).__name__}: {error}".split())[:200]
        raise UserError(f"{folder} cannot be read ({cause}). Train the model again.") from None


def _load(folder: Path, estimator: str) -> Method:
    stored = json.loads((folder / MODEL_FILE).read_bytes())
    if stored["format"] > FORMAT_VERSION:
        raise UserError(f"{folder} was written by a newer mirmark. Upgrade mirmark to read it.")
    name = estimator or stored["name"].replace(":", "")
    method = make_method(name, stored["task"], stored["settings"], stored["seed"])
    holder = method.model if isinstance(method, Plain) else method
    for attribute in (*stored["state"], *stored["networks"]):
        # A network's name is also its file's, so it must not lead out of the folder.
        learned = isinstance(method, Plain) or attribute.endswith("_")
        if not attribute.isidentifier() or attribute.startswith("__") or not learned:
            raise NotStorableError(f"{attribute!r} is not the name of something that it learned")
    with np.load(folder / "arrays.npz", allow_pickle=False) as arrays:
        for attribute, value in stored["state"].items():
            setattr(holder, attribute, _decode(value, arrays))
    for attribute in stored["networks"]:
        from safetensors.torch import load_file

        plain = isinstance(method, Plain)
        network = getattr(holder, attribute) if plain else method.build_network(attribute)
        weights = load_file(folder / f"{attribute}.safetensors")
        migrations.upgrade_weights(stored["name"], weights, network.state_dict())
        network.load_state_dict(weights)
        setattr(holder, attribute, network.eval())
    migrations.upgrade_model(stored["name"], vars(holder))
    return method


def method_settings(method: Method) -> dict[str, Any]:
    """Return every setting, defaults included, in the form in which params.yaml would give it."""
    if isinstance(method, Plain):
        return {"features": method.features, **method.arguments}
    return {k: v for k, v in settings_of(method).items() if k not in ("task", "seed")}


def _is_built_in_init(method: Plain, attribute: str) -> bool:
    """Tell whether a new instance has a network that the trained weights fit."""
    networks = (getattr(each.model, attribute, None) for each in (method, replace(method)))
    trained, fresh = (
        {k: w.shape for k, w in n.state_dict().items()} if n is not None else None for n in networks
    )
    return trained == fresh


def _learned(method: Method) -> dict[str, Any]:
    if isinstance(method, Plain):  # its author need not follow the underscore convention
        return dict(vars(method.model))
    return {name: value for name, value in vars(method).items() if name.endswith("_")}


def _encode(value: Any, arrays: list[Array]) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if type(value) in (list, tuple):
        return {type(value).__name__: [_encode(item, arrays) for item in value]}
    if isinstance(value, dict):
        return {"dict": [[_encode(k, arrays), _encode(v, arrays)] for k, v in value.items()]}
    if isinstance(value, Intervals):
        return {"intervals": value.rows}
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        arrays.append(value)
        return {"array": len(arrays) - 1}
    try:
        data = _skops().dumps(value)
    except (TypeError, ValueError, AttributeError) as error:
        raise NotStorableError(str(error)) from None
    _trusted_types(data)
    arrays.append(np.frombuffer(data, np.uint8))
    return {"skops": len(arrays) - 1}


def _decode(value: Any, arrays: Any) -> Any:
    if not isinstance(value, dict):
        return value
    [(kind, content)] = value.items()
    if kind in ("list", "tuple"):
        items = [_decode(item, arrays) for item in content]
        return items if kind == "list" else tuple(items)
    if kind == "dict":
        return {_decode(k, arrays): _decode(v, arrays) for k, v in content}
    if kind == "intervals":
        return Intervals.of(content)
    array = arrays[f"arr_{content}"]
    if kind == "array":
        return array
    return _skops().loads(array.tobytes(), trusted=_trusted_types(array.tobytes()))


def _trusted_types(data: bytes) -> list[str]:
    """Check a skops file against our lists, and return the names that skops must be told of."""
    if part := refused_part(data):
        raise NotStorableError(
            f"it holds {part}, and a model may hold only types that are known to run no code"
        )
    names: list[str] = _skops().get_untrusted_types(data=data)
    return names


def _skops() -> Any:
    import skops.io  # which takes seconds, and only scikit-learn's models need it

    return skops.io
