"""Work that a web worker does ahead of time, in short steps, while no visitor needs it."""

import threading
from collections import deque
from collections.abc import Callable

# Longer than the pauses within one page's loading, or within a drag.
QUIET_SECONDS = 2


class IdleTasks:
    """Each worker that forks inherits the steps, and takes them for itself."""

    def __init__(self) -> None:
        self._steps: deque[Callable[[], object]] = deque()
        self._thread: threading.Thread | None = None

    def add(self, *steps: Callable[[], object]) -> None:
        """Nothing may rely on a step: a server that is never quiet never takes it."""
        self._steps.extend(steps)

    def advance(self, quiet_seconds: float) -> None:
        """Begin the next step in a thread, if the last has ended and the server has been quiet."""
        is_working = self._thread is not None and self._thread.is_alive()
        if self._steps and not is_working and quiet_seconds >= QUIET_SECONDS:
            self._thread = threading.Thread(target=self._steps.popleft(), daemon=True)
            self._thread.start()


idle_tasks = IdleTasks()
