"""Settings that only decode: a method is fitted with their defaults, and then given others."""

import inspect
from copy import copy
from pickle import PicklingError
from typing import Any

import joblib
import numpy as np

from mirmark.core.errors import UserError
from mirmark.methods.base import Method
from mirmark.methods.own import Plain


def check_decoding_settings(method: Method) -> None:
    kind = method.kind if isinstance(method, Plain) else type(method)
    if isinstance(names := method.decoding_settings, str):
        raise UserError(f'{kind.__name__} needs a comma: decoding_settings = ("{names}",)')
    for name in names:
        setting = inspect.signature(kind).parameters.get(name)
        if setting is None or setting.default is setting.empty:
            raise UserError(
                f"`{name}` is in the `decoding_settings` of {kind.__name__}, so it must be a "
                "setting with a default"
            )


def with_decoding(fitted: Method, default: Method, wanted: Method) -> Method:
    """Return a copy of `fitted` that decodes as `wanted` does.

    `default` is a new instance with the settings of `fitted`. What these two have alike was not
    learned, and so may come from a setting, as a gap in frames does from one in seconds.
    """
    result = copy(fitted)
    if isinstance(result, Plain) and isinstance(wanted, Plain):
        result.model, result.arguments = copy(result.model), wanted.arguments
    learned, initial = _attributes(result), _attributes(default)
    for name, value in _attributes(wanted).items():
        if name in wanted.decoding_settings or _alike(learned.get(name), initial.get(name)):
            learned[name] = value
    return result


def _attributes(method: Method) -> dict[str, Any]:
    return vars(method.model if isinstance(method, Plain) else method)


def _alike(a: Any, b: Any) -> bool:
    a, b = (x.item() if isinstance(x, np.generic) else x for x in (a, b))  # as it is saved
    try:
        return bool(joblib.hash(a) == joblib.hash(b))
    except (PicklingError, TypeError):
        return False
