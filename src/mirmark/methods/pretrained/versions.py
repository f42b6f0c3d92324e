"""The version of a shipped model, found without importing it."""

from functools import cache

from mirmark.core.code import code_version
from mirmark.core.code_exclusions import DISPLAY
from mirmark.core.hashing import digest, file_digest
from mirmark.features.registry import FEATURE_SETS
from mirmark.methods.base import Method
from mirmark.methods.pretrained.catalogue import NAME, ShippedModel, shipped_model
from mirmark.methods.pretrained.screening import SPEECH_FILE
from mirmark.methods.registry import BUILT_IN
from mirmark.tasks.registry import TASKS


def starting_version(method: Method) -> str:
    """Hash the shipped model that a method starts from, if it starts from one."""
    return model_version(shipped_model(method.task)) if method.starts_from == NAME else ""


@cache
def model_version(model: ShippedModel) -> str:
    """Hash a model's weights, and all the code and libraries between a file and its answers."""
    places = [
        *(f"methods.{place}" for name, place in BUILT_IN if name == model.method),
        *(FEATURE_SETS.built_in[name] for name in model.features),
        *(TASKS.built_in[task] for task in model.tasks),
        *("methods.pretrained.analysis", "predictors.music"),
    ]
    modules = [f"mirmark.{place.partition(':')[0]}" for place in places]
    weights = {path.name: file_digest(path) for path in (*model.folder.glob("[!.]*"), SPEECH_FILE)}
    return digest(weights, code_version(*modules, without=(*DISPLAY, "mirmark.migrations")))
