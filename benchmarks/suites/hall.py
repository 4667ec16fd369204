"""A lecture hall on loopback: 200 students each release a slider every 5 s for a minute."""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
import psutil

from benchmarks.timing import Row, milliseconds
from benchmarks.traffic import CALLBACK, HEADERS, plain_request, served, tbdash_request
from tests.support.servers import Server, fetch

STUDENTS, PAUSE, SECONDS = 200, 5, 60


class Outcome(NamedTuple):
    errors: int
    slow: float
    midway_megabytes: float
    final_megabytes: float


def measure() -> Iterator[Row]:
    plain, ours = _lecture("benchmarks.plain_app", plain_request), _lecture("app", tbdash_request)
    yield Row(
        "200 students, 95th percentile",
        f"{milliseconds(ours.slow)}, {ours.errors} errors",
        f"plain callback: {milliseconds(plain.slow)}, {plain.errors} errors",
        f"1/{plain.slow / ours.slow:.1f}",
        "250 ms or less, no errors",
        ours.slow <= 0.25 and not ours.errors,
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


def _lecture(module: str, request: Callable[[float], bytes]) -> Outcome:
    """Every release is a scenario that nobody has asked for before: the cache never helps."""
    with served(module) as server, ThreadPoolExecutor(STUDENTS) as hall:
        for area in range(1, 9):
            fetch(server.url + CALLBACK, request(area), HEADERS)
        began = time.monotonic() + 1
        students = [
            hall.submit(_student, server.url, request, began, seed) for seed in range(STUDENTS)
        ]
        time.sleep(1 + SECONDS / 2)
        midway = _megabytes(server)
        waits = np.concatenate([student.result() for student in students])
        return Outcome(
            int(np.isnan(waits).sum()),
            float(np.nanpercentile(waits, 95)),
            midway,
            _megabytes(server),
        )


def _student(url: str, request: Callable[[float], bytes], began: float, seed: int) -> list[float]:
    """The wait for each reply, counted from when the slider was due; NaN for an error."""
    random, waits = np.random.default_rng(seed), []
    for due in began + np.arange(random.uniform(0, PAUSE), SECONDS, PAUSE):
        time.sleep(max(0, due - time.monotonic()))
        try:
            answered = (
                fetch(url + CALLBACK, request(random.uniform(300, 3000)), HEADERS).status == 200
            )
        except OSError:
            answered = False
        waits.append(time.monotonic() - due if answered else np.nan)
    return waits


def _megabytes(server: Server) -> float:
    return (
        sum(worker.memory_info().rss for worker in psutil.Process(server.process.pid).children())
        / 1e6
    )
