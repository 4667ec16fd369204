"""The folder of the diskcache store."""

import os
import re
import shutil
import stat
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import psutil

from tbdash.errors import InputError

FOLDER_VARIABLE = "TBDASH_JOB_DIR"


def chosen_folder() -> Path | None:
    given = os.environ.get(FOLDER_VARIABLE)
    if not given:
        return None
    folder = Path(given).resolve()
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(f"{FOLDER_VARIABLE}: cannot write in {folder}: {error.strerror}") from None
    return folder


def default_folder() -> Path:
    """Named after gunicorn's master, so that its workers share it and other servers do not."""
    in_gunicorn = os.environ.get("SERVER_SOFTWARE", "").startswith("gunicorn")
    return _folder_of(os.getppid() if in_gunicorn else os.getpid())


def made_private(folder: Path) -> Path:
    folder.mkdir(mode=0o700, exist_ok=True)
    if not _is_private(folder):
        raise PermissionError(f"{folder} is open to other users; set {FOLDER_VARIABLE}")
    return folder


def remove_own_folder() -> None:
    _remove(_folder_of(os.getpid()))


def remove_orphaned_folders() -> None:
    """Remove the folders of servers that were killed."""
    for folder in Path(tempfile.gettempdir()).glob("tbdash-jobs-*"):
        named = re.fullmatch(r"tbdash-jobs-(\d{1,9})", folder.name)
        if named and not psutil.pid_exists(int(named[1])):
            _remove(folder)


def _remove(folder: Path) -> None:
    with suppress(OSError):
        if _is_private(folder):
            shutil.rmtree(folder)


def _folder_of(process_id: int) -> Path:
    return Path(tempfile.gettempdir()) / f"tbdash-jobs-{process_id}"


def _is_private(folder: Path) -> bool:
    if sys.platform == "win32":  # where each user has a temporary folder of their own
        return True
    found = folder.lstat()
    return stat.S_ISDIR(found.st_mode) and found.st_uid == os.getuid() and not found.st_mode & 0o077
