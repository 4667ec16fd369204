"""Submitting, polling and cancelling a job, on either backend."""

import secrets
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Protocol

from tbdash.web.jobs.record import JobError, JobRecord
from tbdash.web.jobs.store import Store
from tbdash.web.server.logs import log_failure
from tbdash.web.server.refusals import MALFORMED

_SLIDERS_WORK = "The sliders still work."
# By cause: the HTTP status, of which 503 invites another try, and the message.
_REFUSALS = {
    "busy": (503, "The server is busy with other people's calculations. Try again in a minute."),
    "lost": (410, "The process that ran this was stopped before it finished. Run it again."),
    "no_workers": (
        503,
        f"No worker is running to do this. Tell whoever hosts this page. {_SLIDERS_WORK}",
    ),
    "unreachable": (
        503,
        f"The server cannot reach its job queue. Try again later. {_SLIDERS_WORK}",
    ),
    "malformed": (400, MALFORMED),
}


class Backend(Protocol):
    @property
    def store(self) -> Store: ...

    def send(self, job: str) -> None: ...

    def has_workers(self) -> bool: ...


class RefusedError(JobError):
    def __init__(self, cause: str) -> None:
        status, message = _REFUSALS[cause]
        super().__init__(message, status)
        self.cause = cause


class JobQueue:
    """`make_backend` is called on first use: no connection or thread survives gunicorn's fork."""

    def __init__(self, make_backend: Callable[[], Backend]) -> None:
        self._make_backend = make_backend
        self._backend: Backend | None = None
        self._lock = threading.Lock()

    @property
    def backend(self) -> Backend:
        with self._lock:
            self._backend = self._backend or self._make_backend()
            return self._backend

    def has_workers(self) -> bool:
        with suppress(RefusedError), _backend_errors("Looking for workers"):
            return self.backend.has_workers()
        return False

    def submit(self, payload: bytes, prefix: str = "") -> str:
        """The new job's secret key, which begins with `prefix`. Raises `RefusedError`."""
        with _backend_errors("Starting a job"):
            record = JobRecord(self.backend.store, prefix + secrets.token_hex(16))
            if not record.admit(payload):
                raise RefusedError("busy")
            self._dispatch(record)
        return record.job

    def share_done(self, job: str) -> float | None:
        """`None` unless it is running."""
        with suppress(Exception):  # `collect` reports it
            return JobRecord(self.backend.store, job).share_done()
        return None

    def collect(self, job: str) -> bytes | None:
        """The result, once; `None` until it is ready. Raises `JobError` if there will be none."""
        if job in _REFUSALS:
            raise RefusedError(job)
        with _backend_errors("Polling a job"):
            record = JobRecord(self.backend.store, job)
            try:
                result = self._outcome(record)
            except JobError:
                record.erase()
                raise
            if result is not None:
                record.erase()
        return result

    def cancel(self, job: str) -> None:
        with suppress(Exception):  # if the store is down, the job expires by itself
            JobRecord(self.backend.store, job).erase()

    def _outcome(self, record: JobRecord) -> bytes | None:
        # Read in the order in which they are written, so that no step falls between two reads.
        record.renew_lease()
        if record.is_waiting():
            if not self.backend.has_workers():
                raise RefusedError("no_workers")
            if record.has_waited_too_long():
                raise RefusedError("busy")
            self._dispatch(record)
            return None
        if record.share_done() is not None:
            return None
        if (result := record.result()) is None:
            raise RefusedError("lost")
        return result

    def _dispatch(self, record: JobRecord) -> None:
        if record.needs_dispatch():
            self.backend.send(record.job)


@contextmanager
def _backend_errors(what: str) -> Iterator[None]:
    """Log any failure of the backend as one of `what`, and refuse with "unreachable"."""
    try:
        yield
    except JobError:
        raise
    except Exception as error:
        log_failure(what, error)
        raise RefusedError("unreachable") from None
