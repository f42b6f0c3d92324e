import importlib
import pkgutil
from pathlib import Path

import pytest

import mirmark
from mirmark.core.code import code_version
from mirmark.core.errors import UserError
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
