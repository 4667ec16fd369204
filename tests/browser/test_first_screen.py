"""The first screen in Chromium, against gunicorn."""

import numpy as np
import pytest

from tbdash import Scenario
from tbdash.numerals import parse_number
from tests.support import by_hand
from tests.support.sampling import MODELS

COMBINED = Scenario.of("combined")
HEADLINE = ["vaccination_rate", "area", "efficacy", "capacity"]


def drawn(dashboard):
    live = [trace for name, trace in dashboard.traces().items() if "baseline" not in name]
    return live[0]["x"], np.array([trace["y"] for trace in live])


def test_each_of_the_four_sliders_redraws_with_the_right_numbers(dashboard):
    dashboard.open()
    assert dashboard.r0 == 1.538
    values = COMBINED.parameters
    for name, share in zip(HEADLINE, (0.1, 0.4, 0.8, 0.3), strict=True):
        dashboard.drag(name, share)
        assert (
            float(dashboard.query[name])
            == parse_number(dashboard.box(name).input_value(), name)
            != values[name]
        )
        values[name] = float(dashboard.query[name])
        r0, (times, states) = by_hand.r0("combined", values), drawn(dashboard)
        assert dashboard.r0 == pytest.approx(r0, abs=5e-4)
        assert dashboard.text("verdict").startswith("TB persists" if r0 > 1 else "TB dies out")
        assert (
            by_hand.error_against_peaks(
                states, by_hand.trajectory("combined", values, COMBINED.start, times)
            )
            < 1e-5
        )
    ghost = dashboard.traces()["Infectious TB (I), baseline"]["y"]
    np.testing.assert_allclose(
        ghost,
        by_hand.trajectory("combined", COMBINED.parameters, COMBINED.start, times)[4],
        rtol=1e-5,
    )


def test_the_essentials_show_without_scrolling(dashboard):
    page = dashboard.open().page
    for element in (
        *map(dashboard.slider, HEADLINE),
        page.get_by_test_id("r0"),
        page.get_by_test_id("verdict"),
        page.locator("#trajectories"),
    ):
        frame = element.bounding_box()
        assert frame["y"] + frame["height"] <= 720
    assert page.get_by_role("slider", name="Vaccination rate").count() == 1
    assert page.get_by_text("not for forecasts or clinical decisions").count() == 1


@pytest.mark.parametrize("model", MODELS)
def test_every_model_fits_a_phone_with_its_diagram_and_equations(phone, model):
    page = phone.open(f"?model={model}").unfold("Flow diagram and equations").page
    size = len(Scenario.of(model).model.compartments)
    assert page.locator("#diagram .box").count() == size
    assert page.locator(".equation:has(> math:first-child > mfrac)").count() == size
    assert not phone.scrolls_sideways()
    assert (
        phone.plot("plot.data.find((trace) => trace.name.startsWith('Infectious')).yaxis") == "y2"
    )


def test_svitr_shows_its_critical_area_and_sirvn_no_deaths(dashboard):
    assert "18.63 km²" in dashboard.open("?model=svitr").page.locator("#summary").inner_text()
    assert list(dashboard.open("?model=sirvn").traces("outputs")) == ["Incidence"]
    assert dashboard.page.get_by_text("does not count deaths from TB or notifications").is_visible()


def test_zoom_and_hidden_traces_survive_a_slider_move(dashboard):
    page = dashboard.open().page
    page.locator("#compartments .legend .traces", has_text="Susceptible").locator(
        ".legendtoggle"
    ).click()
    dashboard.wait_until(
        "() => document.querySelector('#compartments .js-plotly-plot').data[1].visible === "
        "'legendonly'"
    )
    frame = page.locator("#compartments .nsewdrag").first.bounding_box()
    page.mouse.move(frame["x"] + 40, frame["y"] + 40)
    page.mouse.down()
    page.mouse.move(frame["x"] + 200, frame["y"] + 200, steps=4)
    page.mouse.up()
    page.get_by_role("button", name="Reset zoom").wait_for()
    ranges = "[plot._fullLayout.xaxis.range, plot._fullLayout.yaxis.range]"
    zoomed = dashboard.plot(ranges)
    dashboard.drag("area", 0.2)
    assert dashboard.plot(ranges) == zoomed
    assert dashboard.plot(
        "plot.data.filter((trace) => trace.visible === 'legendonly').map((trace) => trace.name)"
    ) == ["Susceptible (S)", "Susceptible (S), baseline"]
    page.get_by_role("button", name="Reset zoom").click()
    assert dashboard.settle().plot(ranges)[0] == [0, 150]
    assert dashboard.plot("plot.data[1].visible") == "legendonly"


def test_log_scale_shares_and_the_lock(dashboard):
    top = "plot._fullLayout.yaxis2.range[1]"
    before = dashboard.open().click("Lock y-axes", "checkbox").plot(top)
    assert dashboard.drag("area", 0.2).plot(top) == before
    assert dashboard.click("Lock y-axes", "checkbox").plot(top) > 2 * before
    np.testing.assert_allclose(
        drawn(dashboard.click("Shares", "checkbox"))[1].sum(axis=0), 1, rtol=1e-6
    )
    assert dashboard.click("Log scale", "checkbox").plot("plot.layout.yaxis2.type") == "log"


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ("", "empty"),
        ("-5", "must be from"),
        ("1e99", "must be from"),
        ("1,000", "1000 or 1?"),
        ("<b>x</b>", "'<b>x</b>'"),
    ],
)
def test_a_bad_entry_gets_a_message_and_the_last_good_picture_stays(dashboard, typed, cause):
    dashboard.open("?area=700")
    picture, entries = (
        (dashboard.r0, dashboard.traces(), dashboard.page.url),
        dashboard.page.evaluate("history.length"),
    )
    dashboard.type("area", typed)
    assert cause in dashboard.page.locator('[data-parameter="area"] .message').inner_text()
    assert dashboard.box("area").input_value() == typed
    assert (dashboard.r0, dashboard.traces(), dashboard.page.url) == picture
    assert dashboard.page.evaluate("history.length") == entries
    dashboard.type("area", "0,5")
    assert (dashboard.query["area"], dashboard.box("area").input_value()) == ("0.5", "0.5")
    assert dashboard.page.locator('[data-parameter="area"] .message').inner_text() == ""


def test_a_slider_that_breaks_a_requirement_says_so_and_goes_back(dashboard):
    dashboard.open("?model=sirvn&d=0.015").unfold("Population").drag("b1", 0)
    assert "must be above d" in dashboard.page.locator("#message-b1").inner_text()
    assert (dashboard.box("b1").input_value(), dashboard.query["d"]) == ("0.018", "0.015")
    assert dashboard.text("verdict").startswith("TB persists")


def test_start_horizon_and_reset(dashboard):
    dashboard.open("?area=700").unfold("Start and horizon").type("years", "40").type(
        "start.I", "5000"
    )
    times, states = drawn(dashboard)
    assert (times[-1], states[4, 0]) == (40, 5000)
    dashboard.type("years", "-1")
    assert "years must be from" in dashboard.page.locator("#message-years").inner_text()
    dashboard.click("Start where the baseline has settled (its endemic state)", "checkbox")
    assert drawn(dashboard)[1][4, 0] == pytest.approx(580.369)
    assert dashboard.page.get_by_test_id("notice").count() == 0
    assert dashboard.click("Reset").query == {"v": "1", "model": "combined"}
    assert (dashboard.r0, dashboard.box("years").input_value()) == (1.538, "150")


def test_an_intervention_is_added_marked_and_removed(dashboard):
    page = dashboard.open().unfold("Interventions").page
    page.get_by_label("What to change").select_option("detection")
    page.get_by_label("New value").fill("-3")
    dashboard.click("Add intervention")
    assert "detection must be from" in page.locator("#message-change").inner_text()
    page.get_by_label("New value").fill("3")
    page.get_by_label("Years to phase in").fill("2,5")
    assert dashboard.click("Add intervention").query["change"] == "15:detection=3,ramp=2.5"
    assert dashboard.plot("plot.layout.shapes.map((shape) => shape.x0)") == [15, 15]
    assert "from year 17.5 on" in dashboard.text("verdict")
    assert "change" not in dashboard.click("Remove intervention 1").query


def test_the_preset_menu_says_when_its_preset_is_edited_and_can_restore_it(dashboard):
    assert dashboard.open().chosen("preset") == "Defaults"
    assert dashboard.type("area", "700").chosen("preset") == "Edited"
    assert dashboard.open("?preset=india&efficacy=0.7").chosen("preset") == "India, edited"
    dashboard.page.get_by_label("Preset").select_option(label="India")
    assert dashboard.settle().chosen("preset") == "India"
    assert "efficacy" not in dashboard.query
