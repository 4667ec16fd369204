"""Running one job in this process, within its limits. Both backends do it this way."""

import faulthandler
import os
import sys
import threading
import time
from contextlib import nullcontext, suppress

import psutil
from htpy import fragment

from tbdash.errors import TbdashError, unknown
from tbdash.progress import Progress
from tbdash.solver import cache
from tbdash.web.callbacks.packing import Packed
from tbdash.web.callbacks.update import Request, page_context
from tbdash.web.components import parts
from tbdash.web.jobs import limits, replay
from tbdash.web.jobs.ledger import JobError, Record
from tbdash.web.server.interrupts import Interruptible, StoppedError
from tbdash.web.server.logs import log_failure

_PULSE_SECONDS = 0.25
_GRACE_SECONDS = 3
_NICENESS = 5


class Order(Request):
    name: str


def perform(progress: Progress, sent: object) -> str:
    """The job's markup, figures and data, packed for assets/widgets/jobs.js."""
    order = Order.model_validate(sent)
    try:
        with cache.private() if order.attachments else nullcontext():
            page, context = page_context(order)
            if order.name not in page.jobs:
                raise unknown("job", order.name, page.jobs)
            shown = page.jobs[order.name](context, progress)
            left_out = [f"Left out: {key} ({why})." for key, why in context.problems.items()]
            markup = str(fragment[map(parts.warning, left_out), shown])
        packed = Packed({"markup": markup, "figures": context.figures, "data": context.data})
    except TbdashError as error:
        return failure(f"This cannot be done: {error}.")
    except Exception as error:
        log_failure("A job", error)
        return failure("This failed because of a fault in the dashboard. Try other settings.")
    if len(packed) > limits.MAX_RESULT_BYTES:
        raise JobError.too_large(limits.MAX_RESULT_BYTES)
    return packed.text()


def failure(sentence: str) -> str:
    return Packed(
        {"markup": str(parts.warning(sentence)), "figures": {}, "failure": sentence}
    ).text()


def work(record: Record) -> None:
    order = record.take_order()
    if order is None:
        return
    watch = _Watch(record)
    watch.start()
    # The last resort, for code that hangs in C and so keeps the watch from running.
    faulthandler.dump_traceback_later(limits.max_seconds() + 60, exit=True, file=2)
    outcome: bytes | JobError
    try:
        outcome = watch.work.run(lambda: _result(record.job, order, watch.report))
    except JobError as error:
        outcome = error
    except StoppedError:
        return
    finally:
        faulthandler.cancel_dump_traceback_later()
        watch.ended.set()
        watch.join()
    if not watch.stopping:
        record.finish(outcome)


def _result(job: str, order: bytes, progress: Progress) -> bytes:
    if job.startswith(replay.KEY_PREFIX):
        return replay.replay(progress, order)
    return perform(progress, Order.model_validate_json(order)).encode()


def give_way() -> None:
    """Lower this process's priority, so that sliders are answered first."""
    with suppress(psutil.Error):
        if sys.platform == "win32":
            psutil.Process().nice(psutil.BELOW_NORMAL_PRIORITY_CLASS)
        else:
            os.nice(_NICENESS)


class _Watch(threading.Thread):
    """Passes progress on, and stops a job that is cancelled, abandoned or past a limit.

    The job is interrupted. If that does not end it soon, the process ends and is replaced.
    """

    def __init__(self, record: Record) -> None:
        super().__init__(daemon=True)
        self.work = Interruptible()
        self.ended = threading.Event()
        self.stopping = False
        self._record = record
        self._share = 0.0
        self._deadline = time.monotonic() + limits.max_seconds()

    def report(self, share: float) -> None:
        self._share = min(share, 1.0) if share > 0 else 0.0

    def run(self) -> None:
        while not self.stopping and not self.ended.wait(_PULSE_SECONDS):
            self.stopping = not self._may_go_on()
        last_chance = time.monotonic() + _GRACE_SECONDS
        while not self.ended.wait(_PULSE_SECONDS / 10):
            self.work.interrupt()
            if time.monotonic() > last_chance:
                os._exit(1)

    def _may_go_on(self) -> bool:
        try:
            if psutil.Process().memory_info().rss > limits.max_megabytes() * 2**20:
                self._stop_at(f"{limits.max_megabytes():,} MB of memory")
                os._exit(1)  # only this gives the memory back for certain
            if time.monotonic() > self._deadline:
                self._stop_at(f"{limits.max_seconds()} seconds")
                return False
            if not self._record.is_wanted():
                return False
            self._record.pulse(self._share)
        except self._record.store.failures:
            return False
        return True

    def _stop_at(self, limit: str) -> None:
        sentence = f"This was stopped at the server's limit of {limit}. Ask for less."
        self._record.finish(JobError(sentence))
