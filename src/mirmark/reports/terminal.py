"""Printing a document on the terminal."""

from rich import box
from rich.console import Console
from rich.table import Table as Grid
from rich.text import Text

from mirmark.reports.document import Cell, Document, Paragraph, Table, printable

_PIPE_WIDTH = 120


def print_document(document: Document) -> None:
    console = Console()
    if not console.is_terminal:
        console = Console(width=_PIPE_WIDTH)
    console.print(_text(document.title, "bold"), _text(document.lead, "dim"), sep="\n")
    for section in document.sections:
        console.print("", _text(section.name, "bold"), sep="\n")
        for block in section.blocks:
            if isinstance(block, Paragraph):
                console.print(_text(block.text))
            elif isinstance(block, Table):
                console.print("", _text(block.title, "italic"), _grid(block), sep="\n")
                if block.note:
                    console.print(_text(block.note, "dim"))


def _grid(table: Table) -> Grid:
    grid = Grid(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for column, title in enumerate(table.headings):
        right = table.is_numeric(column)
        grid.add_column(_text(title), justify="right" if right else "left", overflow="fold")
    for row in table.rows:
        grid.add_row(*map(_text, row))
    return grid


def _text(cell: Cell, style: str = "") -> Text:
    """Return a cell as literal text, with no rich markup and no terminal control characters."""
    return Text(printable(cell), style)
