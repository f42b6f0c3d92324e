"""A label of any task, in any layout, reads back the same or is refused.

MIRMARK_TEST_SEEDS=5000 tries that many layouts of each task. `draw(task, seed)` repeats one.
"""

import json
import os
import re
import shlex

import pytest
from layouts import draw
from scoring import score_files

from mirmark.core.errors import UserError
from mirmark.core.types import Intervals
from mirmark.labels.files import read_annotations, read_label
from mirmark.labels.options import ReadOptions
from mirmark.labels.reading import Reading
from mirmark.methods.call import Call
from mirmark.methods.systems.child import plain
from mirmark.methods.systems.reading import read_call
from mirmark.tasks.registry import TASKS, find_task

SEEDS, BLOCK = int(os.environ.get("MIRMARK_TEST_SEEDS", "150")), 75
SHOWN = 3  # failures of a block that are printed in full
REFUSED = "refused"

blocks = pytest.mark.parametrize("first", range(0, SEEDS, BLOCK))
tasks = pytest.mark.parametrize("name", list(TASKS))


def rounded(label):
    if isinstance(label, Intervals):
        return [(round(a, 4), round(b, 4), name) for a, b, name in label]
    if isinstance(label, tuple):
        return [round(time, 4) for time in label if time != 0]  # an early beat may be moved to 0
    return round(label, 4) if isinstance(label, float) else label


def verdict(layout, found, message=""):
    """What is wrong with the labels found, by track, or nothing."""
    if found == REFUSED:
        return f"refused a plain layout: {message}" if layout.plain else ""
    if layout.lacks_label:
        return f"misread: the label is not in the file, but it gave {found}"
    found, wanted = (
        {name if len(layout.labels) > 1 else "": rounded(x) for name, x in pairs if x is not None}
        for pairs in (found, layout.labels.items())
    )
    return "" if found == wanted else f"misread: it gave {found}\nand not {wanted}"


def check_file(layout, path, read):
    try:
        found = read(layout, path)
    except UserError as error:
        if path.name not in str(error):
            return f"the refusal does not name the file: {error}"
        return verdict(layout, REFUSED, str(error))
    if len(found) > len(layout.labels):
        return f"misread: it gave too many tracks, {found}"
    return verdict(layout, found)


def read_tracks(layout, path, options=None):
    reading = Reading(options or ReadOptions(), estimates=layout.estimate, end_of=layout.end_of)
    statements = read_annotations(path, find_task(layout.task), reading)
    reading.check()
    return [(each.name, each.values.get(layout.task)) for each in statements]


def read_one(layout, path):
    task = find_task(layout.task)
    return [("", read_label(path, task, estimate=layout.estimate, end=layout.end_of(""))[0])]


def check_reading(layout, folder):
    (path := folder / f"labels{layout.suffix}").write_bytes(layout.data)
    fault = check_file(layout, path, read_tracks)
    if not fault and len(layout.labels) == 1 and (fault := check_file(layout, path, read_one)):
        return f"{fault}\n(through Task.read)"
    return fault


def advised_options(message):
    """Each set of options that a refusal offers, as a user would type it."""
    for offer in re.findall(r"(?: --[\w-]+ (?:'[^']*'|\S*[^\s.,]))+", message.splitlines()[0]):
        words = shlex.split(offer)
        given = list(zip(words[::2], words[1::2], strict=True))
        columns, rest = [value for name, value in given if name == "--column"], dict(given)
        yield ReadOptions.parse(columns, rest.get("--time-unit", ""), rest.get("--annotation", ""))


def check_advice(layout, folder, followed):
    (path := folder / f"labels{layout.suffix}").write_bytes(layout.data)
    try:
        read_tracks(layout, path)
    except UserError as error:
        for options in advised_options(str(error)):
            try:
                followed.append(not verdict(layout, read_tracks(layout, path, options)))
            except UserError as again:
                return f"the advice of\n{error}\nleads to\n{again}"
    return ""


def check_replies(layout):
    if layout.value is None or len(layout.labels) > 1 or not layout.estimate:
        return ""
    task, duration = find_task(layout.task), layout.end_of("") or 200.0
    sent = json.dumps(layout.value, default=plain)
    replies = {
        "returned": Call(json.loads(sent)),
        "printed as JSON": Call(output=sent),
        "printed": Call(output=layout.data.decode("latin-1")),
    }
    answers = {way: read_call(reply, task, duration) for way, reply in replies.items()}
    for way, answer in answers.items():
        found = REFUSED if answer.error else [("", answer.label)]
        if fault := verdict(layout, found, answer.error):
            return f"{fault}\n({way})"
    if answers["returned"].label != answers["printed as JSON"].label:
        return f"the value and its JSON differ: {answers}"
    return ""


def check_against_itself(layout, folder):
    """Scoring a file against itself is a user's first check."""
    open_ended = layout.end_of("") and not {"end", "duration"} & set(layout.roles)
    two_sided = layout.estimate or "other" in layout.roles or None in layout.labels.values()
    if not layout.plain or open_ended or two_sided:
        return ""
    (path := folder / f"labels{layout.suffix}").write_bytes(layout.data)
    try:
        score_files(find_task(layout.task), path, path)
    except UserError as error:
        return verdict(layout, REFUSED, str(error))
    return ""


def check_block(name, first, check, size=BLOCK):
    faults = {}
    for seed in range(first, min(first + size, SEEDS)):
        layout = draw(name, seed)
        try:
            fault = check(layout)
        except Exception as error:
            fault = f"crashed: {error!r}"
        if fault:
            side = "an estimate" if layout.estimate else "a reference"
            about = ", ".join([side, layout.suffix, *layout.traits, *layout.doubts])
            text = layout.text.replace("\r\n", "\n").replace("\r", "\n")
            faults[seed] = f"{name}, seed {seed} ({about}): {fault}\n{text}"
    if faults:
        shown = list(faults.values())[:SHOWN]
        pytest.fail("\n\n".join([f"seeds {list(faults)} fail", *shown]), pytrace=False)


@blocks
@tasks
def test_a_file_gives_its_label_or_a_fair_refusal(tmp_path, name, first):
    check_block(name, first, lambda layout: check_reading(layout, tmp_path))


@blocks
@tasks
def test_a_value_reads_the_same_returned_or_printed(name, first):
    check_block(name, first, check_replies)


def test_following_the_advice_of_a_refusal_reads_the_file(tmp_path):
    followed = []  # whether each choice gave the label; of several, one is right
    for name in TASKS:
        check_block(name, 0, lambda layout: check_advice(layout, tmp_path, followed), SEEDS)
    assert sum(followed) > len(followed) / 2 > 0


@pytest.mark.parametrize("name", ["tempo", "downbeats", "chords"])
def test_a_plain_file_can_be_scored_against_itself(tmp_path, name):
    check_block(name, 0, lambda layout: check_against_itself(layout, tmp_path), SEEDS)


@tasks
def test_a_seed_repeats_and_many_layouts_are_plain(name):
    assert draw(name, 0).text == draw(name, 0).text
    assert 4 < sum(draw(name, seed).plain for seed in range(30)) < 30
