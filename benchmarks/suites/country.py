"""A built-in country against plain `national`: choosing it, and moving its sliders."""

import asyncio
import statistics
import time
from collections.abc import Iterator

from playwright.async_api import async_playwright

from benchmarks.suites.drag import opened, sweep
from benchmarks.timing import Row, milliseconds
from benchmarks.traffic import CALLBACK, HEADERS, page_request, served
from tbdash import list_places
from tbdash.web.app import create_app
from tests.support.dashboard import DESKTOP, PHONE, launch

_PLACES = 40
_NATIONAL = "v=1&model=national"
_SCREENS = {"a laptop": (DESKTOP, 1), "a phone's screen, CPU slowed 4 times": (PHONE, 4)}


def measure() -> Iterator[Row]:
    yield from _server_rows()
    yield from asyncio.run(_drag_rows())


def _server_rows() -> Iterator[Row]:
    client = create_app().server.test_client()

    def seconds(query: str, live: str = "") -> float:
        body, began = page_request(query, live=live), time.process_time()
        response = client.post(CALLBACK, data=body, headers=HEADERS)
        if response.status_code != 200:
            raise RuntimeError(response.text)
        return time.process_time() - began

    def in_turns(turn: int, code: str) -> tuple[float, ...]:
        """The place is new to the process, so its file is read and its past is solved."""
        plain, place = (f"{each}&screening=" for each in (_NATIONAL, f"country={code}"))
        value = 0.1 + turn / 100
        chosen = seconds(f"{plain}{value}"), seconds(f"{_NATIONAL}&country.choose={code}")
        seconds(f"{place}0.05")  # the first move also solves the baseline's costs and range
        moved = [seconds(f"{each}{value + 0.002}") for each in (plain, place)]
        held = [seconds(f"{each}{value + 0.004}", "stability") for each in (plain, place)]
        return *chosen, *moved, *held

    codes = list(list_places())
    spread = codes[:: max(len(codes) // _PLACES, 1)]
    _warming, *rounds = (in_turns(*each) for each in enumerate(spread))
    medians = map(statistics.median, zip(*rounds, strict=True))
    for what, most in (("choosing a country", 2), ("its released slider", 0), ("its held one", 0)):
        plain, own = next(medians), next(medians)
        yield Row(
            f"server time, {what}",
            milliseconds(own),
            f"new `national` scenario: {milliseconds(plain)}",
            f"{own / plain:.2f}×",
            f"{most}× or less" if most else "",
            own <= most * plain if most else None,
        )


async def _drag_rows() -> list[Row]:
    rows = []
    async with async_playwright() as playwright:
        browser = await launch(playwright)
        with served("app") as server:
            for name, screen in _SCREENS.items():
                found = []
                for query in (_NATIONAL, f"{_NATIONAL}&country=KEN"):
                    page = await opened(browser, f"{server.url}?{query}", *screen)
                    found.append(await sweep(page, "#slider-prevention"))
                (plain, _), (own, delay) = found
                rows.append(
                    Row(
                        f"redraws a second in a drag on Kenya, on {name}",
                        f"{own:.0f}, each {delay:.0f} ms after its input",
                        f"`national`: {plain:.0f}",
                        f"{own / plain:.2f}×",
                        "30 or more",
                        own >= 30,
                    )
                )
    return rows
