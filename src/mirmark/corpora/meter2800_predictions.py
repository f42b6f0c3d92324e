"""The predictions of nine of the author's models on Meter2800's validation and test clips.

Scoring them gives the thesis's accuracies to four decimals, with seven exceptions.
With four classes, the files have
48.0 for mfccsm (the text 53.0), 73.1 for random_forest (72.6), 79.3 for crnn (80.3), 84.6 for
resnet18 (85.1) and 84.3 for resnet18_lstm (86.0). With two, they have 53.8 for mfccsm (55.0) and
90.5 for resnet18 (88.5). Most votes over the files are within 0.01 of Tables 9.5 and 9.9, and not
equal to them. The SVM's published precision counts a class that it never predicts as 1, and we as
0. The MFCC half of Table 9.4 repeats Table 9.5, so two-class figures are from Table 9.9.

The two collections are split differently. The two-class validation set has 185 clips in 3 and 175
in 4, where the four-class one has 180 of each. The files do not name the recordings.
"""

import json
import re
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from mirmark.core.errors import UserError
from mirmark.core.segment_votes import gather
from mirmark.core.types import Prediction, Track
from mirmark.corpora.base import Contents, Corpus, OutsidePrediction, Size
from mirmark.corpora.fetching.files import missing
from mirmark.corpora.fetching.sources import github_archive
from mirmark.corpora.gtzan import METER2800_CODE
from mirmark.corpora.label_files import read_records

# What the files' indexes stand for, as in the author's Meter2800/MFCC-NPY-to-JSON.ipynb.
CLASSES = (4, 3, 5, 7)
MODELS = {
    "svm": "SVM",
    "knn": "KNN",
    "naive_bayes": "Naive_Bayes",
    "random_forest": "R-Forest",
    "cnn": "cnn",
    "crnn": "crnn",
    "resnet18": "resnet",
    "resnet18_lstm": "resnetlstm",
    "mfccsm": "Mfccsm",
}

_SPLITS = {"val": "validation", "test": "test"}
_SEGMENT = re.compile(r"(mfcc\d+)(?:-\d+)?\.npy")
_FILES = {
    f"{size}-classes/{split}/{prefix}_mfcc_{size}_cls_{split}_ensemble.csv": (size, split, model)
    for size in (2, 4)
    for split in _SPLITS
    for model, prefix in MODELS.items()
}

Segment = tuple[list[float], int | None, int]  # probabilities, vote and true class, as indexes


@dataclass(frozen=True)
class Meter2800Predictions(Corpus):
    name = "meter2800-predictions"
    summary = "Labels of Meter2800's validation and test clips, with the author's predictions."
    tasks = ("meter",)
    has_audio = False
    conventions = {"meter": "folded"}
    homepage = f"https://github.com/{METER2800_CODE[0]}"
    licence = "Published with the author's code; see the repository"
    citation = (
        "Abimbola, Algorithmic methods for detecting the tempo and time signatures of music "
        "tracks, doctoral thesis, Silesian University of Technology, 2024"
    )
    sources = (
        github_archive(
            *METER2800_CODE,
            *_FILES,
            moves={f"Models/Mfcc/{size}-CLASSES/": f"{size}-classes/" for size in (2, 4)},
            digest="e45ed9bc3301525f2db91d353ad42c86",
        ),
    )
    sizes = (Size(2080), Size(960, collection="2-classes"), Size(1120, collection="4-classes"))

    def read(self, root: Path, seed: int) -> Contents:
        contents = Contents()
        tracks: dict[str, Track] = {}
        for file, (size, split, model) in _FILES.items():
            if not (root / file).exists():
                contents.remark(f"{file} is missing.")
                continue
            collection, odd = f"{size}-classes", 0
            for clip, segments in _read_segments(root / file, size).items():
                key, meter = f"{collection}/{split}/{clip}", CLASSES[segments[0][2]]
                new = Track(
                    key, collection=collection, split=_SPLITS[split], labels={"meter": meter}
                )
                if tracks.setdefault(key, new) != new:
                    raise UserError(f"{root / file}: {clip} has another true label elsewhere.")
                prediction = _prediction(CLASSES[:size], segments)
                odd += prediction.label not in CLASSES[:size]
                contents.outside.append(OutsidePrediction(model, "meter", key, prediction))
            if odd:
                contents.remark(f"{file}: {odd} answers are empty or of another class, and miss.")
        if not tracks:
            raise missing(root, f"{next(iter(_FILES))} or its like")
        contents.tracks = list(tracks.values())
        return contents


def _read_segments(path: Path, size: int) -> dict[str, list[Segment]]:
    clips = defaultdict(list)
    for record in read_records(path, "filename", "softmaxoutput", "predictions", "truelabel"):
        cells = record.cells
        try:
            chances = [float(value) for value in json.loads(cells["softmaxoutput"])]
            vote = int(float(cells["predictions"])) if cells["predictions"] else None
            truth = int(float(cells["truelabel"]))
            name = _SEGMENT.fullmatch(cells["filename"])
            known = 0 <= truth < size and 0 <= (vote or 0) < len(CLASSES)
            if name is None or len(chances) != size or not known:
                raise ValueError
        except (ValueError, KeyError, TypeError, OverflowError):
            raise UserError(
                f"{path}, line {record.line}: not a segment's prediction. Get the file again."
            ) from None
        clips[name[1]].append((chances, vote, truth))
    if not clips:
        raise UserError(f"{path}: it holds no predictions. Get the file again.")
    return clips


def _prediction(classes: tuple[int, ...], segments: list[Segment]) -> Prediction:
    chances = np.array([segment[0] for segment in segments])
    votes = [vote for _, vote, _ in segments if vote is not None]
    if votes and max(votes) < len(classes):
        return gather(classes, chances, np.array(votes))
    # In the two-class files, mfccsm also answers 5, 7 or nothing.
    label = CLASSES[int(np.bincount(votes).argmax())] if votes else None
    return Prediction(label, probabilities=gather(classes, chances).probabilities)
