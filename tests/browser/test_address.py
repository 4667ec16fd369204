"""The address bar holds the scenario."""

import pytest

from tbdash import Scenario
from tests.support import by_hand


def test_a_student_sees_what_the_lecturer_sees(dashboard, phone):
    dashboard.open().drag("efficacy", 0.9).type("area", "432.1")
    phone.page.goto(dashboard.page.url)
    assert (phone.settle().r0, phone.traces()) == (dashboard.r0, dashboard.traces())


def test_a_drag_is_one_history_entry_and_back_forward_and_reload_work(dashboard):
    page = dashboard.open().page
    entries = page.evaluate("history.length")
    moved = dashboard.drag("area", 0.8).r0
    assert page.evaluate("history.length") == entries + 1
    page.go_back()
    assert (dashboard.settle().r0, dashboard.box("area").input_value()) == (1.538, "1000")
    page.go_forward()
    assert dashboard.settle().r0 == moved != 1.538
    page.reload()
    assert dashboard.settle().r0 == moved


def test_changing_the_model_and_the_preset(dashboard):
    page = dashboard.open("?area=700&capacity=2e6").page
    page.get_by_label("Model").select_option("svitr")
    assert (dashboard.settle().query, dashboard.r0) == ({"v": "1", "model": "svitr"}, 1.863)
    page.get_by_label("Preset").select_option("bistable")
    assert "depends on the start" in dashboard.settle().text("verdict")
    assert dashboard.box("area").input_value() == "3"
    page.go_back()
    page.go_back()
    assert dashboard.settle().box("area").input_value() == "700"
    assert page.get_by_label("Model").input_value() == "combined"


def test_values_beyond_a_slider_or_between_its_steps_are_kept_exactly(dashboard):
    dashboard.open("?v=1&model=svitr&area=250.125&efficacy=0.123456789").drag("k1", 0.1)
    assert (dashboard.query["area"], dashboard.query["efficacy"]) == ("250.125", "0.123456789")
    values = Scenario.of("svitr").parameters | {
        name: float(dashboard.query[name]) for name in ("area", "efficacy", "k1")
    }
    assert dashboard.r0 == pytest.approx(by_hand.r0("svitr", values), abs=5e-4)


def test_a_faulty_link_opens_the_rest_and_names_what_was_left_out(dashboard):
    dashboard.open(
        "?model=svitr&area=20&efficacy=7&<b>x</b>=1&k1=1&k1=2&view.nope=1&utm_source=mail"
    )
    notice = dashboard.text("notice")
    assert all(key in notice for key in ("efficacy", "<b>x</b>", "k1", "view.nope"))
    assert "utm_source" not in notice
    assert dashboard.query == {"v": "1", "model": "svitr", "area": "20", "k1": "1"}
    assert dashboard.open("?fbclid=abc").page.get_by_test_id("notice").count() == 0


def test_a_key_that_looks_like_a_packed_array_is_left_out_like_any_other(dashboard):
    assert "$array" in dashboard.open("?area=700&$array=1").text("notice")
    assert dashboard.query["area"] == "700"


def test_a_link_that_cannot_be_solved_says_why_and_can_be_mended(dashboard):
    assert "R0 is undefined" in dashboard.open("?model=svitr&mu=0").text("verdict")
    assert "TB cases" in dashboard.traces("trajectories")
    assert "R0 is undefined" in dashboard.click("Thresholds", "link").text("notice")
    assert (
        dashboard.unfold("Population").type("mu", "0.02").page.get_by_test_id("notice").count() == 0
    )
    assert dashboard.click("Explore", "link").r0 == 1.863
