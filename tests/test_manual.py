"""The tutorial's and the README's commands, as they are printed, and the manual's links."""

import json
import os
import re
import shutil
from contextlib import chdir
from pathlib import Path

import librosa
import numpy as np
import pytest
import soundfile
from platforms import needs_sh
from releases import needs_reader, stranger, write_music
from small_copies import small_copy
from sounds import tune
from workspaces import quick_repro, shell

import mirmark
from mirmark.core.clock import SR
from mirmark.formats.audio.midi import render_midi
from mirmark.store.params_editing import editing_params

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
STAND_IN = "def tempo(y, sr):\n    return 122.0\n"


def blocks(page):
    return re.findall(r"(?ms)^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"))


def commands(text):
    return [line.partition("  #")[0].strip() for line in text.splitlines()]


def stand_in_for_peers(folder):
    """Installing them takes minutes. Set MIRMARK_TEST_PEERS to run the real ones."""
    (folder / "src/stand_in.py").write_text(STAND_IN)
    with chdir(folder), editing_params() as document:
        for run in document["runs"].values():
            if run.pop("requires", None):
                run["function"] = "stand_in:tempo"


@needs_sh
@pytest.mark.slow
def test_the_tutorial_and_then_the_readme(tmp_path):
    (music := tmp_path / "music").mkdir()
    rows = {f"rock.000{n:02}.mp3": 61 if n == 90 else 100 + n for n in range(0, 100, 10)}
    for seed, name in enumerate(rows):
        soundfile.write(music / name, render_midi(tune(seed))[: 8 * SR], SR)
    table = "file,tempo\n" + "".join(f"{name},{tempo}\n" for name, tempo in rows.items())
    (music / "labels.csv").write_text(table)
    folder, said = tmp_path, {}

    def run(command):
        nonlocal folder
        said[command] = shell("bash", "-c", command, cwd=folder).stdout
        folder = folder / moved[1] if (moved := re.search(r"cd (\w+)$", command)) else folder
        if "--peers" in command and not os.environ.get("MIRMARK_TEST_PEERS"):
            stand_in_for_peers(folder)

    for kind, text in blocks(ROOT / "docs/tutorial.md"):
        params = folder / "params.yaml"
        if kind == "python":
            (folder / "src/my_code.py").write_text(text)
        elif kind == "yaml":
            params.write_text(params.read_text().replace("\nruns:\n", f"\nruns:\n{text}"))
        for command in commands(text) if kind == "sh" else ():
            run(command)
    assert re.search(r"rock.00090 +61 BPM +122 BPM", said["mirmark compare v1"])
    assert (folder / "data/shown/mine-rock.00090.madmom.wav").exists()
    latex = (folder / "figures/table.tex").read_text()
    assert all(f"\n{method}" in latex for method in ("mine", "madmom", "essentia", "pretrained"))

    for name in ("truth.csv", "mine.csv", "theirs.csv"):
        (folder / name).write_text(table)
    shutil.copy(music / "rock.00090.mp3", folder / "song.mp3")
    small_copy("gtzan", tmp_path / "corpora")
    shown = [text for kind, text in blocks(ROOT / "README.md") if kind == "sh"]
    for command in (command for text in shown for command in commands(text)):
        if command.startswith("make"):  # which is what runs this test
            assert "pip install" in shell(*command.split(), "-n", "-B", cwd=ROOT).stdout
        elif command.startswith("mirmark explore"):  # which serves until it is stopped
            run(f"{command} --help")
        elif command not in said:
            run(command)
    released = (tmp_path / "mine-1.0/test/metadata.jsonl").read_text().splitlines()
    assert len(released) == 2 and json.loads(released[0])["tempo"] > 100
    assert "BPM" in said["mirmark predict song.mp3"]
    assert "Selected public" in said["mirmark use public --from ../corpora"]


@needs_sh
@pytest.mark.slow
def test_the_results_section(tmp_path):
    for name in ("music", "beats"):
        (tmp_path / name).mkdir()
    rows, times = ["file,genre"], np.arange(0.5, 10, 0.5)
    for n in range(12):  # the labels of `rubato` have nothing to do with the sound
        genre, labelled = ("dance", times) if n % 2 else ("rubato", times + 0.25)
        clicks = librosa.clicks(times=times, sr=SR, length=10 * SR)
        music = render_midi(tune(n))[: 10 * SR]
        soundfile.write(
            tmp_path / f"music/{n}.wav", clicks / 2 + np.resize(music, 10 * SR) / 20, SR
        )
        np.savetxt(tmp_path / f"beats/{n}.txt", labelled, "%.3f")
        rows.append(f"{n}.wav,{genre}")
    (tmp_path / "tracks.csv").write_text("\n".join(rows))
    folder, said = tmp_path / "paper", {}
    params = folder / "params.yaml"
    for kind, text in blocks(ROOT / "docs/results-section.md"):
        if kind == "python" and "def " in text:
            (folder / "src/my_code.py").write_text(text)
        elif kind == "python":
            said[kind] = shell("python", "-c", text, cwd=folder).stdout
        elif kind == "yaml":
            under = "\nruns:\n" if "grid" in text else "\n  mine-beats:\n"
            params.write_text(params.read_text().replace(under, under + text, 1))
        for command in commands(text) if kind == "sh" else ():
            cwd = folder if folder.exists() else tmp_path
            said[command] = shell("bash", "-c", command, cwd=cwd).stdout

    stages = re.findall(r"Stage (\d+) of (\d+)", said["dvc repro"])
    assert [int(at) for at, _ in stages] == list(range(2, int(stages[0][1]) + 1))
    values = dict(re.findall(r"(dance|rubato) +([\d.]+)", said["python"]))
    assert float(values["dance"]) > 0.9 and float(values["rubato"]) < 0.1
    latex = (folder / "figures/mine-beats-by-genre.tex").read_text()
    assert all(text in latex for text in ("Our recordings by genre", "F-measure", "rubato (6)"))
    assert re.search(rf"\nOurs.*{100 * float(values['dance']):.1f}", latex)
    for name in ("by-genre", "grid-ours"):
        assert (folder / f"figures/mine-beats-{name}.pdf").exists()

    params.write_text(params.read_text().replace("by: [genre]", "by: [duration]"))
    again = shell("dvc", "repro", cwd=folder).stdout
    assert re.findall(r"Running stage '(.*)'", again) == ["plan", "report"]
    (tmp_path / "tracks.csv").write_text("file,genre\n0.wav,dance\n")
    shell("mirmark", "add", "mine", "--labels", "../tracks.csv", cwd=folder)
    assert "Running stage 'train" not in shell("dvc", "repro", cwd=folder).stdout


@needs_sh
@needs_reader
@pytest.mark.slow
def test_publishing(tmp_path):
    write_music(violin := tmp_path / "violin", count=4, seconds=36)
    names = ["john-garner_bwv1002_mov6", "oliver-colbentson_bwv1006_mov4", "c", "d"]
    for number, name in enumerate(names):
        for file in violin.glob(f"tune{number}.*"):
            file.rename(file.with_stem(name))
    rows = "".join(f"{name}.flac,{times}\n" for name in names for times in ("5,35", "0,8"))
    (violin / "excerpts.csv").write_text(f"file,start,end\n{rows}")
    rows = "".join(f"{name}.flac,{name}.beats,CC0-1.0\n" for name in names)
    (violin / "tracks.csv").write_text(f"file,beats,licence\n{rows}")
    folder, said = tmp_path, {}
    for kind, text in blocks(ROOT / "docs/publishing.md"):
        if kind == "python":
            loaded = stranger(text, tmp_path)
        for command in commands(text) if kind == "sh" else ():
            if command == "dvc repro":
                quick_repro(folder)
                continue
            said[command] = shell("bash", "-c", command, cwd=folder).stdout
            folder = tmp_path / moved[1] if (moved := re.search(r"cd (\w+)$", command)) else folder

    first = (tmp_path / "violin-1.1/test/metadata.jsonl").read_text().splitlines()[0]
    assert loaded and loaded == json.loads(first)["beats"]
    changes = (tmp_path / "violin-1.1/CHANGES.md").read_text()
    assert f"{names[0]}_005-035" in changes.partition("## Relabelled")[2]
    assert f"{names[1]}_005-035" in said["mirmark compare v1.0"]
    ours, theirs = (
        mirmark.Workspace(tmp_path / name).scores().set_index(["method", "metric"])["value"]
        for name in ("bach", "reader")
    )
    assert ours.to_dict() == theirs.to_dict()
    shown = f"{100 * ours['pretrained', 'f_measure']:.1f}"
    assert re.search(
        rf"\| pretrained .*\| {shown} ", (tmp_path / "violin-1.1/README.md").read_text()
    )


@needs_sh
def test_a_table_from_predictions_alone(tmp_path):
    for folder, late in {"truth": 0, "mine": 0.01, "theirs": 0.2}.items():
        (tmp_path / folder).mkdir()
        for n in range(8):
            np.savetxt(tmp_path / folder / f"{n}.txt", np.arange(1, 30, 0.5 + n / 50) + late)
    (_, text), (_, code), _ = blocks(ROOT / "docs/scoring.md")
    said = [shell("bash", "-c", command, cwd=tmp_path).stdout for command in commands(text)]
    assert re.search(r"mine +1\.0000 .* 1\.0000 .*\ntheirs +0\.0000 .* 0\.0000 ", said[0])
    assert "CMLt" in (tmp_path / "table.tex").read_text()
    *setup, last = code.splitlines()
    exec("\n".join(setup), names := {})
    assert eval(last, names)["acc2"].tolist() == pytest.approx([5 / 6, 1])


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_examples_use_public_names(page):
    text = page.read_text(encoding="utf-8")
    assert not re.search(r"(?m)^\s*(from|import) mirmark\.", text)
    assert not re.search(r"pip install (-\S+ )*['\"]?mirmark", text)  # the name is not ours on PyPI
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text(encoding="utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
