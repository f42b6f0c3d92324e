"""What earlier releases wrote in params.yaml. Their whole workspaces are in test_upgrade.py."""

import pytest

from mirmark.core.errors import UserError
from mirmark.methods.systems.peers import stated_data
from mirmark.store.params import parse_params

BARE = {"suite": "mine", "corpora": {}, "benchmarks": {}, "runs": {}}


def test_resamples_is_passed_over():
    assert parse_params(BARE | {"resamples": 100}) == parse_params(BARE)


@pytest.mark.parametrize(
    ("function", "stated"), [("madmom_peer:tempo", ["Mine"]), ("mine:tempo", ["others", "Mine"])]
)
def test_others_is_no_dataset_of_madmoms(function, stated):
    run = {"benchmark": "b", "method": "m", "function": function, "trained_on": ["others", "Mine"]}
    assert stated_data(parse_params(BARE | {"runs": {"r": run}}).runs["r"].system) == stated
    assert run["trained_on"] == ["others", "Mine"]  # the document may be written back


@pytest.mark.parametrize("document", [None, [], BARE | {"runs": []}, BARE | {"runs": {"r": 3}}])
def test_a_misshapen_document_still_gets_its_error(document, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(UserError, match=r"params\.yaml"):
        parse_params(document)
