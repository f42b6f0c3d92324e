"""MkDocs hooks that add the README, the files that pages link to, and the commands' help.

Pages link to each other by their paths in the repository. A linked file outside docs/ joins the
site, and each link is rewritten to the file's place there.
"""

import json
import posixpath
import re
import shutil
from pathlib import Path

import typer
from mkdocs.structure.files import File, InclusionLevel
from pymdownx.slugs import slugify
from typer.cli import get_docs_for_click

from mirmark.cli.main import app

ROOT = Path(__file__).resolve().parents[1]
LINK = re.compile(r"(?<=\]\()(?![a-z]+:)[^)#\s]+")
TABLE_ROW = re.compile(r"(?m)^\|.*")
CODE = re.compile(r"`[^`]*`")
SERVED_AS_THEY_ARE = (".csv", ".html", ".pdf", ".png", ".svg")
NOT_SEARCHED = "---\nsearch:\n  exclude: true\n---\n"


def on_config(config):
    config.mdx_configs["toc"]["slugify"] = slugify(case="lower")  # anchors as GitHub makes them


def on_files(files, config):
    waiting = ["README.md", *(f"docs/{page.src_uri}" for page in files.documentation_pages())]
    seen = set(waiting)
    while waiting:
        path = waiting.pop()
        place = site_path(path)
        if not (file := files.get_file_from_path(place)):
            file = File.generated(
                config, place, abs_src_path=str(ROOT / path), inclusion=InclusionLevel.NOT_IN_NAV
            )
            files.append(file)
        if file.is_documentation_page():
            file.content_string, linked = relinked(markdown(path), path)
            waiting += sorted(linked - seen)
            seen |= linked


def on_post_build(config):
    """Put the files that the reports' pages link to beside them."""
    for page in Path(config.site_dir).glob("reports/*/index.html"):
        shutil.copytree(ROOT / "reports" / page.parent.name, page.parent, dirs_exist_ok=True)


def site_path(path):
    """Return the place in the site of a file in the repository."""
    if path == "README.md":
        return "index.md"
    # MkDocs would make a README.md its folder's index.html, and a report has one already.
    path = path.removeprefix("docs/").lstrip(".").replace("README.md", "readme.md")
    return path if path.endswith((".md", *SERVED_AS_THEY_ARE)) else f"{path}.md"


def relinked(text, path):
    """Return a page's text with links for the site, and the files that it links to."""
    linked = set()

    def rewrite(link):
        target = posixpath.normpath(posixpath.join(posixpath.dirname(path), link[0]))
        if not (ROOT / target).is_file():
            return link[0]  # MkDocs reports it
        linked.add(target)
        return posixpath.relpath(f"/{site_path(target)}", posixpath.dirname(f"/{site_path(path)}"))

    return LINK.sub(rewrite, text), linked


def markdown(path):
    """Return a file as a page: a notebook as its cells, and other text as a listing."""
    text = (ROOT / path).read_text(encoding="utf-8")
    if path == "docs/commands.md":
        return f"{text}\n{command_reference()}"
    if path.endswith(".md"):
        # In a table, GitHub needs a bar in code escaped, and MkDocs would show the backslash.
        text = TABLE_ROW.sub(lambda row: CODE.sub(unescape_bars, row[0]), text)
        return NOT_SEARCHED + text if path.startswith("reports/") else text
    if path.endswith(".ipynb"):
        cells = [(cell["cell_type"], "".join(cell["source"])) for cell in json.loads(text)["cells"]]
        return "\n\n".join(f"```python\n{s}\n```" if kind == "code" else s for kind, s in cells)
    return f"# {path}\n\n````\n{text}\n````\n"


def unescape_bars(code):
    return code[0].replace(r"\|", "|")


def command_reference():
    group = typer.main.get_command(app)
    context = typer.Context(group)
    text = "\n".join(
        get_docs_for_click(obj=command, ctx=context, indent=1, call_prefix="mirmark")
        for _, command in sorted(group.commands.items())
        if not command.hidden
    )
    # Outside code, a placeholder such as <corpus> would be taken for an HTML tag.
    return re.sub(r"(?s)(```.*?```|`[^`]*`)|<", lambda found: found[1] or "&lt;", text)
