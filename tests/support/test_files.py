"""A file that is protected or in use is never replaced, even by root."""

import sys
from pathlib import Path

import pytest

from subequiv import InputError
from subequiv.support import files
from subequiv.support.files import atomic, check_writable, files_within, write_file


@pytest.fixture
def report(tmp_path):
    path = tmp_path / "report.docx"
    path.write_text("signed")
    return path


def test_new_and_writable_files_pass_and_nothing_is_made(report, tmp_path):
    check_writable([report, tmp_path / "new" / "deeper" / "report.html"])
    assert list(tmp_path.iterdir()) == [report]
    assert report.read_text() == "signed"


@pytest.mark.parametrize("mode", [0o444, 0o400, 0o464])
def test_a_read_only_file_is_named_and_kept(report, tmp_path, mode):
    report.chmod(mode)
    with pytest.raises(InputError, match=r"report\.docx is read-only"):
        write_file(report, "new")
    assert report.read_text() == "signed"
    assert list(tmp_path.iterdir()) == [report]


def test_a_file_that_is_protected_while_its_successor_is_written_is_kept(report):
    def write():
        with atomic(report) as scratch:
            scratch.write_text("new")
            report.chmod(0o444)

    with pytest.raises(InputError, match="read-only"):
        write()
    assert report.read_text() == "signed"


def test_a_file_that_word_holds_open_on_windows_is_named(report, monkeypatch):
    def sharing_violation(*_):
        raise PermissionError(13, "The process cannot access the file because it is being used by another process")

    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        check_writable([report])
        patch.setattr(Path, "rename", sharing_violation)
        with pytest.raises(InputError, match=r"report\.docx is open in another program"):
            check_writable([report])


def test_a_folder_in_a_files_place_and_a_file_in_a_folders_place_are_refused(report, tmp_path):
    with pytest.raises(InputError, match="is a folder"):
        check_writable([tmp_path])
    with pytest.raises(InputError, match=r"report\.docx is a file"):
        check_writable([report / "inner" / "report.html"])


def test_a_folder_that_cannot_be_written_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(files.os, "access", lambda path, mode: path != tmp_path)
    with pytest.raises(InputError, match="its folder is read-only"):
        check_writable([tmp_path / "new" / "report.html"])


def test_many_obstacles_are_counted_and_a_linked_folder_is_not_searched(tmp_path):
    (tmp_path / "charts").mkdir()
    for number in range(8):
        (tmp_path / "charts" / f"{number}.svg").touch(mode=0o444)
    (tmp_path / "link").symlink_to(tmp_path / "charts")
    with pytest.raises(InputError, match=r"(?s)0\.svg is read-only.*In all, 8 files"):
        check_writable(files_within([tmp_path]))
