"""Logging that leaves visitors' data out: no addresses, links, uploads or error messages."""

import logging
import os
import traceback

from tbdash.web.server.interrupts import raise_if_interrupted

DETAIL_VARIABLE = "TBDASH_LOG_DETAIL"

_log = logging.getLogger("tbdash")
# The servers' own lines that go on to quote a visitor's address or request.
_REVEALING = (
    "Invalid request from",
    "Error handling request",
    "Exception while serving",
    "Exception when servicing",
    "uncaptured python exception",
)


def log_failure(what: str, error: BaseException) -> None:
    raise_if_interrupted()
    _log.error("%s failed with %s", what, _described(error))


def install() -> None:
    for name in ("gunicorn.error", "waitress"):
        logging.getLogger(name).addFilter(_redact)
    # It warns of every request that waits for a thread.
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)


def _described(error: BaseException) -> str:
    """The kind of error and where it arose. Its message may quote the visitor."""
    message = f" ({error})" if os.environ.get(DETAIL_VARIABLE) == "1" else ""
    frames = "".join(traceback.format_tb(error.__traceback__)).rstrip()
    return f"{type(error).__name__}{message} at:\n{frames}"


def _redact(record: logging.LogRecord) -> bool:
    for opening in _REVEALING:
        if str(record.msg).startswith(opening):
            error = record.exc_info[1] if record.exc_info else None
            record.msg = f"{opening}: {_described(error)}" if error else opening
            record.args, record.exc_info = (), None
    return True
