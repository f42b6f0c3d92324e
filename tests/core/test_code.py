from pathlib import Path

from mirmark.core.code import code_version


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
