import numpy as np
import pytest
from axe_playwright_python.sync_playwright import Axe

import tbdash
from tbdash.numerals import readable

TWO_PINS = (
    "compare?model=combined&pin.1.name=Room&pin.1.model=combined&pin.1.area=2000"
    "&pin.2.name=Other&pin.2.model=sirvn&pin.2.change=5:beta=1"
)


def row(dashboard, label, table="outcomes"):
    heading = dashboard.page.get_by_role("rowheader", name=label, exact=True)
    return dashboard.page.locator(f"#{table} tr", has=heading).locator("td").all_inner_texts()


def test_a_pin_is_one_click_and_is_compared_with_the_baseline(dashboard):
    dashboard.open("compare").type("area", "2000").click("Pin this scenario")
    assert dashboard.query["pin.1.name"] == "Area 2,000"
    assert dashboard.page.evaluate("document.activeElement.textContent") == "Pinned"
    expected = tbdash.compare("model=combined&area=2000").iloc[1]
    assert row(dashboard, "R0") == ["1.538", f"{expected.r0:.3f}"]
    assert row(dashboard, "Cases averted")[1].startswith(readable(expected.cases_averted))
    assert row(dashboard, "Area (km²)", "differences") == ["1,000", "2,000"]
    assert "fewer cases" in dashboard.page.locator(".meaning").inner_text()
    drawn = dashboard.traces("overlay")["Area 2,000"]["y"]
    np.testing.assert_allclose(drawn, tbdash.run("combined", {"area": 2000}).incidence_rate, 1e-5)


def test_a_value_still_being_typed_is_the_one_pinned(dashboard):
    dashboard.open("compare").box("area").fill("1500")
    dashboard.page.get_by_role("button", name="Pin this scenario").dblclick()
    dashboard.wait_until("() => location.search.includes('pin.1')")
    assert dashboard.settle().query["pin.1.area"] == "1500"
    assert "pin.2.model" not in dashboard.query


def test_a_pin_made_under_explore_leads_to_the_comparison(dashboard):
    dashboard.open("?area=2000").click("Pin this scenario").click("Compare (1)", role="link")
    assert "Area 2,000" in dashboard.traces("overlay")


def test_six_pins_is_the_most(dashboard):
    pins = "&".join(f"pin.{number}.area={number}00" for number in range(1, 6))
    dashboard.open(f"compare?{pins}").click("Pin this scenario").type("area", "900")
    assert dashboard.page.get_by_role("button", name="All 6 pins are in use").is_disabled()
    assert len(dashboard.traces("overlay")) == 7


def test_pins_are_renamed_chosen_as_baseline_loaded_and_removed(dashboard):
    dashboard.open(TWO_PINS).type("pin.1.name", "<b>x</b>")
    assert "<b>x</b>" in dashboard.page.locator("#overlay .legendtext").all_text_contents()
    assert dashboard.page.locator("main b").count() == 0
    dashboard.type("pin.1.name", "x" * 61)
    assert "at most 60" in dashboard.page.locator('[data-message="pin.1.name"]').inner_text()
    assert dashboard.type("pin.1.name", "").query["pin.1.name"] == "Area 2,000"

    dashboard.page.get_by_label("Show").select_option("in.E")
    dashboard.page.locator("select[data-key=baseline]").select_option("2")
    assert row(dashboard.settle(), "Deaths in all")[1] == "not in this model"
    assert row(dashboard, "Cases averted")[1] == "–"

    dashboard.click("Load Other into the sliders")
    assert (dashboard.query["model"], dashboard.query["change"]) == ("sirvn", "5:beta=1")
    dashboard.click("Remove Area 2,000")
    assert (dashboard.query["pin.1.name"], dashboard.query["baseline"]) == ("Other", "1")
    dashboard.click("Remove Other")
    assert not [key for key in dashboard.query if key.startswith(("pin.", "baseline"))]
    assert dashboard.page.get_by_test_id("notice").count() == 0
    dashboard.page.go_back()
    assert dashboard.settle().box("pin.1.name").input_value() == "Other"


def test_the_sliders_curve_moves_while_held_and_the_pins_stay(dashboard):
    before = dashboard.open(TWO_PINS).traces("overlay")
    dashboard.wait_until(
        "() => performance.getEntriesByType('resource').some((each) => "
        "each.name.includes('/model/'))"
    )
    dashboard.hold("area", 0.3)
    dashboard.wait_until("() => document.querySelector('#overlay[data-live]')")
    held = dashboard.traces("overlay")
    dashboard.page.mouse.up()
    settled = dashboard.settle().traces("overlay")
    assert held["Room"] == before["Room"]
    assert held["This scenario"]["y"][-1] > 2 * before["This scenario"]["y"][-1]
    assert held["This scenario"]["y"] == pytest.approx(settled["This scenario"]["y"], rel=1e-3)


def test_it_fits_a_phone_and_is_accessible(phone):
    assert not phone.open(TWO_PINS).scrolls_sideways()
    assert Axe().run(phone.page).response["violations"] == []


def test_the_unnamed_scenario_is_described(dashboard):
    said = dashboard.open("compare?area=2000").page.inner_text("main")
    assert "“This scenario” is the one on the sliders: Area 2,000." in said
    assert "This scenario" not in dashboard.click("Pin this scenario").page.inner_text("#pinned")


@pytest.mark.parametrize(
    ("address", "graph"),
    [("compare?area=2000&pin.1.area=700", "overlay"), ("bifurcation", "bifurcation")],
)
def test_on_a_phone_the_whole_graph_shows_above_the_sliders(phone, address, graph):
    frame = phone.open(address).page.locator(f"#{graph} .frame").bounding_box()
    assert frame["y"] + frame["height"] <= phone.page.locator("#headline").bounding_box()["y"]
