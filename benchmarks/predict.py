"""Seconds for each clip of `mirmark predict`, rhythm and key together, beside madmom's.

python benchmarks/predict.py WORKSPACE FOLDER

It times the shipped models. The workspace has run the peers on tempo, beats, downbeats and key.
"""

import sys
from pathlib import Path

from timing import measure

from mirmark.core.workers import ONE_THREAD
from mirmark.formats.audio.listing import audio_files

TASKS = [f"--task={task}" for task in ("tempo", "beats", "downbeats", "key")]
CLIPS = {"mirmark": 21, "madmom": 4}


def per_clip(workspace: Path, files: list[Path], *options: str) -> float:
    """Less the time for one clip, which includes loading the models."""
    one, many = (
        measure("mirmark", "predict", *some, *TASKS, *options, cwd=workspace, **ONE_THREAD).seconds
        for some in (files[:1], files)
    )
    return (many - one) / (len(files) - 1)


if __name__ == "__main__":
    workspace, files = Path(sys.argv[1]), audio_files(Path(sys.argv[2]).resolve())
    ours = per_clip(workspace, files[: CLIPS["mirmark"]])
    theirs = per_clip(workspace, files[: CLIPS["madmom"]], "--method=madmom")
    print(f"mirmark {ours:.2f} s, madmom {theirs:.2f} s: {theirs / ours:.1f} times as fast")
