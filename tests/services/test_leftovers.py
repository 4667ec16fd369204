"""What a server leaves behind: its job folder and its log."""

import os
import subprocess
import sys
import tempfile

import pytest

from tbdash.web.jobs import folder
from tbdash.web.server.logs import DETAIL_VARIABLE, log_failure


def test_a_killed_servers_folder_is_removed_and_a_live_ones_kept(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    ended = subprocess.Popen([sys.executable, "-c", ""])
    ended.wait()
    for process_id in (ended.pid, os.getppid()):
        (folder.made_private(tmp_path / f"tbdash-jobs-{process_id}") / "upload").touch()
    folder.remove_orphaned_folders()
    assert [each.name for each in tmp_path.iterdir()] == [f"tbdash-jobs-{os.getppid()}"]


def test_a_job_folder_that_others_can_read_is_not_used(tmp_path):
    tmp_path.chmod(0o755)
    with pytest.raises(PermissionError, match="TBDASH_JOB_DIR"):
        folder.made_private(tmp_path)


@pytest.mark.parametrize(("detail", "logged"), [("", False), ("1", True)])
def test_an_errors_message_is_logged_only_if_the_host_asks(monkeypatch, caplog, detail, logged):
    monkeypatch.setenv(DETAIL_VARIABLE, detail)
    log_failure("A request", ValueError("ward 7"))
    assert "ValueError" in caplog.text
    assert ("ward 7" in caplog.text) is logged
