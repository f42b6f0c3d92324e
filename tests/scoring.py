from mirmark.formats.options import ReadOptions
from mirmark.workspace.score import score_file
from mirmark.workspace.score.files import Reference


def score_files(task, reference, estimate):
    """The metrics and the remarks of `mirmark score`."""
    truth = Reference(task, reference, ReadOptions())
    return score_file(truth, estimate, ReadOptions()), truth.remarks
