"""Which column holds a label. A table of results often holds both the truth and an estimate."""

import re
from collections.abc import Collection, Sequence

from mirmark.formats.options import LABEL, Query
from mirmark.formats.tables.columns import Table
from mirmark.formats.tables.spreadsheets import column_name

ANY_LABEL = ("label", "labels", "class", "value")

_ESTIMATE = frozenset(
    {"prediction", "predictions", "predicted", "predict", "pred", "preds", "ypred", "yhat", "hat"}
    | {"estimate", "estimates", "estimated", "estimation", "est", "detected", "output", "guess"}
    | {"result", "hypothesis", "inferred"}
)
_TRUTH = frozenset(
    {"truth", "true", "ground", "groundtruth", "gt", "ytrue", "reference", "ref", "target"}
    | {"actual", "annotated", "annotation", "expected", "gold"}
)
# A heading with one of these is about a label or a track, and holds no label.
_ABOUT = frozenset(
    {"confidence", "conf", "probability", "prob", "proba", "score", "strength", "weight", "error"}
    | {"id", "index", "idx", "count", "num", "ratio", "rate", "std", "fold", "correct", "source"}
    | {"duration", "length", "seconds", "size", "year", "date", "release", "url", "annotator"}
    | {"note", "notes", "comment", "comments", "salience"}
)


def words_of(heading: str) -> list[str]:
    """`predictedTempo`, `predicted_tempo` and `Predicted (tempo)` have the same two words."""
    return re.findall(r"[^\W\d_]+|\d+", re.sub("(?<=[a-z])(?=[A-Z])", " ", heading).casefold())


def side_of(heading: str) -> str:
    """`estimate` or `truth`, if the heading says which it holds."""
    words = set(words_of(heading))
    return "estimate" if words & _ESTIMATE else "truth" if words & _TRUTH else ""


def without_side(heading: str) -> list[str]:
    return [word for word in words_of(heading) if word not in _ESTIMATE and word not in _TRUTH]


def mentions(heading: str, names: Collection[str]) -> bool:
    """Whether some words of it in a row are one of the names, as in `tempo_v2`."""
    words = words_of(heading)
    runs = ("".join(words[a:b]) for b in range(len(words) + 1) for a in range(b))
    return column_name(heading) in names or any(run in names for run in runs)


def best_side(table: Table, columns: Sequence[int], *, estimate: bool) -> list[int]:
    """Those that say that they hold the side that is wanted, or else those that do not say."""
    order = ("estimate", "", "truth") if estimate else ("truth", "", "estimate")
    by_side = ([i for i in columns if side_of(table.header[i]) == side] for side in order)
    return next(filter(None, by_side), [])


def label_candidates(
    table: Table, names: Collection[str], others: Collection[str] = (), *, any_name: bool = True
) -> list[int]:
    """The free columns whose headings speak of the label. `others` are names of other things.

    With `any_name`, a heading such as `label` or `prediction` serves too.
    """

    def could_hold(heading: str) -> bool:
        name, rest = column_name(heading), "".join(without_side(heading))
        if name in names or (any_name and name in ANY_LABEL):
            return True
        if name in others or rest in others:
            return False
        about = _ABOUT.intersection(words_of(heading))
        return not about and (mentions(heading, names) or (any_name and bool(side_of(heading))))

    return [i for i in table.free() if could_hold(table.header[i])]


def note_rivals(
    table: Table, query: Query, role: str = LABEL, others: Collection[str] = ()
) -> None:
    """Note the unused columns that would read as estimates too, whatever they are called.

    They matter if the chosen column turns out to equal the reference.
    """
    chosen = table.roles.get(role)
    if chosen is None or not query.estimate or role in table.options.columns:
        return
    if side_of(table.header[chosen]) == "estimate":
        return

    own = table.values(chosen, query.parse)
    for column in table.free():
        heading, words = table.header[column], words_of(table.header[column])
        about = _ABOUT.intersection(words) - {"score"} or mentions(heading, others)
        if not words or about or side_of(heading) == "truth":
            continue
        values = table.values(column, query.parse)
        # Any text is a genre, but a system's answers have some classes of the reference's.
        alike = any(isinstance(value, float) for value in own) or {*own} & {*values} - {None}
        if alike and values != own and table.fits(column, query.parse):
            table.options.rivals.append(
                f"{table.path}: the column {table.title(chosen)} equals the reference throughout, "
                f"and {table.title(column)} could be the estimate. Choose one with "
                f"{table.options.column_option(role)}."
            )
