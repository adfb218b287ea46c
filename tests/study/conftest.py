import pytest

from tests.study.studies import add_heuristics


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A user's folder with `mine.py`, whose heuristics log their calls in `calls`."""
    add_heuristics(tmp_path)
    monkeypatch.setenv("CALLS", str(tmp_path / "calls"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    return tmp_path
