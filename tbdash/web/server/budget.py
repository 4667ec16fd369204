"""The processor time that a request may take in a web worker: a multilevel feedback queue.

Any request gets `QUICK_SECONDS`, several times what a slider needs. To go on, it needs the worker's
one slow lane, for up to `SLOW_SECONDS`. A watchdog interrupts whatever passes its budget.
"""

import sys
import threading
import time
from collections.abc import Callable, Hashable
from functools import partial

from cachetools import LRUCache

from tbdash.web.server.interrupts import Interruptible, Result, StoppedError
from tbdash.web.server.threads import pool

QUICK_SECONDS = 0.05
SLOW_SECONDS = 1.0
OPTIONAL_SECONDS = 0.25
LANE_WAIT_SECONDS = 8
LANE_WAITERS = 16
_TICK_SECONDS = 0.01
# A slider's thread gives up the interpreter lock dozens of times, and by default waits 5 ms each
# time to get it back from a busy thread.
_SHARED_SWITCH_SECONDS = 0.00005


class OverBudgetError(Exception):
    """The work needs more time than this worker can give it now."""


def within_budget(work: Callable[[], Result], kind: Hashable = None) -> Result:
    """What `work` gives, or `OverBudgetError`. It may start again, after waiting for the lane.

    If the last work of this `kind` was slow, this waits for the lane first. Otherwise a hall that
    presses Export together would hold the threads for `QUICK_SECONDS` each.
    """
    if not _recent.is_slow(kind):
        first = _Attempt(SLOW_SECONDS, kind)
        try:
            return first.run(work)
        except OverBudgetError:
            if first.in_lane:
                raise
    if not _lane.wait():
        raise OverBudgetError
    return _Attempt(SLOW_SECONDS, kind, in_lane=True).run(work)


def if_spare(work: Callable[[], Result]) -> Result:
    """The same for work that a visitor can do without. It gets less time, and never waits."""
    if pool.is_backed_up():
        raise OverBudgetError
    return _Attempt(OPTIONAL_SECONDS).run(work)


class _Lane:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._waiters = threading.BoundedSemaphore(LANE_WAITERS)
        self._usual_switch = sys.getswitchinterval()

    def wait(self) -> bool:
        """Enter in turn, unless that takes too long or too many wait already."""
        if not self._waiters.acquire(blocking=False):
            return False
        try:
            with pool.blocking():
                return self.enter(LANE_WAIT_SECONDS)
        finally:
            self._waiters.release()

    def enter(self, timeout: float) -> bool:
        if entered := self._lock.acquire(timeout=timeout):
            sys.setswitchinterval(_SHARED_SWITCH_SECONDS)
        return entered

    def leave(self) -> None:
        sys.setswitchinterval(self._usual_switch)
        self._lock.release()


class _Recent:
    """Whether the last work of each kind was slow. Only hashes are kept: a kind may hold a link."""

    def __init__(self) -> None:
        self._slow: LRUCache[int, bool] = LRUCache(1024)
        self._lock = threading.Lock()

    def is_slow(self, kind: Hashable) -> bool:
        with self._lock:
            return self._slow.get(hash(kind), False)

    def note(self, kind: Hashable, slow: bool) -> None:
        if kind is not None:
            with self._lock:
                self._slow[hash(kind)] = slow


class _Attempt:
    def __init__(
        self, most_seconds: float, kind: Hashable = None, *, in_lane: bool = False
    ) -> None:
        self.in_lane, self._kind = in_lane, kind
        self._most_seconds = most_seconds
        self._work = Interruptible(shares_its_process=True)
        self._clock = _thread_clock()
        self._read_at, self._spent = self._clock(), 0.0
        self._over = False

    def run(self, work: Callable[[], Result]) -> Result:
        try:
            _watchdog.add(self)
            return self._work.run(work)
        except StoppedError:
            raise OverBudgetError from None
        finally:
            _watchdog.remove(self)
            _recent.note(self._kind, self._spent > QUICK_SECONDS)
            if self.in_lane:
                _lane.leave()

    def check(self) -> None:
        """Charge the time since the last check, unless it went on an import or the like."""
        before, self._read_at = self._read_at, self._clock()
        if not self._work.is_protected():
            self._spent += self._read_at - before
        if self._spent > QUICK_SECONDS and not self._over:
            self.in_lane = self.in_lane or _lane.enter(0)
            self._over = not self.in_lane or self._spent > self._most_seconds
        if self._over:
            self._work.interrupt()


class _Watchdog:
    """Its thread starts on first use, since none survives gunicorn's fork."""

    def __init__(self) -> None:
        self._attempts: set[_Attempt] = set()
        self._changed = threading.Condition()
        self._thread: threading.Thread | None = None

    def add(self, attempt: _Attempt) -> None:
        with self._changed:
            self._attempts.add(attempt)
            self._changed.notify()
            if not (self._thread and self._thread.is_alive()):
                self._thread = threading.Thread(target=self._watch, daemon=True)
                self._thread.start()

    def remove(self, attempt: _Attempt) -> None:
        with self._changed:
            self._attempts.discard(attempt)

    def _watch(self) -> None:
        while True:
            time.sleep(_TICK_SECONDS)
            with self._changed:
                for attempt in self._attempts:
                    attempt.check()
                if not self._attempts:
                    self._changed.wait()


def _thread_clock() -> Callable[[], float]:
    """This thread's processor time, for another to read. macOS and Windows offer only real time."""
    if sys.platform == "linux":
        return partial(time.clock_gettime, time.pthread_getcpuclockid(threading.get_ident()))
    return time.monotonic


_lane, _recent, _watchdog = _Lane(), _Recent(), _Watchdog()
