"""The y-axes that the live preview stretches: a curve must still read right against them."""

import pytest

_READ_OFF = """(() => {
  const middle = (element) => element.getScreenCTM().f;
  const number = (text) => text.replaceAll(",", "").replace("k", "e3").replace("M", "e6");
  const ticks = [...plot.querySelectorAll(".AXIStick text")];
  const [low, high] = [ticks[0], ticks.at(-1)].map(
    (tick) => [middle(tick), +number(tick.textContent)]);
  const valueAt = (y) => low[1] + ((y - low[0]) * (high[1] - low[1])) / (high[0] - low[0]);
  const end = (path) => {
    const { x, y } = path.getPointAtLength(path.getTotalLength());
    return valueAt(new DOMPoint(x, y).matrixTransform(path.getScreenCTM()).y);
  };
  const traces = plot._fullData.filter((trace) => trace.yaxis === "AXIS");
  return {
    top: high[1],
    filled: Math.max(...traces.flatMap(({ index }) => plot.data[index].y))
      / plot._fullLayout["AXIS".replace("y", "yaxis")].range[1],
    labels: ticks.map((tick) => tick.textContent),
    drawn: traces.map(({ uid }) => end(plot.querySelector(`.scatterlayer .trace${uid} .js-line`))),
    meant: traces.map(({ index }) => plot.data[index].y.at(-1)),
    guides: [...plot.querySelectorAll(".shapelayer path")].map(end),
  };
})()"""


def read_off(dashboard, graph, axis):
    """Where the lines on an axis end, judged by its tick labels as a reader would."""
    seen = dashboard.plot(_READ_OFF.replace("AXIS", axis), graph)
    assert seen["drawn"] == pytest.approx(seen["meant"], abs=seen["top"] / 300)
    return seen


@pytest.mark.parametrize(("address", "share"), [("?area=900", 0.3), ("?area=100", 0.5)])
@pytest.mark.parametrize(("graph", "axis"), [("compartments", "y2"), ("outputs", "y")])
def test_an_axis_follows_its_curves_without_a_pause_for_plotly(
    dashboard, address, share, graph, axis
):
    dashboard.page.set_viewport_size({"width": 1280, "height": 1200})
    before = read_off(dashboard.open(address), graph, axis)
    dashboard.page.evaluate("() => { Plotly.update = () => console.error('a full redraw'); }")
    dashboard.hold("area", share)
    held = read_off(dashboard, graph, axis)
    assert held["labels"] != before["labels"]
    assert 1 / 6 <= held["filled"] <= 1
    dashboard.page.mouse.up()
    read_off(dashboard.settle(), graph, axis)
    dashboard.hold("area", 0.1)
    dashboard.page.mouse.up()
    dashboard.page.go_back()
    dashboard.page.go_back()
    assert read_off(dashboard.settle(), graph, axis)["labels"] == before["labels"]


def test_the_mark_at_1_stays_at_1_on_a_stretched_axis(dashboard):
    dashboard.page.set_viewport_size({"width": 1280, "height": 1200})
    before = read_off(dashboard.open(), "reproduction", "y")
    dashboard.hold("area", 0.3)
    held = read_off(dashboard, "reproduction", "y")
    assert held["top"] > 2 * before["top"]
    assert held["guides"] == pytest.approx([1], abs=held["top"] / 300)


def test_labels_are_plotlys_again_after_a_drag_that_stretched_them_and_came_back(dashboard):
    before = read_off(dashboard.open(), "compartments", "y2")
    dashboard.hold("area", 0.3)
    assert read_off(dashboard, "compartments", "y2")["labels"] != before["labels"]
    dashboard.page.mouse.move(*dashboard.point_on("area", 0.5))
    dashboard.page.mouse.up()
    assert read_off(dashboard.settle(), "compartments", "y2")["labels"] == before["labels"]


def test_a_log_axis_that_is_outgrown_is_left_to_plotly(dashboard):
    top = "10 ** plot._fullLayout.yaxis2.range[1]"
    before = dashboard.open("?view.log=1").plot(top)
    dashboard.hold("area", 0.1)
    assert before < max(dashboard.traces()["Recently infected (E)"]["y"]) < dashboard.plot(top)
    foot = "10 ** plot._fullLayout.yaxis2.range[0]"
    before = dashboard.plot(foot)
    dashboard.hold("area", 0.9)
    assert dashboard.plot(foot) < min(dashboard.traces()["Infectious TB (I)"]["y"]) < before
