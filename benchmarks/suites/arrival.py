"""A shared link opened for the first time on a phone, at 1.6 Mbit/s with a 150 ms round trip."""

import statistics
from collections.abc import Iterator
from importlib.metadata import version

from playwright.sync_api import Browser, sync_playwright

from benchmarks.timing import Row, milliseconds
from benchmarks.traffic import served
from tests.support.dashboard import PHONE, Dashboard, launch

SLOW_LINE = {"offline": False, "latency": 150, "downloadThroughput": 2e5, "uploadThroughput": 9e4}
# For each stage, the seconds until the first frame after the one that showed it.
_WATCH = """window.stages = {};
const signs = {
  curve: "#trajectories svg path",
  sliders: "body:not([data-waiting])",
  plotly: "#trajectories[data-drawn]",
};
requestAnimationFrame(function frame() {
  const seen = Object.keys(signs).filter((stage) => document.querySelector(signs[stage]));
  requestAnimationFrame(() => {
    for (const stage of seen) stages[stage] ??= performance.now() / 1000;
    frame();
  });
});"""
_DOWNLOAD = """async (url) => {
  const began = performance.now();
  await (await fetch(url)).arrayBuffer();
  return (performance.now() - began) / 1000;
}"""
_STAGES = {
    "curve": "shared link: curves, R0 and verdict painted",
    "sliders": "shared link: sliders work",
    "plotly": "shared link: Plotly has taken over",
}


def measure() -> Iterator[Row]:
    with served("app") as server, sync_playwright() as playwright:
        browser = launch(playwright)
        visits = [_visit(browser, server.url, area) for area in (600, 700, 800)]
    download = statistics.median(visit["download"] for visit in visits)
    for stage, what in _STAGES.items():
        seconds = statistics.median(visit[stage] for visit in visits)
        ratio = seconds / download
        target = ("0.25× or less", ratio <= 0.25) if stage == "curve" else ()
        baseline = f"downloading plotly.js: {milliseconds(download)}"
        yield Row(what, milliseconds(seconds), baseline, f"{ratio:.2f}×", *target)


def _visit(browser: Browser, url: str, area: int) -> dict[str, float]:
    """With an empty cache. The baseline is the whole of plotly.js, over the same line."""
    with browser.new_context(**PHONE) as context:
        phone = Dashboard(context, url)
        line = context.new_cdp_session(phone.page)
        line.send("Network.enable")
        line.send("Network.emulateNetworkConditions", SLOW_LINE)
        phone.page.add_init_script(_WATCH)
        phone.open(f"?v=1&model=combined&area={area}").wait_until("() => stages.plotly")
        download = phone.page.evaluate(_DOWNLOAD, f"plotly/{version('plotly')}/plotly.min.js")
        return phone.page.evaluate("stages") | {"download": download}
