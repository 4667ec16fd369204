"""Dash's background-callback manager, over either backend.

Dash's own two fork the web worker, admit any number of jobs, store the visitor's headers, and
wait for ever on a killed Celery worker.
"""

import atexit
import secrets
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from dash.background_callback.managers import BaseBackgroundCallbackManager
from pydantic import ValidationError

from tbdash.solver.redis_client import RedisAddress
from tbdash.web.callbacks.packing import Packed
from tbdash.web.components.parts import warning
from tbdash.web.jobs import folder, limits
from tbdash.web.jobs.local import LocalBackend
from tbdash.web.jobs.queue import Backend, JobQueue, RefusedError
from tbdash.web.jobs.record import JobError
from tbdash.web.jobs.store import DiskStore, broker_address
from tbdash.web.jobs.worker import JobRequest
from tbdash.web.server import editing


class JobManager(BaseBackgroundCallbackManager):
    """A job's handle is `<serial>-<key>`, or `<serial>-<refusal>` if it was not admitted.

    The serial is the browser's, and goes back with each answer so that it can drop a late one.
    """

    def __init__(self) -> None:
        super().__init__(cache_by=None)  # type: ignore[no-untyped-call]
        limits.check()
        self._folder = folder.chosen_folder()
        self.local = JobQueue(
            lambda: LocalBackend(self._folder or folder.made_private(folder.default_folder()))
        )
        broker = broker_address()
        self.queue = JobQueue(lambda: _celery_backend(broker)) if broker else self.local
        self._resumed = False
        folder.remove_orphaned_folders()
        atexit.register(folder.remove_own_folder)

    def resume(self) -> None:
        """After a restart, sweep what earlier jobs left, without waiting for a new one."""
        if self._resumed:
            return
        self._resumed = True
        if DiskStore.exists_in(self._folder or folder.default_folder()):
            with suppress(Exception):  # the next job reports it
                _ = self.local.backend

    def build_cache_key(self, fn: object, args: Any, *_: object, **__: object) -> str:
        """Submit the job here, not in `call_job_fn`: the handle must say if it was admitted."""
        try:
            request = JobRequest.model_validate(args[0])
        except ValidationError:
            return "0-malformed"
        request.may_edit = editing.is_allowed()
        try:
            return f"{request.serial}-{self.queue.submit(request.model_dump_json().encode())}"
        except RefusedError as refusal:
            return f"{request.serial}-{refusal.cause}"

    def call_job_fn(self, key: str, job_fn: object, args: object, context: object) -> str:
        return key

    def get_progress(self, key: str) -> list[dict[str, Any]]:
        """Something new on every poll, by which the browser knows that the server is there."""
        serial, _, job = key.partition("-")
        share = self.queue.share_done(job)
        return [{"serial": serial, "job": job, "share": share, "poll": secrets.token_hex(4)}]

    def get_result(self, key: str, job: str | None) -> object:
        serial, _, name = key.partition("-")
        try:
            result = self.queue.collect(name)
        except JobError as error:
            content = {"markup": str(warning(str(error))), "figures": {}, "failure": str(error)}
            return {"serial": serial, "packed": Packed(content).text()}
        return self.UNDEFINED if result is None else {"serial": serial, "packed": result.decode()}

    def terminate_job(self, job: str) -> None:
        self.queue.cancel(job.partition("-")[2])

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


def _celery_backend(broker: RedisAddress) -> Backend:
    from tbdash.web.jobs.broker import CeleryBackend  # only a server with a broker imports Celery

    return CeleryBackend(broker, limits.SERVER_BROKER_SECONDS)
