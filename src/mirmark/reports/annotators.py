"""Whether the ranking of the methods holds under each annotator's labels."""

from collections.abc import Iterator
from dataclasses import replace

from mirmark.formats.text import counted
from mirmark.reports.cells import percentage, row_label
from mirmark.reports.document import Block, Cell, Paragraph, Table, cell_text
from mirmark.stats.leaderboard import TOO_FEW_GROUPS, p_text
from mirmark.stats.uncertainty import ALPHA
from mirmark.store.marks import maker_marks
from mirmark.store.scores import Scored

_MOST_NAMED = 3


def rankings(scored: Scored) -> Iterator[Block]:
    """Yield a table of each method's score against each annotator, and then the verdicts."""
    if not scored.annotators:
        return
    methods = scored.ranked()
    columns: list[list[Cell]] = [
        ["Method", *(row_label(scored, method) for method in methods)],
        ["Reference", *(percentage(scored.score(method)) for method in methods)],
    ]
    marked: list[str] = []
    for name, annotator in scored.annotators.items():
        count = counted(scored.score(name).n_tracks, "track")
        if len(annotator.trials) < len(scored.trials):
            shared = (percentage(scored.score(m, "", "shared", name)) for m in methods)
            columns.append([f"Reference on the tracks of {name}", *shared])
        cells = (
            replace(
                percentage(scored.score(method, "", "annotator", name)),
                marks=maker_marks(scored.rows[method], scored.rows, scored.rows[name]),
            )
            for method in methods
        )
        marked.append(f"{name} ({count})")
        columns.append([marked[-1], *cells])
    header, *rows = map(list, zip(*columns, strict=True))
    note = (
        f"Each cell is {scored.task.metric_title(scored.metric)}, with the same answers scored "
        "against other labels. "
        "Two methods change places significantly if the one that is now ahead leads in a paired "
        "test, corrected for all pairs of methods."
    )
    title = "The ranking under each annotator"
    yield Table(title, list(map(cell_text, header)), rows, note, "annotators", marked=marked)
    yield from verdicts(scored)


def verdicts(scored: Scored) -> Iterator[Paragraph]:
    """Say for each annotator whether the best method and the order stay the same."""
    for name in scored.annotators if len(scored.ranked()) > 1 else ():
        order = scored.rows[name].order
        assert order
        was, best = scored.title_of(order.was_best), scored.title_of(order.best)
        swaps = [
            (scored.title_of(ahead), scored.title_of(behind), p) for ahead, behind, p in order.swaps
        ]
        shared = counted(scored.score(name).n_tracks, "shared track")
        text = f"Against the labels of {name}, on {shared}, {best} "
        text += "stays the best" if best == was else f"is the best in place of {was}"
        if not swaps:
            yield Paragraph(f"{text}, and the order stays the same.")
            continue
        clear = [
            f"{ahead} passes {behind} ({'p = ' * (p >= 0.001)}{p_text(p)})"
            for ahead, behind, p in swaps
            if p <= ALPHA
        ]
        text += f". The order changes in {counted(len(swaps), 'pair')} of methods"
        if not order.testable:
            text += f", but there are {TOO_FEW_GROUPS} that."
        elif not clear:
            text += ", but no new lead is significant."
        else:
            text += f", and significantly in {len(clear)}: {', '.join(clear[:_MOST_NAMED])}"
            text += ", and others." if len(clear) > _MOST_NAMED else "."
            if best != was and swaps[0][2] > ALPHA:
                text += f" The lead of {best} over {was} is not significant."
        yield Paragraph(text, warning=bool(clear))
