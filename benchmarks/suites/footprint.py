"""Bytes over the wire, time to the first page, and memory per worker."""

import gzip
import statistics
import time
from collections.abc import Iterator

import psutil
from playwright.sync_api import sync_playwright

from benchmarks.timing import Row, milliseconds
from benchmarks.traffic import CALLBACK, HEADERS, served, tbdash_request
from tbdash.web.server.static import plotly_bundle
from tests.support.dashboard import DESKTOP, Dashboard, launch
from tests.support.servers import fetch

_TRANSFERRED = """() => performance.getEntries()
    .reduce((bytes, entry) => bytes + (entry.transferSize ?? 0), 0)"""


def measure() -> Iterator[Row]:
    with served("app") as server, sync_playwright() as playwright:
        plotly = len(gzip.compress(plotly_bundle().read_bytes()))
        dashboard = Dashboard(launch(playwright).new_context(**DESKTOP), server.url)
        first, repeat = (dashboard.open().page.evaluate(_TRANSFERRED) for _ in range(2))
    baseline = f"plotly.js: {plotly / 1e6:.2f} MB"
    yield Row(
        "first visit",
        f"{first / 1e6:.2f} MB",
        baseline,
        f"{first / plotly:.2f}×",
        "0.5× or less",
        first <= plotly / 2,
    )
    yield Row(
        "repeat visit",
        f"{repeat / 1e3:.0f} KB",
        baseline,
        f"{repeat / plotly:.2f}×",
        "100 KB or less",
        repeat <= 1e5,
    )

    rounds = [(*_start("app"), *_start("benchmarks.empty_app")) for _ in range(3)]
    seconds, memory, empty_seconds, empty_memory = map(statistics.median, zip(*rounds, strict=True))
    yield Row(
        "start to first page",
        milliseconds(seconds),
        f"empty Dash app: {milliseconds(empty_seconds)}",
        f"{seconds / empty_seconds:.1f}×",
        "3× or less",
        seconds <= 3 * empty_seconds,
    )
    yield Row(
        "memory per worker, caches full",
        f"{memory:.0f} MB",
        f"empty Dash app: {empty_memory:.0f} MB",
        f"{memory / empty_memory:.1f}×",
        "2× or less",
        memory <= 2 * empty_memory,
    )


def _start(module: str) -> tuple[float, float]:
    began = time.perf_counter()
    with served(module, workers=1) as server:
        fetch(server.url)
        seconds = time.perf_counter() - began
        for area in range(500, 1000) if module == "app" else ():
            fetch(server.url + CALLBACK, tbdash_request(area), HEADERS)
        (worker,) = psutil.Process(server.process.pid).children()
        return seconds, worker.memory_info().rss / 1e6
