import pytest

from mirmark.core.types import Prediction
from mirmark.methods.base import Clip, Method

CLIP = Clip(load={}.__getitem__, duration=90.0)


class OneAtATime(Method):
    def analyse(self, clip):
        return Prediction(clip.duration)


class AllAtOnce(Method):
    def analyse_all(self, X):
        return [Prediction(clip.duration) for clip in X]


@pytest.mark.parametrize("kind", [OneAtATime, AllAtOnce])
def test_a_method_defines_either_analyse_or_analyse_all(kind):
    method = kind(task="tempo")
    assert method.analyse(CLIP).label == 90
    assert method.predict([CLIP, CLIP]) == [90, 90]


def test_a_method_that_defines_neither_is_told_so():
    with pytest.raises(NotImplementedError, match="must define analyse or analyse_all"):
        Method(task="tempo").predict([CLIP])
