"""One visitor's slider, while many others do the heaviest things that the page allows."""

import base64
import json
import signal
import socket
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from http.client import HTTPException
from itertools import count

import numpy as np

from benchmarks.timing import Row, milliseconds
from benchmarks.traffic import CALLBACK, HEADERS, tbdash_request
from tests.support.caller import call_body
from tests.support.heavy import LONG_WORKBOOK, MANY_RAMPS
from tests.support.servers import Server, fetch, gunicorn
from tests.support.services import redis_server
from tests.support.tables import xlsx

CROWD, HALL, SECONDS, PAUSE, TARGET = 12, 100, 30, 0.2, 5

Act = Callable[[Server], object]
_areas = count(300)


def measure() -> Iterator[Row]:
    table = np.random.default_rng(0).uniform(0, 1000, (32_000, 12)).round(6).tolist()
    book = base64.b64encode(xlsx({"Data": [list("abcdefghijkl"), *table]})).decode()
    loads = {
        "export a long workbook": _export(LONG_WORKBOOK),
        "open a Compare link with many ramps": _page("compare", MANY_RAMPS),
        f"have a {len(book) * 3 / 4 / 2**20:.1f} MB workbook read": _page(
            "data", "", data=f"book.xlsx:{book}"
        ),
        "upload at 200 kbit/s": _upload_slowly,
    }
    for what, act in loads.items():
        with gunicorn() as server:
            yield _row(what, server, act)
    with gunicorn() as server:
        yield _row("export the default workbook", server, _export(""), HALL)
    with redis_server() as broker, gunicorn({"TBDASH_BROKER_URL": broker.url}) as server:
        order = {"serial": 1, "path": "chance", "query": "", "name": "chance"}
        run = _posting(call_body("order-chance", "result-chance", order))
        broker.process.send_signal(signal.SIGSTOP)
        yield _row("start jobs on a broker that hangs", server, run)


def _row(what: str, server: Server, act: Act, visitors: int = CROWD) -> Row:
    _slide(server, 2)
    quiet = _slide(server, SECONDS / 4)
    over = threading.Event()

    def visitor() -> None:
        while not over.is_set():
            with suppress(OSError, HTTPException):  # the server is stopped under those that wait
                act(server)
            time.sleep(visitors / CROWD)  # so that refused visitors try at most 12 times a second

    for _ in range(visitors):
        threading.Thread(target=visitor, daemon=True).start()
    loaded = _slide(server, SECONDS)
    over.set()
    ratios = loaded[:2] / quiet[:2]
    return Row(
        f"a slider while {visitors} visitors {what}: median; 95th percentile; worst",
        "; ".join(map(milliseconds, loaded)),
        "quiet: " + "; ".join(map(milliseconds, quiet)),
        "; ".join(f"{ratio:.1f}×" for ratio in ratios),
        f"{TARGET}× or less, both",
        bool(ratios.max() <= TARGET),
    )


def _slide(server: Server, seconds: float) -> np.ndarray:
    """The median, 95th percentile and longest wait, each from when its slider was due."""

    def release(due: float) -> float:
        time.sleep(max(0, due - time.monotonic()))
        response = fetch(server.url + CALLBACK, tbdash_request(next(_areas)), HEADERS)
        if response.status != 200:
            raise RuntimeError(response.body)
        return time.monotonic() - due

    # As in a browser, a release does not wait for the reply to the one before.
    with ThreadPoolExecutor(CROWD) as releases:
        waits = list(releases.map(release, time.monotonic() + np.arange(0.1, seconds, PAUSE)))
    return np.percentile(waits, [50, 95, 100])


def _export(query: str) -> Act:
    return lambda server: fetch(f"{server.url}export/xlsx?{query}")


def _page(path: str, query: str, **attachments: str) -> Act:
    request = {"serial": 1, "path": path, "query": query, "attachments": attachments}
    return _posting(call_body("request", "reply", request))


def _posting(call: object) -> Act:
    body = json.dumps(call).encode()
    return lambda server: fetch(server.url + CALLBACK, body, HEADERS)


def _upload_slowly(server: Server) -> None:
    with socket.create_connection(("127.0.0.1", server.port)) as client:
        client.sendall(b"POST /uploads HTTP/1.1\r\nHost: here\r\nContent-Length: 1000000\r\n\r\n")
        for _ in range(400):
            client.sendall(b"x" * 2500)
            time.sleep(0.1)
