"""A shipped model as a predictor."""

from functools import partial

from mirmark.methods.pretrained.analysis import feature_sets, fitted
from mirmark.methods.pretrained.catalogue import NAME, ShippedModel
from mirmark.predictors.music import MusicPredictor


def shipped_predictor(model: ShippedModel, *, cached: bool) -> MusicPredictor:
    """Return a model's predictor. Only the cache needs its key, which is slow to work out."""
    key = ""
    if cached:
        from mirmark.methods.pretrained.versions import model_version

        key = model_version(model)
    name = f"{NAME} {model.method}"
    make = partial(fitted, model)
    return MusicPredictor(name, key, make, model.tasks, feature_sets(model), shipped=True)
