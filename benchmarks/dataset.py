"""Time `mirmark add` of one label in a large dataset. The target is under 3 s.

python benchmarks/dataset.py [--tracks 10000] [--statements 100000] [--batches 2000]

The tracks have a tempo, a genre, an artist, a key and 30 s of beats and downbeats. The other
statements are corrections, spread over many batches as the explorer leaves them. There is no audio.
"""

import argparse
import random
import tempfile
from contextlib import chdir
from pathlib import Path
from statistics import median

from timing import measure

from mirmark.core.hashing import digest
from mirmark.core.statements import ADDED, AUDIO, Statement
from mirmark.dataset.batches import new_batch, write_batch
from mirmark.dataset.recordings import Recordings

TARGET_SECONDS = 3.0


def first_statements(track: str, rng: random.Random) -> list[Statement]:
    tempo = round(rng.uniform(60, 180), 1)
    beats = [round(n * 60 / tempo, 3) for n in range(int(tempo / 2))]
    values = {
        ADDED: True,
        AUDIO: {"file": f"{digest(track)}.wav", "duration": 30.0},
        "artist": f"Artist {rng.randrange(3000)}",
        "genre": rng.choice(["rock", "jazz", "blues"]),
        "key": "A minor",
        "tempo": tempo,
        "beats": beats,
        "downbeats": beats[::4],
    }
    return [Statement(track, field, value) for field, value in values.items()]


def write_dataset(tracks: int, statements: int, batches: int) -> None:
    rng, names = random.Random(0), [f"album{n // 12}/song{n}" for n in range(tracks)]
    batch = new_batch(1, [], (each for name in names for each in first_statements(name, rng)))
    write_batch("mine", batch)
    latest, size = dict.fromkeys(names, batch.name), (statements - len(batch.statements)) // batches
    for number in range(2, batches + 2):
        chosen = rng.sample(names, size)
        said = [Statement(n, "tempo", rng.uniform(60, 180), replaces=(latest[n],)) for n in chosen]
        write_batch("mine", batch := new_batch(number, [batch.name], said))
        latest |= dict.fromkeys(chosen, batch.name)
    outs = (f"- md5: '{digest(name)}'\n  path: all/{digest(name)}.wav\n" for name in names)
    (folder := Recordings("mine").folder).mkdir()
    (folder / "all.dvc").write_text("".join(["outs:\n", *outs]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in (("tracks", 10_000), ("statements", 100_000), ("batches", 2_000)):
        parser.add_argument(f"--{name}", type=int, default=default)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        measure("mirmark", "init", folder, "--empty")
        with chdir(Path(folder)):
            write_dataset(given.tracks, given.statements, given.batches)
            add = ("mirmark", "add", "mine", "album0/song1", "--tempo")
            _, *costs = (measure(*add, tempo) for tempo in range(90, 96))  # the first warms up
    seconds, memory = median(cost.seconds for cost in costs), max(cost.gigabytes for cost in costs)
    print(f"`mirmark add` of one label: {seconds:.2f} s, {memory:.2f} GB")
    if seconds > TARGET_SECONDS:
        raise SystemExit(f"That is over the target of {TARGET_SECONDS:g} s.")


if __name__ == "__main__":
    main()
