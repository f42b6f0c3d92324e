import pytest

from mirmark.core.errors import UserError
from mirmark.tasks.registry import find_task

TASK = find_task("written_meter")


@pytest.mark.parametrize(
    ("reference", "estimate", "acc1", "acc2"),
    [
        ("4/4", "4/4", 1, 1),
        *(("4/4", other, 0, 1) for other in ("2/4", "2/2", "8/8", "8/4")),  # the paper's own list
        ("6/8", "3/4", 0, 1),
        ("11/8", "11/4", 0, 1),
        ("12/8", "4/4", 0, 0),
        ("9/8", "3/4", 0, 0),
    ],
)
def test_the_papers_two_accuracies(reference, estimate, acc1, acc2):
    assert TASK.score(reference, estimate) == {"acc1": acc1, "acc2": acc2}


def test_spellings():
    texts = ["6 / 8", "2+2+3/8", "C", "¢", "'3/4", "３/４"]
    assert [TASK.parse(text) for text in texts] == ["6/8", "7/8", "4/4", "2/2", "3/4", "3/4"]


@pytest.mark.parametrize(
    ("text", "cause"), [("3", "not a whole"), ("3/5", "not a whole"), ("4-Mar", "is a date")]
)
def test_what_is_no_signature_is_named(text, cause):
    with pytest.raises(UserError, match=cause):
        TASK.parse(text)
