"""The backend for several machines: Celery workers, fed through Redis.

A message is JSON and holds only the job's key. The order waits in the ledger, where it expires.
"""

import threading
import time
from contextlib import suppress
from urllib.parse import quote

from celery import Celery, signals
from celery.exceptions import OperationalError

from tbdash.solver.redis_client import RedisAddress
from tbdash.web.jobs import limits
from tbdash.web.jobs.ledger import PULSE_LAPSES_SECONDS, Record
from tbdash.web.jobs.store import RedisStore
from tbdash.web.jobs.work import give_way, work

_TASK = "tbdash.work"
_ON_DUTY = "tbdash:workers"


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

        # Celery has its own connections, but this way shares the store's rest after a failure.
        self.store.call(publish)

    def is_on_duty(self) -> bool:
        return self.store.has(_ON_DUTY)

    def serve(self, processes: int) -> None:
        """Be a worker until stopped."""

        def task(job: str) -> None:
            work(Record(self.store, job))

        def report_for_duty(**_: object) -> None:
            threading.Thread(target=self._stay_on_duty, daemon=True).start()

        limits.check()
        give_way()
        self._celery.task(name=_TASK)(task)
        signals.worker_ready.connect(report_for_duty, weak=False)
        alone = ["--without-gossip", "--without-mingle", "--without-heartbeat"]
        self._celery.worker_main(["--quiet", "worker", f"--concurrency={processes}", *alone])

    def _stay_on_duty(self) -> None:
        while True:
            with suppress(*self.store.failures):
                self.store.put(_ON_DUTY, b"", PULSE_LAPSES_SECONDS)
            time.sleep(1)


def _plain_url(address: RedisAddress) -> str:
    """The address, with nothing left in it that Celery's parser could read in its own way."""
    options = address.options
    user, password = (quote(options.get(key, ""), safe="") for key in ("username", "password"))
    host = f"[{options['host']}]" if ":" in options["host"] else options["host"]
    return f"redis://{user}:{password}@{host}:{options['port']}/{options['db']}"
