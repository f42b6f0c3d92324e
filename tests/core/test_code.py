import importlib
import pkgutil
from pathlib import Path

import pytest

import mirmark
from mirmark.core.code import code_parts, code_version, library_version
from mirmark.core.errors import UserError
from mirmark.core.files import write_text
from mirmark.corpora.registry import CORPORA
from mirmark.features.registry import FEATURE_SETS
from mirmark.methods.base import Method
from mirmark.methods.registry import BUILT_IN, built_in_methods
from mirmark.tasks.registry import TASKS


def test_a_version_follows_imports_and_passes_over_comments(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("src/mine").mkdir(parents=True)
    Path("src/mine/model.py").write_text("def fit():\n    from .parts import SIZE\n")
    parts, other = Path("src/mine/parts.py"), Path("src/mine/other.py")
    parts.write_text("SIZE = 1\n")
    first, exact = code_version("mine.model"), code_version("mine.model", exact=True)

    other.write_text("SIZE = 3\n")
    parts.write_text('"""Said better."""\nSIZE = 1  # why\n')
    assert code_version("mine.model") == first
    assert code_version("mine.model", exact=True) != exact

    parts.write_text("SIZE = 2\n")
    assert code_version("mine.model") != first


def test_the_registries_list_every_named_class():
    for module in pkgutil.walk_packages(mirmark.__path__, "mirmark."):
        if not module.name.endswith("_peer"):  # which are for other environments
            importlib.import_module(module.name)

    def named(base):
        below = {found for kind in base.__subclasses__() for found in named(kind)}
        return (
            below | {base} if "name" in vars(base) and base.__module__[:8] == "mirmark." else below
        )

    for registry in (TASKS, CORPORA, FEATURE_SETS):
        assert {kind.name: kind for kind in named(registry.base)} == registry.all()
    assert named(Method) == set(built_in_methods())
    assert [kind.name for kind in built_in_methods()] == [name for name, _ in BUILT_IN]


def test_a_class_in_src_is_found_however_it_states_its_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("src").mkdir()
    Path("src/a_script.py").write_text("raise SystemExit")
    head = "from typing import ClassVar\nfrom mirmark import ClassificationTask\n"
    Path("src/moods.py").write_text(
        head + "class Mood(ClassificationTask):\n    name: ClassVar[str] = 'mood'\n"
    )
    assert TASKS["mood"].__name__ == "Mood"
    Path("src/namesake.py").write_text(head + "class G(ClassificationTask):\n    name = 'genre'\n")
    with pytest.raises(UserError, match="there is a task called genre already"):
        list(TASKS)


@pytest.fixture
def write(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda name, text: write_text(Path("src", name), text)


@pytest.mark.parametrize(
    ("code", "edited"),
    [
        ("import tools.util", "tools/__init__.py"),
        ("", "mine/__init__.py"),
        ("from tools.deep.leaf import SIZE", "tools/deep/__init__.py"),
        ("from bare import part", "bare/part.py"),
        ("from tools import *", "tools/util.py"),
        ("from . import near", "mine/near.py"),
        ("import tools.deep.leaf", "tools/util.py"),
        ("import statistics", "statistics.py"),
        ("import rich", "rich.py"),
        ("from importlib import import_module as load\nload('tools.util')", "tools/util.py"),
        ("__import__('tools.util')", "tools/__init__.py"),
    ],
)
def test_a_version_covers_what_an_import_runs_and_no_more(write, code, edited):
    write("mine/model.py", code)
    write("tools.py", "")  # which the package hides
    write("tools/__init__.py", "")
    write("tools/deep/leaf.py", "from .. import util")
    write(edited, "SIZE = 1")
    first = code_version("mine.model")
    write("unrelated.py", "")
    assert code_version("mine.model") == first
    write(edited, "SIZE = 2")
    assert code_version("mine.model") != first


@pytest.mark.parametrize(
    "code",
    [
        "import importlib\nimportlib.import_module(name)",
        "import importlib as il\nil.import_module('.near', __package__)",
        "from importlib import *\nimport_module(name)",
        "from importlib.util import spec_from_file_location as find\nfind('a', path)",
        "__import__('tools', fromlist=['util'])",
        "import runpy\nrunpy.run_path(path)",
        "exec(open(path).read())",
        "import sys\nsys.path.insert(0, folder)",
        "from sys import path\npath.append(folder)",
        "open(__file__ + '.json')",
        "open(f'src/{name}.json')",
        "import joblib\njoblib.load(path)",
    ],
)
def test_code_that_hides_what_it_runs_depends_on_all_of_src(write, code):
    write("model.py", code)
    write("draft.py", "def unfinished(")
    first, ours = code_version("model"), code_version("mirmark.pipeline.score.stage")
    write("__pycache__/model.pyc", "")
    assert code_version("model") == first
    write("vendor/settings.json", "1")
    assert code_version("model") != first
    assert code_version("mirmark.pipeline.score.stage") == ours


def test_harmless_look_alikes_depend_on_nothing_else(write):
    write("model.py", "from importlib import metadata\nnet.eval()\nsite = metadata.version('a')")
    first = code_version("model")
    write("json.py", "")
    assert code_version("model") == first
    assert "json" not in code_parts("mirmark.core.hashing")


@pytest.mark.parametrize(
    "code", ["from mirmark import evaluate", "import mirmark as m\nm.evaluate"]
)
def test_a_public_name_leads_to_the_code_behind_it(write, code):
    write("model.py", code)
    assert "mirmark.tasks.base.scoring" in code_parts("model")
    assert "mirmark.reports.build" not in code_parts("model")


@pytest.mark.parametrize("name", ["sklearn", "pywt", "xgboost"])
def test_our_libraries_are_found_without_searching_every_distribution(name, monkeypatch):
    pytest.importorskip(name)
    monkeypatch.delattr("mirmark.core.code._distributions")
    assert library_version.__wrapped__(name)
