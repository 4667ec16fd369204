"""A lecture hall on loopback: 200 students each drag a slider every 5 s for a minute."""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
import psutil

from benchmarks.timing import Row, milliseconds
from benchmarks.traffic import (
    CALLBACK,
    HEADERS,
    held_request,
    plain_request,
    served,
    tbdash_request,
)
from tests.support.servers import Server, fetch

STUDENTS, PAUSE, DRAG, SECONDS = 200, 5, 1.5, 60
_FIRST_WAIT, _INTERVAL, _QUEUE_FACTOR, _LONGEST_PAUSE = 0.1, 0.3, 4, 4
_AFTER_REFUSAL = 1.5

# From the slider's value to a request.
Body = Callable[[float], bytes]


class Outcome(NamedTuple):
    errors: int
    slow: float
    follows: list[float]
    turned_away: int
    midway_megabytes: float
    final_megabytes: float


def measure() -> Iterator[Row]:
    plain = _lecture("benchmarks.plain_app", plain_request)
    ours = _lecture("app", tbdash_request, held_request)
    yield Row(
        "200 students, 95th percentile on release",
        f"{milliseconds(ours.slow)}, {ours.errors} errors",
        f"plain callback, releases only: {milliseconds(plain.slow)}, {plain.errors} errors",
        f"1/{plain.slow / ours.slow:.1f}",
        "250 ms or less, no errors",
        ours.slow <= 0.25 and not ours.errors,
    )
    following = float(np.nanpercentile(ours.follows, 95))
    yield Row(
        "200 students, 95th percentile during a drag",
        f"{milliseconds(following)}; {len(ours.follows) / (STUDENTS * SECONDS / PAUSE):.1f} "
        f"replies a drag; {ours.turned_away} turned away",
        f"the same plain callback: {milliseconds(plain.slow)}",
        f"1/{plain.slow / following:.1f}",
        "250 ms or less",
        following <= 0.25,
    )
    growth = ours.final_megabytes / ours.midway_megabytes
    yield Row(
        "200 students, both workers' memory at 60 s",
        f"{ours.final_megabytes:.0f} MB",
        f"at 30 s: {ours.midway_megabytes:.0f} MB",
        f"{growth:.2f}×",
        "flat (1.05× or less)",
        growth <= 1.05,
    )


def _lecture(module: str, request: Body, held: Body | None = None) -> Outcome:
    """Every request is a scenario that nobody has asked for before: the cache never helps."""
    with served(module) as server, ThreadPoolExecutor(STUDENTS) as hall:
        for area in range(1, 9):
            fetch(server.url + CALLBACK, request(area), HEADERS)
        began = time.monotonic() + 1
        students = [_Student(server.url, request, held, seed) for seed in range(STUDENTS)]
        attended = hall.map(lambda student: student.attend(began), students)
        time.sleep(1 + SECONDS / 2)
        midway = _megabytes(server)
        list(attended)
        waits = [wait for student in students for wait in student.releases]
        follows = [wait for student in students for wait in student.follows]
        return Outcome(
            int(np.isnan(waits + follows).sum()),
            float(np.nanpercentile(waits, 95)),
            follows,
            sum(student.turned_away for student in students),
            midway,
            _megabytes(server),
        )


class _Student:
    """Drags as assets/widgets/live.js does. Without `held`, sends only the releases."""

    def __init__(self, url: str, release: Body, held: Body | None, seed: int) -> None:
        self._url, self._release, self._held = url + CALLBACK, release, held
        self._random = np.random.default_rng(seed)
        self._fastest, self._not_before = np.inf, 0.0
        # The wait for each reply; NaN for an error.
        self.releases: list[float] = []
        self.follows: list[float] = []
        self.turned_away = 0

    def attend(self, began: float) -> None:
        """A release's wait counts from when it was due, even if a request before it ran late."""
        for pressed in began + np.arange(self._random.uniform(0, PAUSE), SECONDS, PAUSE):
            due = pressed + DRAG
            self._not_before = max(self._not_before, pressed + _FIRST_WAIT)
            while self._held and self._not_before < due:
                self._follow(self._held)
            _sleep_until(due)
            answered = self._ask(self._release) == 200
            self.releases.append(time.monotonic() - due if answered else np.nan)

    def _follow(self, held: Body) -> None:
        _sleep_until(self._not_before)
        sent = time.monotonic()
        status = self._ask(held)
        took = time.monotonic() - sent
        self._fastest = min(self._fastest, took)
        queued = min(_QUEUE_FACTOR * (took - self._fastest) - _INTERVAL, _LONGEST_PAUSE)
        pause = max(_INTERVAL - took, queued, 0) if status == 200 else _AFTER_REFUSAL
        self._not_before = time.monotonic() + pause
        if status == 503:
            self.turned_away += 1
        else:
            self.follows.append(took if status == 200 else np.nan)

    def _ask(self, body: Body) -> int | None:
        try:
            return fetch(self._url, body(self._random.uniform(300, 3000)), HEADERS).status
        except OSError:
            return None


def _sleep_until(moment: float) -> None:
    time.sleep(max(0, moment - time.monotonic()))


def _megabytes(server: Server) -> float:
    return (
        sum(worker.memory_info().rss for worker in psutil.Process(server.process.pid).children())
        / 1e6
    )
