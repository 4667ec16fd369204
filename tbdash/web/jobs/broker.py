"""The crew for several machines: Celery workers, fed through Redis.

A message is JSON and holds only the job's key. The order waits in the ledger, where it expires.
"""

import threading
import time
from contextlib import suppress

from celery import Celery, signals
from kombu.exceptions import OperationalError

from tbdash.web.jobs import limits
from tbdash.web.jobs.ledger import PULSE_LAPSES_SECONDS, Record
from tbdash.web.jobs.store import RedisStore
from tbdash.web.jobs.work import give_way, work

_TASK = "tbdash.work"
_ON_DUTY = "tbdash:workers"


class CeleryCrew:
    def __init__(self, url: str) -> None:
        self.store = RedisStore(url)
        self._celery = Celery("tbdash", broker=url, set_as_current=False)
        self._celery.conf.update(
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
            broker_transport_options={"socket_connect_timeout": 5},
        )

    def send(self, job: str) -> None:
        try:
            self._celery.send_task(_TASK, [job])
        except OperationalError as error:
            raise ConnectionError("the broker does not answer") from error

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
