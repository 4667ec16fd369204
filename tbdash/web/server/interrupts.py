"""Stopping Python code from another thread, as Ctrl+C stops the main one.

No page has to look out for it. It takes effect between two bytecodes, so never inside a call to C.
"""

import ctypes
import sys
import threading
import time
from collections.abc import Callable
from contextvars import ContextVar, copy_context
from types import FrameType
from typing import TypeVar

Result = TypeVar("Result")

_PROTECTED = (
    # Done once in a process's life. Cut short each time, it would never be done.
    "importlib",
    "llvmlite",
    "tbdash.kernels.machine",
    # Brief, and changing what other threads rely on.
    "cachetools",
    "diskcache",
    "logging",
    "redis",
    "threading",
    "warnings",
)
# Done once for each of the host's models, but without end for those that visitors send.
_PROTECTED_IF_TRUSTED = (*_PROTECTED, "sympy")
# Before a repeat, for code that swallowed the first. It leaves `finally` blocks time to finish.
_REPEAT_SECONDS = 0.25

_current: ContextVar["Interruptible | None"] = ContextVar("interruptible", default=None)


class StoppedError(Exception):
    """The work was interrupted."""


class _Interrupt(BaseException):
    """Not an `Exception`, so that the work's own handlers let it through."""


class Interruptible:
    """One piece of work. One thread calls `run`, and another may `interrupt` it.

    Work that `shares_its_process` does so with other visitors' requests, unlike a job.
    """

    def __init__(self, *, shares_its_process: bool = False) -> None:
        self.shares_its_process, self.is_trusted = shares_its_process, True
        self._thread: int | None = None
        self._interrupted_at: float | None = None
        self._lock = threading.Lock()

    def run(self, work: Callable[[], Result]) -> Result:
        """What `work` gives. Once interrupted, it raises `StoppedError` whatever `work` does."""
        # In a copy, so that no context variable stays set, wherever the work is cut short.
        context = copy_context()
        context.run(_current.set, self)
        try:
            try:
                self._thread = threading.get_ident()
                result = context.run(work)
            finally:
                with self._lock:
                    self._thread = None
        except (Exception, _Interrupt):
            if self._interrupted_at is None:
                raise
        if self._interrupted_at is not None:
            raise StoppedError
        return result

    def is_protected(self) -> bool:
        """Whether the work is now in code that must not be interrupted."""
        frame: FrameType | None = sys._current_frames().get(self._thread or 0)
        protected = _PROTECTED_IF_TRUSTED if self.is_trusted else _PROTECTED
        while frame and frame.f_code is not Interruptible.run.__code__:
            if str(frame.f_globals.get("__name__")).startswith(protected):
                return True
            frame = frame.f_back
        return False

    def interrupt(self) -> None:
        """Call it again and again until the work ends: this may not be a good moment."""
        with self._lock:
            now, last = time.monotonic(), self._interrupted_at
            is_due = last is None or now > last + _REPEAT_SECONDS
            if self._thread and is_due and not self.is_protected():
                self._interrupted_at = now
                ctypes.pythonapi.PyThreadState_SetAsyncExc(
                    ctypes.c_ulong(self._thread), ctypes.py_object(_Interrupt)
                )


def distrust() -> None:
    """The work in hand uses a visitor's model: from now on its algebra is timed and stopped too."""
    if work := _current.get():
        work.is_trusted = False


def leave_to_a_job() -> None:
    """Stop the work in hand at once, as if its time were up, unless it has a process to itself."""
    work = _current.get()
    if work and work.shares_its_process:
        work._interrupted_at = time.monotonic()
        raise _Interrupt


def raise_if_interrupted() -> None:
    """For before an outcome is kept or logged: a library may pass an interrupt off as a fault."""
    work = _current.get()
    if work and work._interrupted_at is not None:
        raise _Interrupt
