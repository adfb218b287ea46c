"""Files as Windows and network drives have them: locked by Excel, without an inode, or in a folder called Jürgen."""

import errno
import os
import shutil
from pathlib import Path

import pytest
from ortools.sat.python.cp_model import CpModel

from cpsat_batch import read_result
from tests.cli.commands import MICD, run


@pytest.fixture
def locked(monkeypatch):
    """The names of the files that can't be opened for writing, renamed or replaced."""
    names = set()

    def guard(function, place):
        def guarded(*arguments, **options):
            if Path(arguments[place]).name in names:
                raise PermissionError(errno.EACCES, "Access is denied")
            return function(*arguments, **options)

        monkeypatch.setattr(os, function.__name__, guarded)

    guard(os.open, 0)
    guard(os.rename, 0)
    guard(os.replace, 1)
    return names


@pytest.mark.parametrize("command", ["solve", "compare"])
def test_a_locked_output_is_found_before_the_search(locked, command):
    Path("plan.csv").write_text("old")
    locked.add("plan.csv")
    done = run(command, MICD, "--mode=a2", "-o", "plan.csv")
    assert (done.exit_code, done.stdout) == (2, "")
    assert "plan.csv: can't write it: it is locked. If it is open in Excel" in done.stderr
    assert [path.read_text() for path in Path().iterdir()] == ["old"]


@pytest.mark.parametrize("moment", ["cpsat_batch.solving.solve.outcome", "cpsat_batch.outputs.render"])
def test_an_output_that_is_locked_later_is_saved_under_another_name(locked, monkeypatch, moment):
    module, name = moment.rsplit(".", 1)
    original = getattr(__import__(module, fromlist=[name]), name)
    monkeypatch.setattr(moment, lambda *arguments: locked.add("plan.json") or original(*arguments))
    for runs in 1, 2:
        locked.clear()
        Path("plan.json").write_text("old")
        before = set(Path().iterdir())
        done = run("solve", MICD, "--mode=a2", "-o", "plan.json")
        (spare,) = set(Path().iterdir()) - before
        assert done.exit_code == 2
        assert f"The result is in {spare} instead" in done.stderr
        assert (read_result(spare).objective, Path("plan.json").read_text(), len(before)) == (4040, "old", runs)


def test_files_without_an_inode_are_told_apart_by_their_paths(monkeypatch):
    def stat(*arguments, real=os.stat, **options):
        mode, _, *others = real(*arguments, **options)
        return os.stat_result((mode, 0, *others))

    shutil.copy(MICD, "book.json")
    Path("plan.json").write_text("old")
    monkeypatch.setattr(os, "stat", stat)
    assert run("solve", "book.json", "--mode=a2", "-o", "plan.json").exit_code == 0
    assert "the output would replace" in run("solve", "book.json", "-o", Path("book.json").resolve()).stderr


def test_a_model_is_exported_though_the_temporary_folder_is_not_ascii(monkeypatch, tmp_path):
    export = CpModel.export_to_file
    (folder := tmp_path / "Jürgen 张").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(folder))
    monkeypatch.setattr(CpModel, "export_to_file", lambda model, name: name.isascii() and export(model, name))
    assert run("export", MICD, "-o", "model.pbtxt").exit_code == 0
    assert "objective" in Path("model.pbtxt").read_text()
