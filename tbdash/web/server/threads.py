"""A web worker's threads: a few that compute, and one more for each request that only waits."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from waitress.task import ThreadedTaskDispatcher


class ThreadPool:
    """It has no threads until an `HttpServer` gives it some."""

    def __init__(self) -> None:
        self.dispatcher = ThreadedTaskDispatcher()
        self._size = 0
        self._lock = threading.Lock()

    def grow(self, threads: int) -> None:
        with self._lock:
            self._size += threads
            self.dispatcher.set_thread_count(self._size)

    def is_backed_up(self) -> bool:
        """Whether more requests wait for a thread than there are threads."""
        return len(self.dispatcher.queue) > self._size

    @contextmanager
    def blocking(self) -> Iterator[None]:
        """Wait within it, on a lock, a job or the network: another thread stands in meanwhile."""
        extra = 1 if self._size else 0
        try:
            self.grow(extra)
            yield
        finally:
            self.grow(-extra)


pool = ThreadPool()
