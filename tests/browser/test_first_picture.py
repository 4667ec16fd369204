"""What a shared link shows before its scripts, and then Plotly, have come."""

import csv
import re

import numpy as np
import pytest

import tbdash
from tbdash import Scenario
from tests.support import by_hand
from tests.support.dashboard import DESKTOP, PHONE

LINK = "?v=1&model=combined&area=700&change=30:detection=2"
SCRIPTS, PLOTLY = "**/widgets/*.js", "**/plotly.min.js"
# The box around each curve, in pixels of the window.
EXTENTS = """(paths) => paths.map((path) => {
  const [{ x, y, width, height }, onScreen] = [path.getBBox(), path.getScreenCTM()];
  return [new DOMPoint(x, y), new DOMPoint(x + width, y + height)]
    .map((corner) => corner.matrixTransform(onScreen)).flatMap(({ x, y }) => [x, y]);
})"""


def open_without(dashboard, withheld, address=LINK):
    """Returns the function that lets the withheld files through."""
    held = []
    dashboard.page.route(withheld, lambda route: held.append(route))
    dashboard.page.goto(dashboard.url + address, wait_until="commit")
    dashboard.page.locator("#trajectories .sketch").wait_for()

    def deliver():
        dashboard.page.route(withheld, lambda route: route.continue_())
        for route in held:
            route.continue_()
        return dashboard

    return deliver


def extents(dashboard, selector):
    return np.array(dashboard.page.locator(f"#trajectories {selector}").evaluate_all(EXTENTS))


def r0_with(**values):
    parameters = Scenario.of("combined").parameters | values
    return pytest.approx(by_hand.r0("combined", parameters), abs=5e-4)


def test_the_html_alone_has_the_curves_r0_the_verdict_and_the_sliders(visitor, server):
    reader = visitor(server.url, java_script_enabled=False)
    reader.page.goto(server.url + "?v=1&model=combined&area=2000&name=</script><b>x")
    assert reader.r0 == r0_with(area=2000)
    assert reader.text("verdict").startswith("TB dies out")
    assert reader.page.locator("#trajectories path").first.is_visible()
    assert reader.box("area").input_value() == "2000"
    assert 10 ** float(reader.slider("area").input_value()) == pytest.approx(2000, rel=0.02)
    assert reader.page.locator("b", has_text="x").count() == 0


@pytest.mark.parametrize(
    ("device", "address"),
    [(DESKTOP, LINK), (PHONE, LINK), (DESKTOP, "?v=1&model=svitr&area=30&view.log=1")],
    ids=["laptop", "phone", "log"],
)
def test_plotly_takes_over_with_no_jump_and_nothing_is_asked(visitor, server, device, address):
    reader, requests = visitor(server.url, device), []
    reader.page.on("request", lambda request: requests.append(request.url))
    deliver = open_without(reader, SCRIPTS, address)
    sketched = extents(reader, ".sketch path")
    drawn = extents(deliver().settle(), ".scatterlayer path.js-line")
    assert len(sketched) == 2
    np.testing.assert_allclose(sketched, drawn, atol=3)
    assert reader.page.locator(".sketch").count() == 0
    assert [url for url in requests if "_dash-" in url] == []


def test_what_is_done_before_the_scripts_run_is_not_lost(dashboard):
    deliver = open_without(dashboard, SCRIPTS, "?v=1&model=combined")
    dashboard.box("efficacy").fill("80%")
    dashboard.hold("area", 0.9)
    dashboard.page.mouse.up()
    area = 10 ** float(dashboard.slider("area").input_value())
    dashboard.page.get_by_role("button", name="Share", exact=True).click()
    query = deliver().settle().query
    assert (query["efficacy"], float(query["area"])) == ("0.8", pytest.approx(area, rel=0.01))
    assert dashboard.r0 == r0_with(area=float(query["area"]), efficacy=0.8)
    assert dashboard.page.input_value("#share-link") == dashboard.page.url


def test_the_sketch_follows_a_slider_until_plotly_comes(dashboard):
    deliver = open_without(dashboard, PLOTLY)
    dashboard.wait_until("() => !document.body.hasAttribute('data-waiting')")
    before = extents(dashboard, ".sketch path")
    dashboard.hold("area", 0.2)
    dashboard.wait_until("() => document.body.dataset.stability === 'current'")
    assert abs(extents(dashboard, ".sketch path") - before).max() > 10
    dashboard.page.mouse.up()
    dashboard.wait_until("() => !document.body.hasAttribute('data-waiting')")
    sketched = extents(dashboard, ".sketch path")
    drawn = extents(deliver().settle(), ".scatterlayer path.js-line")
    np.testing.assert_allclose(sketched, drawn, atol=3)


def test_a_script_that_is_dropped_is_reported_and_a_reload_mends_it(dashboard):
    dashboard.page.route("**/session.js", lambda route: route.abort())
    dashboard.page.goto(dashboard.url)
    assert "did not arrive" in dashboard.text("notice")
    dashboard.page.unroute("**/session.js")
    with dashboard.page.expect_navigation():
        dashboard.page.get_by_role("button", name="Reload").click()
    assert dashboard.settle().type("area", "500").r0 == r0_with(area=500)
    dashboard.errors.clear()  # the dropped script


def test_a_graph_is_saved_as_csv_with_every_point_and_text_as_text(dashboard):
    dashboard.open("compare?v=1&model=svitr&pin.1.model=svitr&pin.1.area=3&pin.1.name==1%2B1,<b>")
    with dashboard.page.expect_download() as download:
        dashboard.page.locator("#overlay").get_by_role("button", name=re.compile("^CSV")).click()
    with download.value.path().open(encoding="utf-8-sig", newline="") as file:
        rows = [row[1:] for row in csv.reader(file) if row[0] == "'=1+1,<b>"]
    expected = tbdash.run("svitr", {"area": 3}).incidence_rate
    np.testing.assert_allclose(np.array(rows, float).T, [expected.index, expected], rtol=1e-6)
