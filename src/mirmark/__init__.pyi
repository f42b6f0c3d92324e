# The public names. Type checkers read this file, and so does lazy_loader in __init__.py.
from .commands.predict.api import predict
from .commands.score import leaderboard
from .core.clock import frame_times
from .core.errors import UserError
from .core.types import Intervals, Prediction, Track
from .corpora.base import Contents, Corpus
from .features.base import FeatureSet
from .labels.evaluation import evaluate
from .methods.base import Clip, Method
from .tasks.base.classification import ClassificationTask
from .tasks.base.events import EventTask
from .tasks.base.intervals import IntervalTask
from .tasks.base.values import ValueTask
from .workspace.reader import Workspace

__version__: str
__all__ = [
    "ClassificationTask",
    "Clip",
    "Contents",
    "Corpus",
    "EventTask",
    "FeatureSet",
    "IntervalTask",
    "Intervals",
    "Method",
    "Prediction",
    "Track",
    "UserError",
    "ValueTask",
    "Workspace",
    "evaluate",
    "frame_times",
    "leaderboard",
    "predict",
]
