"""Redraws during a steady drag in Chromium, over a connection with a 100 ms round trip."""

import statistics
import time
from collections.abc import Iterator

from playwright.sync_api import Browser, Page, sync_playwright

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
  addEventListener("pointermove", (event) => (waiting ??= event.timeStamp), true);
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
    with sync_playwright() as playwright:
        browser = launch(playwright)
        with served("benchmarks.plain_app") as server:
            plain, _ = _drag(_opened(browser, server.url), "#area")
        with served("app") as server:
            rate, delay = _drag(_opened(browser, server.url), "#slider-area")
            page = _opened(browser, server.url)
            page.evaluate(_BARE_ANIMATE, SECONDS)
            ceiling = page.evaluate("log.redraws") / SECONDS
    baseline = f"plain callback: {plain:.0f}; bare `Plotly.animate`: {ceiling:.0f}"
    yield Row(
        "redraws a second in a drag",
        f"{rate:.0f}",
        baseline,
        f"{rate / ceiling:.2f} of the ceiling",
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


def _opened(browser: Browser, url: str) -> Page:
    page = browser.new_page(**DESKTOP)
    page.goto(url)
    page.locator(_CURVE).first.wait_for()
    page.wait_for_timeout(2000)
    network = page.context.new_cdp_session(page)
    network.send("Network.enable")
    network.send(
        "Network.emulateNetworkConditions",
        {"offline": False, "latency": 100, "downloadThroughput": -1, "uploadThroughput": -1},
    )
    page.evaluate(_WATCH, _CURVE)
    return page


def _drag(page: Page, slider: str) -> tuple[float, float]:
    """Sweep to and fro, so that every move lands on a new value."""
    frame = page.locator(slider).bounding_box()
    middle = frame["y"] + frame["height"] / 2

    def place(seconds: float) -> float:
        return frame["x"] + frame["width"] * (0.25 + 0.5 * abs(seconds % 2 - 1))

    page.mouse.move(place(0), middle)
    page.mouse.down()
    page.wait_for_timeout(500)
    page.evaluate("Object.assign(log, { delays: [], redraws: 0 })")
    began = time.perf_counter()
    while (elapsed := time.perf_counter() - began) < SECONDS:
        page.mouse.move(place(elapsed), middle)
        time.sleep(max(0, began + elapsed + 1 / MOVES_A_SECOND - time.perf_counter()))
    log = page.evaluate("log")
    page.close()
    return log["redraws"] / elapsed, statistics.median(log["delays"] or [float("inf")])
