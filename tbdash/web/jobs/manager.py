"""Dash's background-callback manager, over either crew.

Dash's own two fork the web worker, admit any number of jobs, store the visitor's headers, and
wait for ever on a killed Celery worker.
"""

import atexit
import os
import secrets
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Protocol

from dash.background_callback.managers import BaseBackgroundCallbackManager
from pydantic import ValidationError

from tbdash.web.jobs import folder, limits
from tbdash.web.jobs.ledger import Record
from tbdash.web.jobs.local import LocalCrew
from tbdash.web.jobs.store import DiskStore, RedisStore, Store
from tbdash.web.jobs.work import Order, failure
from tbdash.web.logs import log_failure

_SLIDERS_WORK = "The sliders still work."
_REFUSALS = {
    "busy": "The server is busy with other people's calculations. Try again in a minute.",
    "lost": "The process that ran this was stopped before it finished. Run it again.",
    "unstaffed": f"No worker is running to do this. Tell whoever hosts this page. {_SLIDERS_WORK}",
    "unreachable": f"The server cannot reach its job queue. Try again later. {_SLIDERS_WORK}",
    "malformed": "This is not a request that the dashboard makes. Reload the page.",
}


class Crew(Protocol):
    @property
    def store(self) -> Store: ...

    def send(self, job: str) -> None: ...

    def is_on_duty(self) -> bool: ...


class JobManager(BaseBackgroundCallbackManager):
    """A job's handle is `<serial>-<key>`, or `<serial>-<refusal>` if it was not admitted.

    The serial is the browser's, and goes back with each answer so that it can drop a late one.
    """

    def __init__(self) -> None:
        super().__init__(cache_by=None)  # type: ignore[no-untyped-call]
        limits.check()
        self._url = os.environ.get(limits.BROKER_VARIABLE)
        if self._url:
            RedisStore(self._url)  # refuses a faulty URL now; it connects only when used
        self._folder = folder.chosen_folder()
        self._crew: Crew | None = None
        self._lock = threading.Lock()
        self._resumed = False
        folder.remove_orphaned_folders()
        atexit.register(folder.remove_own_folder)

    def resume(self) -> None:
        """After a restart, sweep what earlier jobs left, without waiting for a new one."""
        if self._resumed or self._url:
            return
        self._resumed = True
        if DiskStore.exists_in(self._folder or folder.default_folder()):
            with suppress(Exception):  # the next job reports it
                _ = self.crew

    @property
    def crew(self) -> Crew:
        """Made on first use, since connections and threads do not survive gunicorn's fork."""
        with self._lock:
            if self._crew is None and self._url:
                from tbdash.web.jobs.broker import CeleryCrew

                self._crew = CeleryCrew(self._url)
            elif self._crew is None:
                self._crew = LocalCrew(self._folder or folder.made_private(folder.default_folder()))
            return self._crew

    def build_cache_key(self, fn: object, args: Any, *_: object, **__: object) -> str:
        """Admit the job. Dash needs the handle before `call_job_fn`, and it tells the outcome."""
        try:
            order = Order.model_validate(args[0])
        except ValidationError:
            return "0-malformed"
        try:
            record = Record(self.crew.store, secrets.token_hex(16))
            if not record.admit(order.model_dump_json().encode()):
                return f"{order.serial}-busy"
            self._call_crew(record)
        except Exception as error:
            log_failure("Starting a job", error)
            return f"{order.serial}-unreachable"
        return f"{order.serial}-{record.job}"

    def call_job_fn(self, key: str, job_fn: object, args: object, context: object) -> str:
        return key

    def get_progress(self, key: str) -> list[dict[str, Any]]:
        """Something new on every poll, by which the browser knows that the server is there."""
        serial, _, job = key.partition("-")
        share = None
        with suppress(Exception):  # `get_result`, which comes next, reports it
            share = Record(self.crew.store, job).share_done()
        return [{"serial": serial, "job": job, "share": share, "poll": secrets.token_hex(4)}]

    def get_result(self, key: str, job: str | None) -> object:
        serial, _, name = key.partition("-")
        try:
            packed = failure(_REFUSALS[name]) if name in _REFUSALS else self._collect(name)
        except Exception as error:
            log_failure("Asking after a job", error)
            packed = failure(_REFUSALS["unreachable"])
        return self.UNDEFINED if packed is None else {"serial": serial, "packed": packed}

    def _collect(self, job: str) -> str | None:
        # Read in the order in which they are written, so that no step falls between two reads.
        record = Record(self.crew.store, job)
        record.keep_wanted()
        if record.is_waiting():
            if not self.crew.is_on_duty():
                packed = failure(_REFUSALS["unstaffed"])
            elif record.has_waited_too_long():
                packed = failure(_REFUSALS["busy"])
            else:
                self._call_crew(record)
                return None
        elif record.share_done() is not None:
            return None
        else:
            result = record.result()
            packed = failure(_REFUSALS["lost"]) if result is None else result.decode()
        record.erase()
        return packed

    def _call_crew(self, record: Record) -> None:
        if record.needs_calling():
            self.crew.send(record.job)

    def terminate_job(self, job: str) -> None:
        self.cancel(job.partition("-")[2])

    def cancel(self, job: str) -> None:
        with suppress(Exception):  # out of reach, the job lapses by itself
            Record(self.crew.store, job).erase()

    def job_running(self, job: str) -> bool:
        """Always, as far as Dash need know: `get_result` ends every job with an answer."""
        return True

    def make_job_fn(self, fn: object, progress: object, key: object = None) -> object:
        return fn

    def get_updated_props(self, key: str) -> dict[str, Any]:
        return {}

    def get_or_create_signing_secret(self, generate: Callable[[], bytes]) -> bytes:
        """What guards a job is its random key. Dash's signature need only match on all workers."""
        return b"tbdash"
