"""Logging that leaves visitors' data out."""

import logging
import traceback

_log = logging.getLogger("tbdash")


def log_failure(what: str, error: BaseException) -> None:
    """The kind of error and where it arose. Its message may quote the visitor, so it is dropped."""
    frames = "".join(traceback.format_tb(error.__traceback__))
    _log.error("%s failed with %s at:\n%s", what, type(error).__name__, frames.rstrip())
