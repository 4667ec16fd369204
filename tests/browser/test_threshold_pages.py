"""The Thresholds section, as a visitor uses it."""

import pytest
from axe_playwright_python.sync_playwright import Axe

import tbdash
from tbdash.models.catalog import FOLDERS_VARIABLE
from tests.support import textbook
from tests.support.servers import gunicorn

BISTABLE = "model=svitr&k1=2&m=0.02&efficacy=0.9&vaccination_rate=0.2&area=3"
PATHS = ["thresholds", "bifurcation", "map", "phase-plane"]


def meaning(dashboard):
    return dashboard.page.locator(".meaning").inner_text()


def on_the_map(dashboard, across, up):
    area = dashboard.page.locator("#map .nsewdrag")
    area.evaluate("(element) => element.scrollIntoView({ block: 'center' })")
    frame = area.bounding_box()
    return frame["x"] + across * frame["width"], frame["y"] + (1 - up) * frame["height"]


def test_a_threshold_is_marked_on_its_slider_and_a_button_sets_it(dashboard):
    page = dashboard.open("thresholds").page
    area, efficacy = (page.locator(f'[data-parameter="{name}"]') for name in ("area", "efficacy"))
    assert "R0 is 1 at 1,538" in area.inner_text()
    mark = area.locator(".marks i").bounding_box()["x"]
    assert mark == pytest.approx(dashboard.point_on("area", 0.5934)[0], abs=3)
    assert "cannot bring R0 to 1" in efficacy.inner_text()
    assert efficacy.locator(".marks i").count() == 0
    assert dashboard.click("Set to 1,538: Area").query["area"] == "1538"
    assert "just below 1, so TB dies out" in meaning(dashboard)
    assert page.get_by_role("button", name=": Area").count() == 0
    assert 0.999 < dashboard.click("Explore", "link").r0 < 1
    assert dashboard.text("verdict").startswith("TB dies out")
    exactly = tbdash.threshold("combined", "area").r0_is_one
    assert "on the threshold" in meaning(dashboard.open(f"thresholds?area={exactly}"))


def test_a_lever_that_an_intervention_sets_has_no_button(dashboard):
    page = dashboard.open("thresholds?change=10:area=1200").page
    assert "as they stand when the run ends" in page.locator("main").inner_text()
    assert page.get_by_role("button", name="Set to 1,538: Area").count() == 0
    assert page.get_by_role("button", name=": Vaccination rate").count() == 1


def test_the_diagram_shows_why_r0_below_one_is_not_enough(dashboard):
    dashboard.open(f"thresholds?{BISTABLE}").click(
        "An epidemic that is already established has its own threshold, at 3.9", "link"
    )
    assert "R0 below 1 is not enough" in meaning(dashboard)
    dashes = dashboard.plot(
        "Object.fromEntries(plot.data.map((t) => [t.name, t.line.dash]))", "bifurcation"
    )
    assert (dashes["Endemic, stable"], dashes["Endemic, unstable"]) == ("solid", "dash")
    traces = dashboard.traces("bifurcation")
    assert traces["Fold"]["x"] == pytest.approx([3.9], abs=1e-3)
    assert traces["This scenario, stable"]["x"] == [3, 3]
    dashboard.click("Zoom to the shaded range")
    assert max(dashboard.traces("bifurcation")["Disease-free, stable"]["x"]) < 6
    dashboard.type("view.lever.area.from", "50")
    assert "from low to high" in dashboard.page.locator("main").inner_text()
    assert "view.lever.area.to" not in dashboard.click("Usual range").query


def test_the_lever_of_the_diagram_gets_a_slider_in_view(dashboard):
    dashboard.open("bifurcation").page.locator('[data-key="view.bifurcation.x"]').select_option(
        "beta"
    )
    dashboard.settle().drag("beta", 0.7)
    marked = dashboard.traces("bifurcation")["This scenario, stable"]["x"]
    assert marked == pytest.approx([float(dashboard.query["beta"])])


def test_a_click_on_the_map_sets_both_sliders_in_one_step(dashboard):
    dashboard.open(f"map?{BISTABLE}")
    assert {"R0 = 1", "Bistable: the start decides"} <= set(dashboard.traces("map"))
    # In the hatched region, which must not swallow the click.
    dashboard.page.mouse.click(*on_the_map(dashboard, 0.8, 0.2), delay=50)
    dashboard.wait_until("() => !location.search.includes('area=3&')")
    dashboard.settle()
    assert float(dashboard.box("vaccination_rate").input_value()) == pytest.approx(0.4, abs=0.01)
    assert float(dashboard.box("area").input_value()) == pytest.approx(100**0.2, rel=0.05)
    dashboard.page.go_back()
    assert [dashboard.settle().query[name] for name in ("area", "vaccination_rate")] == ["3", "0.2"]


def test_a_tap_on_the_map_sets_both_sliders(phone):
    phone.open("map").page.touchscreen.tap(*on_the_map(phone, 0.5, 0.75))
    phone.wait_until("() => location.search.includes('area=')")
    assert float(phone.settle().query["vaccination_rate"]) == pytest.approx(0.5, abs=0.02)
    assert float(phone.query["area"]) == pytest.approx(10**3.5, rel=0.1)


def test_the_keyboard_moves_the_marker_on_the_map(dashboard):
    dashboard.open("map").page.get_by_role("button", name="Move the marker right").focus()
    for key in ("Enter", "ArrowRight", "ArrowUp"):
        dashboard.page.keyboard.press(key)
    marker = dashboard.settle().traces("map")["This scenario"]
    assert marker["x"] == pytest.approx([0.1], abs=0.005)
    assert 1200 < marker["y"][0] < 1320


def test_the_phase_plane_marks_each_steady_state(dashboard):
    traces = dashboard.open(f"phase-plane?{BISTABLE}").traces("phase-plane")
    assert [len(traces[f"{kind} steady state"]["x"]) for kind in ("Stable", "Unstable")] == [2, 1]
    assert "The start decides" in meaning(dashboard)
    dashboard.page.locator('select[data-key="view.phase.x"]').select_option("I")
    titles = dashboard.settle().plot(
        "['xaxis', 'yaxis'].map((a) => plot.layout[a].title.text)", "phase-plane"
    )
    assert ("(I)" in titles[0], "(S)" in titles[1]) == (True, True)


@pytest.mark.parametrize("path", PATHS)
def test_each_page_fits_a_phone_and_is_accessible(phone, path):
    page = phone.open(f"{path}?{BISTABLE}").page
    assert not phone.scrolls_sideways()
    assert page.locator("#headline").bounding_box()["height"] < 844 / 4
    assert Axe().run(page).response["violations"] == []


def test_a_lecturers_model_has_every_page(visitor, tmp_path):
    textbook.write(tmp_path, "saturating")
    with gunicorn({FOLDERS_VARIABLE: str(tmp_path)}) as server:
        dashboard = visitor(server.url)
        said = [meaning(dashboard.open(f"{path}?model=saturating")) for path in PATHS]
    expected = ["R0 is 0.750", "fold at 1.585", "striped region", "The start decides"]
    assert all(words in sentence for words, sentence in zip(expected, said, strict=True)), said
