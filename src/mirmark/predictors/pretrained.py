"""A shipped model as a predictor."""

from functools import partial

from mirmark.methods.pretrained.analysis import feature_sets, fitted
from mirmark.methods.pretrained.catalogue import NAME, ShippedModel
from mirmark.predictors.methods import MethodPredictor


def shipped_predictor(model: ShippedModel, *, cached: bool) -> MethodPredictor:
    """Return a model's predictor. Only the cache needs its key, which is slow to work out."""
    key = ""
    if cached:
        from mirmark.methods.pretrained.versions import model_version

        key = model_version(model)
    name = f"{NAME} {model.method}"
    return MethodPredictor(name, key, partial(fitted, model), model.tasks, feature_sets(model))
