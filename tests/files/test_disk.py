import os

import pytest

from cpsat_batch import read_instance, write_instance
from cpsat_batch.files import disk
from tests.files.sheets import refusal, saved
from tests.files.stored import INSTANCE


@pytest.mark.parametrize("failure", [OSError(28, "No space left on device"), KeyboardInterrupt()])
def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch, failure):
    def fail(_):
        raise failure

    path = saved(tmp_path, "old", "book.json")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises((ValueError, KeyboardInterrupt), match="No space left" if failure.args else None):
        write_instance(path, INSTANCE)
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])


def test_a_replaced_file_keeps_its_permissions_and_links(tmp_path):
    path, link = saved(tmp_path, "old", "book.json"), tmp_path / "latest.json"
    path.chmod(0o640)
    link.symlink_to(path)
    write_instance(link, INSTANCE)
    assert link.is_symlink() and path.stat().st_mode & 0o777 == 0o640
    assert read_instance(path) == INSTANCE


def test_an_unwritable_path_is_named(tmp_path):
    path = tmp_path / "gone" / "book.json"
    assert refusal(write_instance, path, INSTANCE) == f"{path}: can't write it: its folder doesn't exist"
    assert "it is a folder" in refusal(disk.require_writable, tmp_path)


def test_a_file_over_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(disk, "MAX_FILE_BYTES", 2**20)
    assert "larger than the limit of 1 MiB" in refusal(read_instance, saved(tmp_path, b" " * 2**21))
