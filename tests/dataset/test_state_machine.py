"""Random work in two clones loses nothing, and leaves them agreeing once they have merged."""

import os
import random
from contextlib import chdir, suppress
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import pytest
from clones import commit, dvc_pull, dvc_push, git, places, pull, push, share, two_clones, version
from own_tracks import recording

from mirmark.commands.add.command import add_tracks
from mirmark.commands.datasets import open_dataset
from mirmark.commands.remove import remove_tracks, remove_values
from mirmark.commands.upkeep import resplit_corpus, settle_conflicts
from mirmark.core.errors import UserError
from mirmark.core.hashing import file_digest
from mirmark.dataset.batches import stored_names
from mirmark.dataset.conflicts import find_conflicts
from mirmark.dataset.planned import check_whole

SEEDS = int(os.environ.get("MIRMARK_TEST_SEEDS", 150)) // 50
STEPS = 40
KEPT = 6  # of the first tracks are never removed, so that there are always folds


class Killed(BaseException):
    """No handler of errors catches it."""


class Write(NamedTuple):
    """What a command was asked to store. This is the test's own account, apart from the store's."""

    batch: str
    subject: tuple[str, str, str]  # track, annotator, field
    value: object
    seen: frozenset[str]  # the batches that its clone had


class Team:
    def __init__(self, seed):
        self.random, self.count = random.Random(seed), 0
        self.writes = []

    def expected(self):
        """By subject, the values that this clone has and that nothing written later has seen."""
        here = set(stored_names("mine"))
        writes = [write for write in self.writes if write.batch in here]
        found = {}
        for write in writes:
            if not any(w.subject == write.subject and write.batch in w.seen for w in writes):
                found.setdefault(write.subject, set()).add(write.value)
        return found

    def run(self, command, values, *, may_die=True):
        """Run a command, which may be killed at any rename. It stores all `values` or none."""
        before, real = frozenset(stored_names("mine")), os.replace
        fuse = [self.random.randrange(5) if may_die and self.random.random() < 0.25 else -1]

        def replace(source, target):
            if fuse[0] == 0:
                raise Killed
            fuse[0] -= 1
            real(source, target)

        with mock.patch("os.replace", replace), suppress(Killed):
            command()
        new = set(stored_names("mine")) - before
        assert len(new) <= 1
        self.writes += [Write(b, key, value, before) for b in new for key, value in values.items()]

    def present(self):
        removed = {key[0] for key, values in self.expected().items() if "removed" in values}
        return sorted({track for track, _, _ in self.expected()} - removed)

    def audio(self):
        self.count += 1
        return Path(recording(f"../music/t{self.count:03}.wav", self.count, 0.05))

    def add(self, count=2, **options):
        files, genre = [self.audio() for _ in range(count)], self.random.choice("ab")
        values = {(file.stem, "", "audio"): file_digest(file) for file in files}
        values |= {(file.stem, "", "genre"): genre for file in files}
        paths = list(map(str, files))
        self.run(lambda: add_tracks("mine", paths, {"genre": genre}), values, **options)

    def correct(self):
        track, who = self.random.choice(self.present()[:3]), self.random.choice(["", "", "cy"])
        tempo = self.random.choice([60.0, 90.0, 120.0])
        values = {(track, who, "tempo"): tempo}
        self.run(lambda: add_tracks("mine", [track], {"tempo": str(tempo)}, annotator=who), values)

    def delete_label(self):
        track = self.random.choice(self.present()[:3])
        self.run(lambda: remove_values("mine", [track], ["tempo"]), {(track, "", "tempo"): None})

    def replace_audio(self):
        track, file = self.random.choice(self.present()), self.audio()
        values = {(track, "", "audio"): file_digest(file)}
        self.run(lambda: add_tracks("mine", [track], {}, audio=file), values)

    def remove(self):
        for track in self.random.sample(self.present()[KEPT:], min(len(self.present()) - KEPT, 1)):
            self.run(lambda t=track: remove_tracks("mine", [t]), {(track, "", "state"): "removed"})

    def put_back(self):
        for track in sorted({key[0] for key in self.expected()} - set(self.present()))[:1]:
            self.run(lambda t=track: add_tracks("mine", [t], {}), {(track, "", "state"): "back"})

    def resplit(self):
        self.run(lambda: resplit_corpus("mine"), {})

    def settle(self, **options):
        for conflict in find_conflicts(open_dataset("mine"))[:1]:
            track, annotator, field, rivals = conflict
            batch = self.random.choice(rivals).batch
            subject = (track, annotator, "state" if field == "removed" else field)
            values = {w.subject: w.value for w in self.writes if w[:2] == (batch, subject)}
            names = batch, track, field, annotator
            self.run(lambda names=names: settle_conflicts("mine", *names), values, **options)

    def commit(self):
        commit()

    def pull_without_audio(self):
        commit()
        pull()

    def push(self):
        self.pull_without_audio()
        dvc_push()
        push()

    def pull_audio(self):
        dvc_pull()

    def work_from_an_older_commit(self):
        self.commit()
        older = git("rev-list", "--topo-order", "HEAD", "--", "data/own").split()
        git("checkout", "--quiet", self.random.choice(older))
        dvc_pull()
        self.check()
        self.correct()
        side = commit()
        git("checkout", "--quiet", "main")
        git("merge", "--quiet", "--no-edit", side)

    def check(self):
        dataset, expected, present = open_dataset("mine"), self.expected(), self.present()
        conflicts = {conflict[:3] for conflict in find_conflicts(dataset)}
        for (track, who, field), values in expected.items():
            if field == "state":
                assert ((track, who, "removed") in conflicts) == (len(values) > 1)
                assert len(values) > 1 or (track in dataset.tracks) == (values == {"back"})
            elif len(values) > 1:
                assert (track, who, field) in conflicts or track not in present
                assert len(dataset.heads(track, field, who)) >= len(values)
            elif field == "audio":
                assert {dataset.all_tracks[track].content} == values
            else:
                assert {dataset.held(track, field, who).label} == values
                assert (track, who, field) not in conflicts
        assert dataset.all_tracks.keys() == {track for track, _, _ in expected}
        if conflicts or not all(Path(track.path).exists() for track in dataset.tracks.values()):
            with pytest.raises(UserError, match="mirmark settle" if conflicts else "dvc pull"):
                check_whole([dataset])
        else:
            check_whole([dataset])


ACTIONS = [
    *[Team.correct] * 5,
    *[Team.add, Team.push, Team.pull_without_audio] * 2,
    *(Team.delete_label, Team.replace_audio, Team.remove, Team.remove, Team.put_back, Team.settle),
    *(Team.resplit, Team.commit, Team.pull_audio, Team.work_from_an_older_commit),
]


@pytest.mark.parametrize("seed", range(SEEDS))
def test_nothing_is_lost_and_merged_clones_agree(seed, tmp_path, monkeypatch):
    monkeypatch.setattr("mirmark.commands.add.command.enter_benchmarks", lambda *_: [])
    team = Team(seed)
    with two_clones(tmp_path):
        team.add(KEPT + 2, may_die=False)
        share()
        for _ in range(STEPS):
            with chdir(f"../{team.random.choice(['ann', 'bo'])}"):
                team.random.choice(ACTIONS)(team)
                team.check()
        share()
        while find_conflicts(open_dataset("mine")):
            team.settle(may_die=False)
        share()

        results = []
        for name in ("ann", "bo"):
            with chdir(f"../{name}"):
                team.check()
                assert {write.batch for write in team.writes} <= set(stored_names("mine"))
                held = set(map(file_digest, Path("data/own").rglob("*.wav")))
                assert {w.value for w in team.writes if w.subject[2] == "audio"} <= held
                results.append((version(), places(folds=2)))
        assert results[0] == results[1]
        assert not git("log", "--all", "--diff-filter=MD", "--name-only", "--", "data/own")
