"""Server time for one released slider, from the request's bytes to the reply's."""

import statistics
import time
from collections.abc import Iterator

import numpy as np
from flask.testing import FlaskClient

from benchmarks import plain_app
from benchmarks.timing import Row, median_seconds, milliseconds
from benchmarks.traffic import (
    CALLBACK,
    HEADERS,
    held_after,
    page_request,
    plain_request,
    tbdash_request,
)
from tbdash import Scenario
from tbdash.solver.integrate import integrate
from tbdash.web.app import create_app


def measure() -> Iterator[Row]:
    ours, plain = create_app().server.test_client(), plain_app.server.test_client()
    # Interleaved, so that a busy moment on the machine costs all three alike.
    rounds = [
        (
            _seconds(plain, plain_request(area)),
            _seconds(ours, tbdash_request(area)),
            _seconds(ours, tbdash_request(area)),
        )
        for area in np.geomspace(200, 5000, 120).tolist()
    ]
    baseline, new, cached = map(statistics.median, zip(*rounds, strict=True))
    for what, seconds, share in (("new", new, 3), ("cached", cached, 10)):
        yield Row(
            f"server time, {what} scenario",
            milliseconds(seconds),
            f"plain callback: {milliseconds(baseline)}",
            f"1/{baseline / seconds:.1f}",
            f"1/{share} or less",
            seconds <= baseline / share,
        )
    yield from _national(ours)
    short, long = _solve_seconds(150, 401), _solve_seconds(1500, 4001)
    yield Row(
        "ten times the horizon and points",
        milliseconds(long),
        f"150 years: {milliseconds(short)}",
        f"{long / short:.1f}×",
        "10× or less",
        long <= 10 * short,
    )


def _national(client: FlaskClient) -> Iterator[Row]:
    """Both sliders cross R0 = 1 about three fifths of the way along. No value comes twice."""
    summed, split = (f"v=1&model=national{view}&space=" for view in ("", "&view.by=age"))
    held = {query: held_after(f"{query}0.999") for query in (summed, split)}
    areas, spaces = (np.geomspace(*ends, 60).tolist() for ends in ((201, 4999), (0.25, 4)))
    rounds = [
        (
            _seconds(client, tbdash_request(area)),
            _seconds(client, page_request(f"{summed}{space}", **held[summed])),
            _seconds(client, page_request(f"{split}{1.01 * space}", **held[split])),
        )
        for area, space in zip(areas, spaces, strict=True)
    ]
    combined, *others = map(statistics.median, zip(*rounds, strict=True))
    for what, seconds in zip(("", ", split by age"), others, strict=True):
        target = () if what else ("5× or less", seconds <= 5 * combined)
        yield Row(
            f"server time, new `national` scenario{what}",
            milliseconds(seconds),
            f"`combined`: {milliseconds(combined)}",
            f"{seconds / combined:.1f}×",
            *target,
        )


def _seconds(client: FlaskClient, body: bytes) -> float:
    began = time.perf_counter()
    response = client.post(CALLBACK, data=body, headers=HEADERS)
    if response.status_code != 200:
        raise RuntimeError(response.text)
    return time.perf_counter() - began


def _solve_seconds(years: float, points: int) -> float:
    scenario = Scenario.of("combined").but(years=years)
    times = np.linspace(0, years, points)
    return median_seconds(
        lambda: integrate(scenario.model, scenario.start, scenario.periods, times)
    )
