"""The live preview: its numbers against the server's, and its behaviour on a bad connection."""

import json
from dataclasses import asdict

import numpy as np
import orjson
import pytest

import tbdash
from tbdash import Scenario
from tbdash.analysis.simulation import simulate
from tbdash.analysis.stability import effective_reproduction
from tbdash.analysis.strains import burden_rates
from tbdash.web.callbacks.model_script import script_path
from tbdash.web.callbacks.update import for_the_preview
from tbdash.web.server.static import asset_path
from tests.support import by_hand
from tests.support.dashboard import CALLBACK
from tests.support.sampling import MODELS, slider_scenario
from tests.support.servers import free_port, gunicorn

_SOLVE = """async ([solver, script, scenario]) => {
  const [{ solve }, model] = await Promise.all([import(solver), import(script)]);
  const { r0, series } = solve(model, scenario, 401);
  const states = series && scenario.start.map((_, compartment) => series({ compartment }));
  const others = series && [series({ output: 0 }), series({ reproduction: true })];
  return JSON.stringify({ r0, states, others });
}"""
_SERIES = """async ([solver, sent, points]) => {
  const [scenario, lives] = JSON.parse(sent), script = new URL(scenario.script, document.baseURI);
  const [{ solve }, model] = await Promise.all([import(solver), import(script)]);
  const { r0, series } = solve(model, scenario, points);
  return JSON.stringify([r0, ...lives.map(series)]);
}"""


def preview(dashboard, scenario):
    sent = {
        "parameters": scenario.parameters,
        "start": scenario.start,
        "begin": scenario.begin,
        "end": scenario.end,
        "changes": [asdict(each) for each in scenario.changes],
    }
    scripts = [
        dashboard.url + path
        for path in (asset_path("preview/solve.js"), script_path(scenario.model))
    ]
    return json.loads(dashboard.page.evaluate(_SOLVE, [*scripts, sent]))


def previewed_error(dashboard, scenario):
    """The worst error of any curve that a graph can show, against its peak. R0 must agree."""
    model, run = scenario.model, simulate(scenario)
    parts = [({}, run)] + [
        ({"group": [stratum, group]}, part)
        for stratum, name in enumerate(model.strata)
        for group, part in enumerate(run.by(name).values())
    ]
    curves = [({"reproduction": True}, effective_reproduction(model, run.states, run.values))]
    curves += [({"strain": at}, rates) for at, rates in enumerate(burden_rates(run).values())]
    for within, part in parts:
        rates = (part.outputs[f"{name}_rate"] for name in model.outputs)
        for kind, rows in (("compartment", part.compartments.values()), ("output", rates)):
            curves += [({kind: index, **within}, row) for index, row in enumerate(rows)]
    sent = orjson.dumps([for_the_preview(scenario), [live for live, _ in curves]]).decode()
    solver = dashboard.url + asset_path("preview/solve.js")
    r0, *shown = json.loads(dashboard.page.evaluate(_SERIES, [solver, sent, len(run.time)]))
    assert r0 == pytest.approx(tbdash.analyse(scenario).r0, rel=1e-8)
    drawn, expected = np.array(shown, float), np.array([row for _, row in curves])
    assert (np.isnan(drawn) == np.isnan(expected)).all(), "an empty group has no rate"
    return by_hand.error_against_peaks(np.nan_to_num(drawn), np.nan_to_num(expected))


def hold_replies(dashboard):
    held = []
    dashboard.page.route(CALLBACK, lambda route: held.append(route))
    return held


def is_release(request):
    return request.method == "POST" and '"live"' not in request.post_data


def infectious(dashboard):
    return dashboard.traces()["Infectious TB (I)"]["y"]


@pytest.mark.parametrize("model", MODELS)
def test_the_preview_agrees_with_the_server_or_declines(dashboard, model):
    dashboard.open()
    lever = Scenario.of(model).model.declaration.headline[0]
    scenarios = [
        slider_scenario(model, seed, corner) for seed in range(15) for corner in (False, True)
    ]
    changes = [f"2020:{lever}=0.1,ramp=10,until=2050", f"2025:{lever}=0.9,until=2025.02"]
    scenarios += [each.but(calendar=2000, changes=changes) for each in scenarios[:12:2]]
    previewed = 0
    for scenario in scenarios:
        shown, run = preview(dashboard, scenario), simulate(scenario)
        assert shown["r0"] == pytest.approx(tbdash.analyse(scenario).r0, rel=1e-8, abs=1e-12)
        if shown["states"]:
            previewed += 1
            others = [
                run.outputs["incidence_rate"],
                effective_reproduction(run.model, run.states, run.values),
            ]
            assert by_hand.error_against_peaks(shown["states"], run.states) < 1e-3, scenario
            assert by_hand.error_against_peaks(shown["others"], others) < 1e-3, scenario
    assert previewed >= 0.7 * len(scenarios)


@pytest.mark.parametrize("query", ["national", "national&country=ZAF", "resistance"])
def test_so_does_that_of_every_group_and_strain(dashboard, query):
    usual, random = tbdash.from_link(f"?v=1&model={query}"), np.random.default_rng(1)
    ranges = {x: usual.model.parameters[x].slider for x in usual.model.declaration.headline}
    ramp = f"{usual.end - 20}:{next(iter(ranges))}=0.5,ramp=5"
    moved = [
        usual.but({name: random.uniform(*ends) for name, ends in ranges.items()}, changes=changes)
        for changes in ([], [ramp])
    ]
    dashboard.open()
    assert max(previewed_error(dashboard, each) for each in (usual, *moved)) < 1e-3


def test_a_deep_trough_is_followed_and_a_stiff_run_is_left_to_the_server(dashboard):
    trough = Scenario.of("sirvn").but({"beta": 12, "gamma": 3}, years=400)
    expected = simulate(trough).compartments["I"]
    assert expected.min() < 1e-12
    np.testing.assert_allclose(preview(dashboard.open(), trough)["states"][1], expected, rtol=1e-3)
    before = infectious(dashboard.open("?stabilisation=1000"))
    held = hold_replies(dashboard)
    dashboard.hold("area", 0.2)
    assert infectious(dashboard) == before
    assert (
        dashboard.page.locator("#trajectories .plot").evaluate(
            "(plot) => getComputedStyle(plot).opacity"
        )
        == "0.35"
    )
    dashboard.page.route(CALLBACK, lambda route: route.continue_())
    for route in held:
        route.continue_()
    dashboard.wait_until("() => document.body.dataset.stability === 'current'")
    followed = infectious(dashboard)
    dashboard.page.mouse.up()
    assert before != followed == infectious(dashboard.settle())


def test_a_held_slider_redraws_without_the_server_and_marks_the_rest_pending(dashboard):
    hold_replies(dashboard.open())
    dashboard.hold("area", 0.9)
    scenario = Scenario.of("combined").but({"area": dashboard.box("area").input_value()})
    assert dashboard.r0 == pytest.approx(by_hand.r0("combined", scenario.parameters), abs=5e-4)
    np.testing.assert_allclose(
        infectious(dashboard), simulate(scenario).compartments["I"], rtol=1e-3
    )
    dashboard.page.get_by_text("Verdict pending").wait_for()
    assert (
        dashboard.page.locator("#eigenvalues .plot").evaluate(
            "(plot) => getComputedStyle(plot).opacity"
        )
        == "0.35"
    )
    dashboard.page.unroute(CALLBACK)
    dashboard.page.mouse.up()
    assert dashboard.settle().text("verdict").startswith("TB dies out")


@pytest.mark.parametrize("view", ["", "&view.log=1", "&view.shares=1"])
def test_the_previewed_line_lies_where_plotly_then_draws_it(dashboard, view):
    along = """[...plot.querySelectorAll(".scatterlayer .trace:has(.point) path.js-line")].flatMap(
        (line) => [0.3, 0.6, 1].map(
            (share) => line.getPointAtLength(share * line.getTotalLength()).y))"""
    before = dashboard.open(f"?area=900&view.lock=1{view}").plot(along)
    dashboard.hold("area", 0.55)
    previewed = dashboard.plot(along)
    dashboard.page.mouse.up()
    assert previewed == pytest.approx(dashboard.settle().plot(along), abs=1)
    assert previewed != pytest.approx(before, abs=10)


def test_a_drag_that_ends_where_it_began_restores_the_verdict(dashboard):
    dashboard.open().hold("efficacy", 0.9)
    dashboard.page.mouse.move(*dashboard.point_on("efficacy", 0.5))
    dashboard.page.mouse.up()
    assert dashboard.settle().text("verdict").startswith("TB persists")


def test_a_late_reply_never_overwrites_a_newer_state(dashboard):
    page = dashboard.open().page
    held = hold_replies(dashboard)
    with page.expect_request(is_release):
        dashboard.hold("area", 0.1)
        page.mouse.up()
    dashboard.hold("area", 0.9)
    newer = (dashboard.r0, infectious(dashboard))
    with page.expect_response(CALLBACK):
        next(route for route in held if is_release(route.request)).continue_()
    page.wait_for_timeout(300)
    assert (dashboard.r0, infectious(dashboard)) == newer
    dashboard.page.get_by_text("Verdict pending").wait_for()


def test_the_keyboard_previews_too_and_a_run_of_presses_is_one_step_back(dashboard):
    page = dashboard.open().page
    entries = page.evaluate("history.length")
    dashboard.slider("efficacy").focus()
    page.evaluate(
        "() => { performance.now = () => 1e9; }"
    )  # however slow this machine, one gesture
    held = hold_replies(dashboard)
    for _ in range(5):
        page.keyboard.press("ArrowRight")
    expected = by_hand.r0("combined", Scenario.of("combined").parameters | {"efficacy": 0.55})
    dashboard.wait_until(
        f"() => document.querySelector('[data-testid=r0]').textContent === '{expected:.3f}'"
    )
    assert (dashboard.query["efficacy"], page.evaluate("history.length")) == ("0.55", entries + 1)
    assert held


def test_a_finger_drags_as_the_mouse_does(phone):
    touch = phone.open().page.context.new_cdp_session(phone.page)
    before = phone.traces("trajectories")["TB cases"]["y"]
    for kind, share in (("touchStart", 0.5), ("touchMove", 0.7), ("touchMove", 0.9)):
        x, y = phone.point_on("area", share)
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y}]})
    phone.wait_until("() => document.querySelector('[data-testid=r0]').textContent < 1")
    assert phone.traces("trajectories")["TB cases"]["y"][-1] < before[-1] / 2
    assert "area" not in phone.query
    touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    assert phone.settle().text("verdict").startswith("TB dies out")
    assert float(phone.query["area"]) > 1538


def test_without_the_server_the_preview_goes_on_and_the_page_recovers(visitor):
    port = free_port()
    with gunicorn(port=port, workers=1) as server:
        dashboard = visitor(server.url).open()
    for name, share in (("area", 0.9), ("efficacy", 0.2)):
        dashboard.hold(name, share)
        dashboard.page.mouse.up()
    assert "cannot be reached" in dashboard.text("notice")
    values = Scenario.of("combined").parameters | {
        name: float(dashboard.query[name]) for name in ("area", "efficacy")
    }
    assert dashboard.r0 == pytest.approx(by_hand.r0("combined", values), abs=5e-4)
    previewed = dashboard.r0
    with gunicorn(port=port, workers=1):
        assert dashboard.settle().text("verdict").startswith("TB dies out")
    assert (dashboard.r0, dashboard.page.get_by_test_id("notice").count()) == (previewed, 0)
    dashboard.errors.clear()  # the failed requests
