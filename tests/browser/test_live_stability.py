"""The verdict and the eigenvalues while a slider is still held."""

import numpy as np
import pytest

import tbdash
from tbdash import Scenario
from tests.support.dashboard import CALLBACK
from tests.support.services import eventually

BISTABLE = "?v=1&model=svitr&preset=bistable"


def hold_until(dashboard, state, name, share):
    dashboard.hold(name, share)
    dashboard.wait_until("(state) => document.body.dataset.stability === state", state)
    return float(dashboard.box(name).input_value())


def opacity(dashboard, selector):
    return float(dashboard.page.locator(selector).evaluate("(it) => getComputedStyle(it).opacity"))


def verdict(dashboard):
    return dashboard.page.get_attribute("#verdict", "data-verdict")


@pytest.mark.parametrize(("share", "equilibria"), [(0.02, 2), (0.55, 1)])
def test_the_verdict_and_eigenvalues_are_those_of_the_held_value(dashboard, share, equilibria):
    assert verdict(dashboard.open(BISTABLE)) == "bistable"
    area = hold_until(dashboard, "current", "area", share)
    expected = tbdash.analyse(Scenario.of("svitr", "bistable").but({"area": area}))
    assert (verdict(dashboard), len(expected.equilibria)) == (expected.verdict, equilibria)
    dashboard.wait_until("() => document.querySelector('#eigenvalues[data-drawn]')")
    drawn = dashboard.plot("plot.data.map((trace) => trace.customdata)", "eigenvalues")
    for real_parts, equilibrium in zip(drawn, expected.equilibria, strict=True):
        np.testing.assert_allclose(real_parts, np.real(equilibrium.eigenvalues), rtol=1e-5)
    assert [opacity(dashboard, each) for each in ("#verdict", "#eigenvalues .plot")] == [1, 1]
    assert opacity(dashboard, ".card:has(table) > .settled") < 0.5
    assert "area" not in dashboard.query


def test_a_held_key_leads_into_the_bistable_range(dashboard):
    page = dashboard.open(f"{BISTABLE}&area=30").page
    assert verdict(dashboard) == "dies-out"
    dashboard.slider("area").focus()
    for _ in range(40):
        page.keyboard.down("PageDown")
        dashboard.wait_until("() => document.body.dataset.stability === 'current'")
        if verdict(dashboard) != "dies-out":
            break
    assert (verdict(dashboard), dashboard.query["area"]) == ("bistable", "30")
    assert len(dashboard.traces("eigenvalues")) == 3
    page.keyboard.up("PageDown")
    assert float(dashboard.settle().query["area"]) < 30


def test_one_request_is_in_flight_and_what_is_stale_looks_stale(dashboard):
    page, held = dashboard.open().page, []
    page.route(CALLBACK, lambda route: held.append(route))
    hold_until(dashboard, "pending", "area", 0.9)
    assert (verdict(dashboard), "persists" in dashboard.text("verdict")) == ("pending", False)
    assert opacity(dashboard, "#eigenvalues .plot") < 0.5
    page.mouse.move(*dashboard.point_on("area", 0.2), steps=10)
    assert len(held) == 1

    # The answer is to an earlier value. It is shown, faded, while the next is asked for.
    page.evaluate("""() => new MutationObserver(() => {
        const it = document.getElementById("verdict");
        if (it.dataset.verdict !== "pending") window.faded ??= getComputedStyle(it).opacity;
    }).observe(document.body, { attributes: true })""")
    held[0].continue_()
    eventually(lambda: page.wait_for_timeout(25) or len(held) == 2)
    assert page.evaluate("faded") == "0.6"
    held[1].continue_()
    dashboard.wait_until("() => document.body.dataset.stability === 'current'")
    assert (verdict(dashboard), opacity(dashboard, "#verdict")) == ("persists", 1)


def test_a_busy_server_is_not_asked_again_until_the_release(dashboard):
    page, refused = dashboard.open().page, []
    busy = {"status": 503, "content_type": "text/plain", "headers": {"Retry-After": "600"}}
    page.route(CALLBACK, lambda route: refused.append(route.fulfill(body="Busy.", **busy)))
    hold_until(dashboard, "pending", "area", 0.2)
    page.mouse.move(*dashboard.point_on("area", 0.9), steps=20)
    assert (len(refused), page.get_by_test_id("notice").count()) == (1, 0)
    page.unroute(CALLBACK)
    page.mouse.up()
    assert verdict(dashboard.settle()) == "dies-out"
    dashboard.errors.clear()  # the refusal
