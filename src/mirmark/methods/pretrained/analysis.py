"""Loading a shipped model, and its feature sets."""

from functools import cache

from mirmark.core.errors import UserError
from mirmark.features.base import FeatureSet
from mirmark.features.registry import make_feature_set
from mirmark.methods.base import Method
from mirmark.methods.pretrained.catalogue import ShippedModel
from mirmark.methods.saving import load_method


def feature_sets(model: ShippedModel) -> dict[str, FeatureSet]:
    """Return the feature sets that a model reads, with the settings of its training."""
    return {name: make_feature_set(name, values) for name, values in model.features.items()}


def reads_chroma(model: ShippedModel) -> bool:
    """Tell whether a model works on a track that has chroma and no audio."""
    return all(feature_set.reads_chroma for feature_set in feature_sets(model).values())


def fitted(model: ShippedModel) -> Method:
    """Load a model, once in each process. This imports torch."""
    try:
        return _load(model.folder)
    except (UserError, FileNotFoundError):
        raise UserError(
            f"the shipped model in {model.folder} is missing or damaged. Install mirmark again."
        ) from None


_load = cache(load_method)
