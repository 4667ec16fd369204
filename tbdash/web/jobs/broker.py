"""The backend for several machines: Celery workers, fed through Redis.

A message is JSON and holds only the job's key. The payload waits in the store, where it expires.
"""

import threading
import time
from contextlib import suppress
from urllib.parse import quote

from celery import Celery, signals
from celery.exceptions import OperationalError

from tbdash.solver.redis_client import RedisAddress
from tbdash.web.jobs import limits
from tbdash.web.jobs.record import HEARTBEAT_TTL, JobRecord
from tbdash.web.jobs.store import RedisStore
from tbdash.web.jobs.worker import lower_priority, run_job

_TASK = "tbdash.work"
_WORKERS_KEY = "tbdash:workers"


class CeleryBackend:
    def __init__(self, address: RedisAddress, timeout: float) -> None:
        self.store = RedisStore(address, timeout)
        self._celery = Celery("tbdash", set_as_current=False)
        self._celery.conf.update(
            # Not `broker_url`, which another program's CELERY_BROKER_URL would override.
            broker_read_url=_plain_url(address),
            broker_write_url=_plain_url(address),
            broker_use_ssl=address.tls_options or None,
            accept_content=["json"],
            task_serializer="json",
            task_default_queue="tbdash",
            task_ignore_result=True,
            task_publish_retry=False,
            # A worker reserves nothing beyond what it runs, so its death strands no other job.
            task_acks_late=True,
            worker_prefetch_multiplier=1,
            worker_enable_remote_control=False,
            broker_connection_retry_on_startup=True,
            broker_connection_max_retries=None,
            broker_transport_options={
                "socket_connect_timeout": timeout,
                "socket_timeout": timeout,
                "max_retries": 0,
            },
        )

    def send(self, job: str) -> None:
        def publish(_: object) -> None:
            try:
                # Not from Celery's pool, where a caller waits without a time-out.
                with self._celery.connection_for_write() as connection:
                    self._celery.send_task(_TASK, [job], connection=connection)
            except OperationalError as error:
                raise ConnectionError(error) from error

        # Celery has its own connections, but this way it shares the store's circuit breaker.
        self.store.call(publish)

    def has_workers(self) -> bool:
        return self.store.has(_WORKERS_KEY)

    def serve(self, processes: int) -> None:
        """Run a Celery worker with this many processes, until it is stopped."""

        def task(job: str) -> None:
            run_job(JobRecord(self.store, job))

        def start_heartbeat(**_: object) -> None:
            threading.Thread(target=self._send_heartbeats, daemon=True).start()

        limits.check()
        lower_priority()
        self._celery.task(name=_TASK)(task)
        signals.worker_ready.connect(start_heartbeat, weak=False)
        options = ["--without-gossip", "--without-mingle", "--without-heartbeat"]
        self._celery.worker_main(["--quiet", "worker", f"--concurrency={processes}", *options])

    def _send_heartbeats(self) -> None:
        while True:
            with suppress(*self.store.failures):
                self.store.put(_WORKERS_KEY, b"", HEARTBEAT_TTL)
            time.sleep(1)


def _plain_url(address: RedisAddress) -> str:
    """The URL with no options and with quoted credentials, so that Celery cannot misread it."""
    options = address.options
    user, password = (quote(options.get(key, ""), safe="") for key in ("username", "password"))
    host = f"[{options['host']}]" if ":" in options["host"] else options["host"]
    return f"redis://{user}:{password}@{host}:{options['port']}/{options['db']}"
