"""Rendering as Markdown, LaTeX, CSV rows or HTML, escaped so that no name is read as markup."""

import html
import re
from collections.abc import Iterable
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from mirmark.formats.text import one_line
from mirmark.reports.document import (
    Block,
    Cell,
    Document,
    Facts,
    Links,
    Name,
    Paragraph,
    Percentage,
    Prose,
    Section,
    Table,
    cell_text,
    code_spans,
)
from mirmark.tasks.base.display import Figure

CSV_DECIMALS = 6

_TEMPLATES = Path(__file__).parent / "templates"
# An underscore within a word is not emphasis, and method names are full of them.
_MARKDOWN = re.compile(r"[\\`*\[\]|~$#]|(?<![^\W_])_|_(?![^\W_])")
_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;"})
_GREEK = "alpha beta gamma delta epsilon zeta eta theta kappa lambda mu pi rho sigma tau phi omega"
_MATH = {  # characters that pdflatex cannot set as text
    **{html.unescape(f"&{name};"): name for name in (*_GREEK.split(), "Delta", "Sigma")},
    "±": "pm",
    "≤": "leq",
    "≥": "geq",
    "≈": "approx",
}
_LIST_MARKER = re.compile(r"^(?:\d+(?=[.)] )|(?=[-+] ))")
_LATEX = str.maketrans(
    {character: f"\\{character}" for character in "&%$#_{}"}
    | {character: f"{{{character}}}" for character in "[]*"}  # they mean something after \\
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}
    | {sign: rf"\ensuremath{{\{name}}}" for sign, name in _MATH.items()}
)


def to_html(document: Document) -> str:
    environment = Environment(
        loader=FileSystemLoader(_TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["kind"] = lambda value: type(value).__name__
    environment.filters |= {"code_spans": code_spans, "chart": _chart}
    return environment.get_template("page.html").render(document=document) + "\n"


def to_markdown(document: Document) -> str:
    """Render the tables and text as Markdown. Figures appear only in HTML."""
    parts = [f"# {_markdown(document.title)}", _markdown(document.lead)]
    return "\n\n".join([*parts, *map(markdown_section, document.sections)]) + "\n"


def to_latex(table: Table) -> str:
    """Render a table as a `tabular` for the booktabs package."""

    def line(cells: Iterable[Cell]) -> str:
        return latex_row(latex(cell_text(cell)) for cell in cells)

    columns = "".join("r" if table.is_numeric(n) else "l" for n in range(len(table.header)))
    head = [rf"\begin{{tabular}}{{{columns}}}", r"\toprule", line(table.headings), r"\midrule"]
    if table.incomplete:
        name = latex(cell_text(table.incomplete))
        head.insert(2, rf"\multicolumn{{{len(columns)}}}{{l}}{{{name}}} \\")
    return "\n".join([*head, *map(line, table.rows), r"\bottomrule", r"\end{tabular}", ""])


def latex_row(cells: Iterable[str]) -> str:
    return " & ".join(cells) + r" \\"


def latex(text: str) -> str:
    return one_line(text).translate(_LATEX)


def to_rows(table: Table) -> list[list[object]]:
    """Return the header and rows for CSV. Scores are fractions; intervals and marks get columns."""
    missing = table.incomplete.marks if table.incomplete else ()
    table = table.whole or table
    columns: list[list[object]] = []
    for title, *cells in zip(table.header, *table.rows, strict=True):
        columns.append([title, *map(_csv_cell, cells)])
        if title in table.intervals or any(isinstance(c, Percentage) and c.interval for c in cells):
            for end in ("low", "high"):
                columns.append(
                    [f"{title} ci_{end}", *(_round(getattr(c, end, None)) for c in cells)]
                )
        if any(isinstance(cell, Percentage) and cell.seeds for cell in cells):
            columns.append([f"{title} sd", *(_round(getattr(c, "spread", None)) for c in cells)])
        more = missing if title == table.header[0] else ()
        if more or title in table.marked or (title == table.header[0] and _are_names(cells)):
            marks = ((*getattr(cell, "marks", ()), *more) for cell in cells)
            columns.append([f"{title} marks", *map(", ".join, marks)])
    return [list(row) for row in zip(*columns, strict=True)]


def _are_names(cells: Iterable[Cell]) -> bool:
    return any(isinstance(cell, Name) for cell in cells)


def _chart(figure: Figure) -> str:
    from mirmark.reports.charts import inline_svg  # matplotlib is slow to import

    return inline_svg(figure)


def _csv_cell(cell: Cell) -> object:
    if isinstance(cell, Percentage):
        return _round(cell.value)
    return cell.text if isinstance(cell, Name) else cell


def _round(value: float | None) -> float | None:
    return None if value is None else round(value, CSV_DECIMALS)


def markdown_section(section: Section) -> str:
    blocks = [part for block in section.blocks for part in _markdown_block(block) if part]
    return "\n\n".join([f"## {_markdown(section.name)}", *blocks])


def _markdown_block(block: Block) -> list[str]:
    if isinstance(block, Paragraph):
        text = _LIST_MARKER.sub(r"\g<0>\\", _markdown(Prose(block.text)))
        return [("> " if block.warning else "") + text]
    if isinstance(block, Links):
        return []
    heading = block.title and f"### {_markdown(block.title)}"
    if isinstance(block, Facts):
        items = (f"- {_markdown(name)}: {_markdown(text)}" for name, text in block.pairs.items())
        return [heading, "\n".join(items), block.command and f"```sh\n{block.command}\n```"]
    if isinstance(block, Table):
        rule = ["---:" if block.is_numeric(n) else "---" for n in range(len(block.header))]
        rows = [map(_markdown, block.headings), rule, *(map(_markdown, row) for row in block.rows)]
        return [
            heading,
            "\n".join(f"| {' | '.join(row)} |" for row in rows),
            _markdown(Prose(block.note)),
        ]
    return []


def _markdown(cell: Cell) -> str:
    if isinstance(cell, Percentage):
        return cell_text(cell)
    text = one_line(cell_text(cell))
    return "".join(
        f"`{part}`" if n % 2 else _MARKDOWN.sub(r"\\\g<0>", part).translate(_ENTITIES)
        for n, part in enumerate(code_spans(text) if isinstance(cell, Prose) else [text])
    )
