"""A log is never lost without a word."""

import errno
from pathlib import Path

import pytest

from irrbb_core.errors import IrrbbError
from irrbb_jobs.logs.failures import explained


def failure(log, text):
    with pytest.raises(IrrbbError) as raised, explained(log):
        raise ValueError(text)
    return Path(str(raised.value).rpartition("The details are in ")[2])


def test_on_a_volume_that_cannot_be_appended_to_it_is_written_whole(tmp_path, monkeypatch):
    plain_open = Path.open

    def open_on_a_volume(path, mode="r", *arguments, **options):
        if "a" in mode and path.is_relative_to(tmp_path):
            raise OSError(errno.EOPNOTSUPP, "Operation not supported")
        return plain_open(path, mode, *arguments, **options)

    monkeypatch.setattr(Path, "open", open_on_a_volume)
    log = tmp_path / "logs" / "run.log"
    assert failure(log, "one task") == failure(log, "the next") == log
    assert "ValueError: one task" in log.read_text()
    assert "ValueError: the next" in log.read_text()


def test_where_it_cannot_be_written_at_all_the_message_says_where_it_went(tmp_path):
    (tmp_path / "logs").write_text("a file in the folder's place")
    assert "ValueError: lost" in failure(tmp_path / "logs" / "run.log", "lost").read_text()
