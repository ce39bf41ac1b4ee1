"""A report takes the place of an older one, with its mode, and leaves no draft."""

import os
import stat
import sys

import pytest

from massindex.files import atomic
from massindex.files.atomic import Draft
from massindex.reports.formats import write_text

has_modes = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no file modes")


def mode_of(path):
    return stat.S_IMODE(path.stat().st_mode)


def abandoned_draft_of(path):
    draft = Draft(path)
    draft.file.close()
    return draft.temporary


@has_modes
@pytest.mark.parametrize("mode", [0o600, 0o640, 0o664, 0o444, 0o755], ids=oct)
@pytest.mark.parametrize("through_link", [False, True])
def test_the_mode_is_kept(tmp_path, mode, through_link):
    path = tmp_path / "report.tsv"
    path.write_text("old")
    path.chmod(mode)
    (tmp_path / "link.tsv").symlink_to(path)
    write_text("new", tmp_path / "link.tsv" if through_link else path)
    assert (path.read_text(), mode_of(path)) == ("new", mode)


@has_modes
def test_a_private_report_is_private_while_it_is_written(tmp_path):
    path = tmp_path / "report.tsv"
    path.touch(0o600)

    def parts():
        (draft,) = tmp_path.glob(".*.draft")
        yield oct(mode_of(draft))

    write_text(parts(), path)
    assert path.read_text() == "0o600"


def test_a_new_report_has_the_usual_mode(tmp_path):
    (tmp_path / "other").touch()
    write_text("new", tmp_path / "report.tsv")
    assert mode_of(tmp_path / "report.tsv") == mode_of(tmp_path / "other")


def test_stale_drafts_are_cleared_and_others_spared(tmp_path):
    path = tmp_path / "report[1].tsv"
    abandoned_draft_of(path)
    os.utime(abandoned_draft_of(tmp_path / "last year.tsv"), (0, 0))
    perhaps_alive = abandoned_draft_of(tmp_path / "another machine's.tsv")
    not_ours = tmp_path / ".letter.draft"
    not_ours.touch()
    alive = Draft(path)
    write_text("new", path)
    assert set(tmp_path.iterdir()) == {path, perhaps_alive, not_ours, alive.temporary}
    alive.discard()


@has_modes
def test_a_draft_that_is_cleared_before_it_is_locked_is_made_again(tmp_path, monkeypatch):
    lock = atomic.fcntl.flock

    def after_another_writer(file, operation):
        monkeypatch.undo()
        atomic.remove_abandoned_drafts(tmp_path)
        lock(file, operation)

    monkeypatch.setattr(atomic.fcntl, "flock", after_another_writer)
    write_text("new", tmp_path / "report.tsv")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["new"]
