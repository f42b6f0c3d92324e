"""Writing a paper's files: figures, LaTeX tables, references.bib and preview.tex."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from mirmark.core.files import replacing, write_text
from mirmark.reports.charts import chart_style
from mirmark.reports.paper.bibliography import Bibliography
from mirmark.reports.paper.figures import figures_of
from mirmark.reports.paper.latex import to_floats
from mirmark.reports.paper.selection import Selection
from mirmark.reports.paper.table import results_tables, sliced_tables

_FORMATS = {"pdf": {"CreationDate": None}, "svg": {"Date": None}, "png": {}}  # with no dates
_DPI = 300

_PREVIEW = r"""%% pdflatex preview && bibtex preview && pdflatex preview && pdflatex preview
\documentclass[twocolumn]{article}
\usepackage[a4paper, textwidth=6.8in, columnsep=0.3in, textheight=9.6in]{geometry}
\usepackage{booktabs, graphicx}
\begin{document}
%s
\raggedright
%s
%s\end{document}
"""


def write_paper(selections: Sequence[Selection], folder: Path, intervals: bool) -> Iterator[str]:
    """Write every file, yielding a line to print for each one that is written or left out."""
    stems = []
    for selection in selections:
        remarks: list[str] = []
        with chart_style():
            for name, canvas in figures_of(selection, remarks):
                stem = re.sub(r"[^A-Za-z0-9_-]+", "-", f"{selection.scored.key}-{name}")
                for suffix, metadata in _FORMATS.items():
                    with replacing(folder / f"{stem}.{suffix}") as temporary:
                        canvas.savefig(temporary, format=suffix, dpi=_DPI, metadata=metadata)
                    canvas.set_layout_engine("none")  # so that all formats share one layout
                stems.append(stem)
                yield f"{folder / stem}.pdf, .svg and .png"
        yield from (f"note: {selection.scored.key}: {remark}" for remark in remarks)

    bibliography = Bibliography()
    tables = {"table": results_tables(selections, intervals)}
    for selection in selections:
        for cut in selection.cuts:
            stem = f"{selection.scored.key}-{cut.stem}"
            tables[stem] = sliced_tables(selection, cut, intervals)
    inputs = "\n".join(rf"\input{{{stem}}}" for stem in tables)
    pictures = "\n".join(rf"\includegraphics{{{stem}.pdf}}\par\bigskip" for stem in stems)
    ending = "\\bibliographystyle{plain}\n\\bibliography{references}\n"
    texts = {
        **{f"{stem}.tex": to_floats(table, bibliography) for stem, table in tables.items()},
        "references.bib": bibliography.text(),
        "preview.tex": _PREVIEW % (inputs, pictures, ending if bibliography.entries else ""),
    }
    for name, text in texts.items():
        write_text(folder / name, text)
        yield str(folder / name)
