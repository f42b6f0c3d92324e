from pathlib import Path

import pytest
from own_tracks import workspace  # noqa: F401

from mirmark.commands.submit import submit_predictions
from mirmark.core.errors import UserError
from mirmark.corpora.storage.submissions import read_submissions
from mirmark.store.params import load_params

pytestmark = pytest.mark.usefixtures("workspace")


def test_a_submission_is_stored_with_its_unknown_and_missing_tracks_named():
    Path("p.csv").write_text(
        "file,label\naudio/etude-0001.wav,ROCK\netude-0002,polka\nx.wav,rock\n"
    )
    said = "\n".join(submit_predictions("etudes-genre", "theirs", Path("p.csv")))
    assert "left out (1): x.wav" in said and "(14): etude-0003" in said and "wrong: polka" in said
    stored = read_submissions("etudes")
    assert [(o.system, o.benchmark, o.track, o.prediction.label) for o in stored] == [
        ("theirs", "etudes-genre", "etude-0001", "rock"),
        ("theirs", "etudes-genre", "etude-0002", "polka"),
    ]
    assert load_params().runs["etudes-genre-theirs"].outside
    for system, message in (("majority", "already has"), ("<script>", "cannot name")):
        with pytest.raises(UserError, match=message):
            submit_predictions("etudes-genre", system, Path("p.csv"))
