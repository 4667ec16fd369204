"""Redraws during a steady drag in Chromium, over a connection with a 100 ms round trip."""

import asyncio
import statistics
import time
from collections.abc import Iterator

from playwright.async_api import Browser, Page, async_playwright

from benchmarks.timing import Row
from benchmarks.traffic import served
from tests.support.dashboard import DESKTOP, PHONE, launch

SECONDS = 4
MOVES_A_SECOND = 60
_CURVE = "#trajectories path.js-line"

# A redraw is a frame in which a curve's path has changed; it counts once that frame is painted.
_WATCH = """(curve) => {
  const log = (window.log = { delays: [], redraws: 0 });
  const shape = () => document.querySelector(curve)?.getAttribute("d");
  let last = shape(), waiting = null;
  const earliest = (event) => (event.getCoalescedEvents()[0] ?? event).timeStamp;
  addEventListener("pointermove", (event) => (waiting ??= earliest(event)), true);
  const painted = new MessageChannel();
  painted.port1.onmessage = () => {
    if (shape() === last) return;
    last = shape();
    log.redraws++;
    if (waiting !== null) log.delays.push(performance.now() - waiting);
    waiting = null;
  };
  const frame = () => { painted.port2.postMessage(0); requestAnimationFrame(frame); };
  frame();
}"""
_BARE_ANIMATE = """async (seconds) => {
  const plots = [...document.querySelectorAll(".js-plotly-plot")]
    .filter((plot) => plot.getBoundingClientRect().top < innerHeight);
  const firsts = plots.map((plot) => plot.data.map((trace) => trace.y)), began = performance.now();
  const instant = {
    transition: { duration: 0 }, frame: { duration: 0, redraw: false }, mode: "immediate",
  };
  for (let step = 0; performance.now() - began < 1000 * seconds; step++) {
    plots.forEach((plot, at) => {
      const traces = plot.data.flatMap((trace, index) => (trace.meta?.live ? [index] : []));
      const shrunk = (index) => ({ y: firsts[at][index].map((y) => y * (1 - step / 1000)) });
      Plotly.animate(plot, { data: traces.map(shrunk), traces }, instant).catch(() => {});
    });
    await new Promise(requestAnimationFrame);
  }
}"""
# From the next move of the pointer until the verdict and the eigenvalues' legend have both changed.
_TIME_THE_CHANGE = """() => {
  const state = () => ["#verdict strong", "#eigenvalues .legend"]
    .map((selector) => document.querySelector(selector)?.textContent);
  const before = state();
  window.changed = new Promise((done) => addEventListener("pointermove", ({ timeStamp }) => {
    (function look() {
      const isNew = state().every((now, at) => now && now !== before[at]);
      const waited = performance.now() - timeStamp;
      if (isNew || waited > 5000) done(waited);
      else requestAnimationFrame(look);
    })();
  }, { once: true }));
}"""
# An address, and two places on its area slider with different verdicts.
_CROSSINGS = {
    "R0 = 1": ("?v=1&model=combined", 0.3, 0.9),
    "a bistable range": ("?v=1&model=svitr&preset=bistable", 0.28, 0.9),
}
_NATIONAL = {
    "`national`": "?v=1&model=national",
    "`national`, split by age": "?v=1&model=national&view.by=age",
}


def measure() -> Iterator[Row]:
    yield from asyncio.run(_rows())


async def _rows() -> list[Row]:
    async with async_playwright() as playwright:
        browser = await launch(playwright)
        with served("benchmarks.plain_app") as server:
            plain, _ = await sweep(await opened(browser, server.url), "#area")
        with served("app") as server:
            combined, delay, ceiling = await _against_plotly(browser, server.url, DESKTOP, 1)
            rows = [
                _rate_row("in a drag", combined, ceiling, f"plain callback: {plain:.0f}; "),
                _delay_row("input to painted redraw, median", delay, 50),
            ]
            for name, device in (("phone", PHONE), ("laptop", DESKTOP)):
                rate, _, ceiling = await _against_plotly(browser, server.url, device, 4)
                rows.append(_rate_row(f"on a {name}'s screen, CPU slowed 4 times", rate, ceiling))
            for name, address in _NATIONAL.items():
                own, _ = await sweep(await opened(browser, server.url + address), "#slider-space")
                rows.append(_national_row(name, own, combined))
            for name, (address, *places) in _CROSSINGS.items():
                lag = await _lag(await opened(browser, server.url + address), places)
                what = f"held slider crosses {name}: verdict and eigenvalues follow, worst of 8"
                rows.append(_delay_row(what, lag, 500))
            return rows


def _rate_row(where: str, rate: float, ceiling: float, others: str = "") -> Row:
    baseline = f"{others}bare `Plotly.animate`: {ceiling:.0f}"
    result = f"{rate / ceiling:.2f}× `Plotly.animate`"
    return Row(
        f"redraws a second {where}", f"{rate:.0f}", baseline, result, "30 or more", rate >= 30
    )


def _national_row(name: str, rate: float, combined: float) -> Row:
    what, baseline = f"redraws a second in a drag of {name}", f"`combined`: {combined:.0f}"
    return Row(what, f"{rate:.0f}", baseline, f"{rate / combined:.2f}×", "30 or more", rate >= 30)


def _delay_row(what: str, delay: float, most: int) -> Row:
    ratio, target = f"{delay / 100:.2f}×", f"{most} ms or less"
    return Row(what, f"{delay:.0f} ms", "round trip: 100 ms", ratio, target, delay <= most)


async def _against_plotly(
    browser: Browser, url: str, device: dict, slowdown: int
) -> tuple[float, float, float]:
    """A drag's redraws a second and median delay, and the redraws of Plotly's own animation."""
    rate, delay = await sweep(await opened(browser, url, device, slowdown), "#slider-area")
    page = await opened(browser, url, device, slowdown)
    await page.evaluate(_BARE_ANIMATE, SECONDS)
    ceiling = await page.evaluate("log.redraws") / SECONDS
    await page.close()
    return rate, delay, ceiling


async def _lag(page: Page, places: list[float]) -> float:
    """Each crossing comes at once after the last is shown, when the next request is furthest."""
    await page.locator("#eigenvalues").scroll_into_view_if_needed()
    frame = await page.locator("#slider-area").bounding_box()
    points = [(frame["x"] + at * frame["width"], frame["y"] + frame["height"] / 2) for at in places]
    await page.mouse.move(*points[1])
    await page.mouse.down()
    await page.mouse.move(*points[0])
    await page.locator("body[data-stability=current]").wait_for()
    lags = []
    for turn in range(1, 9):
        await page.evaluate(_TIME_THE_CHANGE)
        await page.mouse.move(*points[turn % 2])
        lags.append(await page.evaluate("changed"))
    await page.close()
    return max(lags)


async def opened(browser: Browser, url: str, device: dict = DESKTOP, slowdown: int = 1) -> Page:
    page = await browser.new_page(**device)
    await page.goto(url)
    await page.locator(_CURVE).first.wait_for(state="attached")  # a level line has no height
    await page.wait_for_timeout(2000)
    network = await page.context.new_cdp_session(page)
    await network.send("Network.enable")
    await network.send(
        "Network.emulateNetworkConditions",
        {"offline": False, "latency": 100, "downloadThroughput": -1, "uploadThroughput": -1},
    )
    await network.send("Emulation.setCPUThrottlingRate", {"rate": slowdown})
    await page.evaluate(_WATCH, _CURVE)
    return page


async def sweep(page: Page, slider: str) -> tuple[float, float]:
    """Sweep to and fro, so that every move lands on a new value."""
    frame = await page.locator(slider).bounding_box()
    middle = frame["y"] + frame["height"] / 2

    def place(seconds: float) -> float:
        return frame["x"] + frame["width"] * (0.25 + 0.5 * abs(seconds % 2 - 1))

    # Playwright's own `mouse.move` runs scripts in the page around each move of a held button,
    # to watch for drag and drop, which would be counted against the page.
    devtools = await page.context.new_cdp_session(page)
    held = {"type": "mouseMoved", "y": middle, "button": "left", "buttons": 1}
    await page.mouse.move(place(0), middle)
    await page.mouse.down()
    await page.wait_for_timeout(500)
    await page.evaluate("Object.assign(log, { delays: [], redraws: 0, began: performance.now() })")
    began = time.perf_counter()
    # Like a hand, it does not wait for the browser to take one move before making the next.
    async with asyncio.TaskGroup() as moves:
        for due in (count / MOVES_A_SECOND for count in range(1, SECONDS * MOVES_A_SECOND + 1)):
            await asyncio.sleep(began + due - time.perf_counter())
            moves.create_task(devtools.send("Input.dispatchMouseEvent", held | {"x": place(due)}))
    log = await page.evaluate("({ ...log, seconds: (performance.now() - log.began) / 1000 })")
    await page.close()
    return log["redraws"] / log["seconds"], statistics.median(log["delays"] or [float("inf")])
