"""Redraws during a steady drag in Chromium, over a connection with a 100 ms round trip."""

import asyncio
import statistics
import time
from collections.abc import Iterator

from playwright.async_api import Browser, Page, async_playwright

from benchmarks.timing import Row
from benchmarks.traffic import served
from tests.support.dashboard import DESKTOP, launch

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
  const plot = document.querySelector("#trajectories .js-plotly-plot");
  const first = plot.data.map((trace) => trace.y), began = performance.now();
  const instant = {
    transition: { duration: 0 }, frame: { duration: 0, redraw: false }, mode: "immediate",
  };
  const traces = plot.data.flatMap((trace, index) => (trace.meta?.live ? [index] : []));
  for (let step = 0; performance.now() - began < 1000 * seconds; step++) {
    const shrunk = (index) => ({ y: first[index].map((value) => value * (1 - step / 1000)) });
    Plotly.animate(plot, { data: traces.map(shrunk), traces }, instant).catch(() => {});
    await new Promise(requestAnimationFrame);
  }
}"""


def measure() -> Iterator[Row]:
    plain, rate, delay, ceiling = asyncio.run(_in_the_browser())
    baseline = f"plain callback: {plain:.0f}; bare `Plotly.animate`: {ceiling:.0f}"
    yield Row(
        "redraws a second in a drag",
        f"{rate:.0f}",
        baseline,
        f"{rate / ceiling:.2f}× `Plotly.animate`",
        "30 or more",
        rate >= 30,
    )
    yield Row(
        "input to painted redraw, median",
        f"{delay:.0f} ms",
        "round trip: 100 ms",
        f"{delay / 100:.2f}×",
        "50 ms or less",
        delay <= 50,
    )


async def _in_the_browser() -> tuple[float, float, float, float]:
    async with async_playwright() as playwright:
        browser = await launch(playwright)
        with served("benchmarks.plain_app") as server:
            plain, _ = await _drag(await _opened(browser, server.url), "#area")
        with served("app") as server:
            rate, delay = await _drag(await _opened(browser, server.url), "#slider-area")
            page = await _opened(browser, server.url)
            await page.evaluate(_BARE_ANIMATE, SECONDS)
            return plain, rate, delay, await page.evaluate("log.redraws") / SECONDS


async def _opened(browser: Browser, url: str) -> Page:
    page = await browser.new_page(**DESKTOP)
    await page.goto(url)
    await page.locator(_CURVE).first.wait_for()
    await page.wait_for_timeout(2000)
    network = await page.context.new_cdp_session(page)
    await network.send("Network.enable")
    await network.send(
        "Network.emulateNetworkConditions",
        {"offline": False, "latency": 100, "downloadThroughput": -1, "uploadThroughput": -1},
    )
    await page.evaluate(_WATCH, _CURVE)
    return page


async def _drag(page: Page, slider: str) -> tuple[float, float]:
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
