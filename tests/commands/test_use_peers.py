"""The marks of peers, and peers that cannot be installed. Their code is a stand-in."""

import socket
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from own_tracks import source, store_tracks
from workspaces import run_all, run_to_features, select, train

from mirmark.commands.predict.models import task_models
from mirmark.commands.use.peers.entries import add_peers
from mirmark.core.clock import SR
from mirmark.core.errors import UserError
from mirmark.core.files import write_text
from mirmark.core.statements import CREDITS, Statement
from mirmark.formats.audio.files import write_wav
from mirmark.methods.systems.entry import System
from mirmark.methods.systems.peers import is_peer, why_not_installed
from mirmark.store.params import load_params
from mirmark.store.scores import read_scored

CODE = "def key(y, sr): return 'C major'\ndef rhythm(y, sr): return 100\n"
# As `mirmark use --peers` wrote them before Essentia's entry named any data.
MADMOM = {
    "function": "madmom_peer:key",
    "trained_on": ["GiantSteps MTG", "Billboard", "classical piano"],
}
ESSENTIA = {"function": "essentia_peer:key"}
ABSENT = {"requires": ["essentia==2.1b6.dev1389"]}


@pytest.fixture(autouse=True)
def stand_ins(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    for module in ("madmom_peer", "essentia_peer", "own_code"):
        write_text(Path(f"src/{module}.py"), CODE)


def benchmark(corpus, origin="", **methods):
    """Write nine tones, of which the first four are from `origin`, and return a key benchmark."""
    entries = {}
    for n in range(9):
        path = source(f"t{n}.wav")
        write_wav(path, 0.5 * np.sin(2 * np.pi * (400 + 20 * n) * np.arange(4 * SR) / SR))
        entry = {"audio": path.name, "key": f"{'CD'[n % 2]} major"}
        entries[f"t{n}"] = entry | ({"origin": origin} if origin and n < 4 else {})
    store_tracks(corpus, entries, Statement("", CREDITS + origin, {"name": origin}))
    return {"corpus": corpus, "task": "key", "split": {"folds": 3}, "methods": methods}


def marked(key):
    table = pd.read_csv(f"reports/trial/tables/{key}/leaderboard.csv", keep_default_na=False)
    return set(table.Method[table["Method marks"].str.contains("saw this corpus")])


def test_the_mark_follows_where_the_tracks_came_from():
    own = {"function": "own_code:key"}
    told = MADMOM | {"trained_on": [*MADMOM["trained_on"], "classical-piano"]}
    benchmarks = {
        "edm": benchmark("edm", "beatport_key", madmom=MADMOM, essentia=ESSENTIA, own=own),
        "piano": benchmark(
            "piano",
            madmom=MADMOM,
            own=own | {"trained_on": ["piano"]},
            other=own | {"trained_on": ["classical piano"]},
        ),
        "namesake": benchmark("classical-piano", madmom=MADMOM, told=told),
    }
    votes = {"edm": {"members": ["madmom", "own"], "methods": ["vote_majority"]}}
    run_all(select(benchmarks, ensembles=votes))
    assert marked("edm") == {"madmom", "essentia", "vote_majority"}
    assert (marked("piano"), marked("namesake")) == ({"own"}, {"told"})
    page = Path("reports/trial/index.html").read_text()
    assert "source of 4 of the 9 test tracks" in page and "Nothing but its name links" in page


def test_every_entry_that_use_writes_is_known_as_a_peer():
    tasks = ("tempo", "beats", "downbeats", "meter", "key", "chords")
    select({task: {"corpus": "mine", "task": task, "methods": {}} for task in tasks})
    add_peers()
    systems = {key: run.system for key, run in load_params().runs.items() if run.system}
    assert len(systems) == 9 and all(map(is_peer, systems.values()))
    assert systems["key-essentia"].trained_on == ["Beatport"]


def test_a_peer_without_a_wheel_is_left_out_with_its_ensembles(capsys):
    entry = benchmark("mine", essentia=ESSENTIA | ABSENT, madmom=MADMOM)
    votes = {"b": {"members": ["madmom", "essentia"], "methods": ["vote_majority"]}}
    run_all(params := select({"b": entry}, ensembles=votes))
    assert set(read_scored("b").ranked()) == {"majority", "madmom"}
    for text in (capsys.readouterr().out, Path("reports/trial/README.md").read_text()):
        assert "essentia is left out: pip found no wheel" in text and "it needs essentia" in text
    assert "essentia" not in {model.run.method for model in task_models(params, "key")}


def test_a_network_failure_is_told_from_a_missing_wheel(monkeypatch, capsys):
    monkeypatch.delenv("PIP_NO_INDEX")
    run_to_features(params := select({"b": benchmark("mine", essentia=ESSENTIA | ABSENT)}))
    with socket.socket() as deaf:  # bound and not listening, so it refuses
        deaf.bind(("127.0.0.1", 0))
        index = f"http://127.0.0.1:{deaf.getsockname()[1]}/simple"
        settings = {"INDEX_URL": index, "EXTRA_INDEX_URL": index, "RETRIES": "1"}
        for name, value in settings.items():
            monkeypatch.setenv(f"PIP_{name}", value)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        assert not train(params, "b-essentia")
    assert "essentia is left out: the network failed" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("output", "reason"),
    [
        ("ERROR: Package 'a' requires a different Python: 3.14", "no wheel"),
        ("error: subprocess-exited-with-error", "no wheel"),
        ("urllib3.exceptions.ReadTimeoutError: Read timed out.", "network failed"),
        ("ERROR: HTTP error 503 while getting a.whl", "network failed"),
        ("ERROR: ResolutionImpossible", "could not install"),
    ],
)
def test_other_failures_of_pip(output, reason):
    assert reason in why_not_installed(System(**ESSENTIA, **ABSENT), output)


def test_a_users_own_system_that_cannot_be_installed_stops_the_run():
    params = select({"b": benchmark("mine", essentia={"function": "own_code:key", **ABSENT})})
    run_to_features(params)
    with pytest.raises(UserError, match="cannot be installed"):
        train(params, "b-essentia")
