"""Running one job in this process, within its limits. Both backends do it this way."""

import faulthandler
import os
import sys
import threading
import time
from contextlib import nullcontext, suppress

import psutil

from tbdash.errors import TbdashError, unknown
from tbdash.progress import Progress
from tbdash.solver import cache
from tbdash.web.callbacks.packing import Packed
from tbdash.web.callbacks.update import Request, page_context
from tbdash.web.components import parts
from tbdash.web.jobs import limits, replay
from tbdash.web.jobs.record import JobError, JobRecord
from tbdash.web.server import editing
from tbdash.web.server.interrupts import Interruptible, StoppedError
from tbdash.web.server.logs import log_failure
from tbdash.web.server.refusals import FAULT

_HEARTBEAT_SECONDS = 0.25
_GRACE_SECONDS = 3
_NICENESS = 5


class JobRequest(Request):
    """A request to run the page's job of this `name`."""

    name: str
    # The web server's decision, whatever the browser says.
    may_edit: bool = False


def run_page_job(progress: Progress, payload: bytes) -> bytes:
    """A `JobRequest`'s markup, figures and data, packed for assets/widgets/jobs.js."""
    request = JobRequest.model_validate_json(payload)
    try:
        privacy = cache.private() if request.attachments else nullcontext()
        with privacy, editing.terms(request.may_edit):
            page, context = page_context(request)
            if request.name not in page.jobs:
                raise unknown("job", request.name, page.jobs)
            shown = page.jobs[request.name](context, progress)
            left_out = [f"Left out: {key} ({why})." for key, why in context.problems.items()]
            markup, figures = parts.render([map(parts.warning, left_out), shown])
        packed = Packed({"markup": markup, "figures": figures, "data": context.data})
    except TbdashError as error:
        raise JobError(f"This cannot be done: {error}.") from None
    except Exception as error:
        log_failure("A job", error)
        raise JobError(f"{FAULT} Try other settings.") from None
    if len(packed) > limits.MAX_RESULT_BYTES:
        raise JobError.too_large(limits.MAX_RESULT_BYTES)
    return packed.text().encode()


def run_job(record: JobRecord) -> None:
    """Claim a job, unless another worker has it, and store its result or its failure."""
    payload = record.claim()
    if payload is None:
        return
    handler = replay.replay if record.job.startswith(replay.KEY_PREFIX) else run_page_job
    watchdog = _JobWatchdog(record)
    watchdog.start()
    # The last resort, for code that hangs in C and so keeps the watchdog from running.
    faulthandler.dump_traceback_later(limits.max_seconds() + 60, exit=True, file=2)
    outcome: bytes | JobError
    try:
        outcome = watchdog.work.run(lambda: handler(watchdog.report, payload))
    except JobError as error:
        outcome = error
    except StoppedError:
        return
    finally:
        faulthandler.cancel_dump_traceback_later()
        watchdog.ended.set()
        watchdog.join()
    if not watchdog.stopping:
        record.finish(outcome)


def lower_priority() -> None:
    """Lower this process's priority, so that sliders are answered first."""
    with suppress(psutil.Error):
        if sys.platform == "win32":
            psutil.Process().nice(psutil.BELOW_NORMAL_PRIORITY_CLASS)
        else:
            os.nice(_NICENESS)


class _JobWatchdog(threading.Thread):
    """Sends the heartbeat, and stops a job that is cancelled, abandoned or past a limit.

    The job is interrupted. If that does not end it soon, the process ends and is replaced.
    """

    def __init__(self, record: JobRecord) -> None:
        super().__init__(daemon=True)
        self.work = Interruptible()
        self.ended = threading.Event()
        self.stopping = False
        self._record = record
        self._share = 0.0
        self._began = time.monotonic()

    def report(self, share: float) -> None:
        self._share = min(share, 1.0) if share > 0 else 0.0

    def run(self) -> None:
        while not self.stopping and not self.ended.wait(_HEARTBEAT_SECONDS):
            self.stopping = not self._may_go_on()
        last_chance = time.monotonic() + _GRACE_SECONDS
        while not self.ended.wait(_HEARTBEAT_SECONDS / 10):
            self.work.interrupt()
            if time.monotonic() > last_chance:
                os._exit(1)

    def _may_go_on(self) -> bool:
        try:
            if psutil.Process().memory_info().rss > limits.max_megabytes() * 2**20:
                self._stop_at(f"{limits.max_megabytes():,} MB of memory")
                os._exit(1)  # only this gives the memory back for certain
            if time.monotonic() > self._began + (seconds := self._most_seconds()):
                self._stop_at(f"{seconds} seconds")
                return False
            if not self._record.has_lease():
                return False
            self._record.heartbeat(self._share)
        except self._record.store.failures:
            return False
        return True

    def _most_seconds(self) -> int:
        if self.work.is_trusted or not self._record.job.startswith(replay.KEY_PREFIX):
            return limits.max_seconds()
        return min(limits.max_seconds(), limits.MAX_EDITED_SECONDS)

    def _stop_at(self, limit: str) -> None:
        message = f"This was stopped at the server's limit of {limit}. Ask for less."
        self._record.finish(JobError(message))
