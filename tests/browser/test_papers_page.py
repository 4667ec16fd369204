"""The papers' pages in Chromium."""

import pytest
from axe_playwright_python.sync_playwright import Axe

from tests.support.dashboard import PHONE
from tests.support.jobs import run_job


def claim(dashboard, name):
    return dashboard.page.locator(f'[data-claim="{name}"]')


def test_a_visitor_arrives_from_another_model_and_can_go_back_to_it(dashboard):
    dashboard.open("papers?v=1&model=combined&area=500")
    dashboard.click("Room to breathe", "link")
    assert dashboard.query == {"v": "1", "model": "svitr"}
    assert dashboard.r0 == 1.863
    assert dashboard.text("notice").startswith("This paper sets up its own scenario")
    assert dashboard.page.locator("#notices p").count() == 1
    assert dashboard.page.locator('select[data-key="model"] option').count() == 1
    dashboard.page.go_back()
    assert dashboard.settle().query["area"] == "500"


def test_values_in_a_link_without_a_model_are_the_papers(dashboard):
    dashboard.open("papers/svitr?k1=1.62")
    assert dashboard.r0 == pytest.approx(1.863 / 2, abs=1e-3)


def test_an_unknown_paper_gets_the_list(dashboard):
    dashboard.open("papers/svirt")
    assert "did you mean 'svitr'" in dashboard.page.locator("main .warning").inner_text()
    assert dashboard.page.locator("main .tally").count() == 4


def test_claims_follow_the_sliders_and_link_to_their_scenarios(dashboard):
    dashboard.open("papers/svitr")
    dashboard.type("area", "12")
    assert (
        "gives 0.980, and the next-generation matrix 1.553" in claim(dashboard, "r0").inner_text()
    )
    assert "Not reproduced" in claim(dashboard, "r0").inner_text()
    dashboard.drag("area", 1)
    assert "At your values: agrees" in claim(dashboard, "eradication").inner_text()
    dashboard.click("With fast treatment", "link")
    assert dashboard.query["preset"] == "bistable"
    assert "depends on the start" in dashboard.text("verdict")
    assert 0 <= dashboard.page.locator("#exhibit-trajectories").bounding_box()["y"] < 50


def test_the_switch_overlays_marks_and_stops_as_the_command_does(dashboard, cli):
    dashboard.open("papers/svitr")
    assert "I, as printed" not in dashboard.traces("trajectories")
    dashboard.page.get_by_label("As printed", exact=True).check()
    dashboard.settle()
    assert dashboard.query["view.paper.printed"] == "1"
    line = cli("run", "svitr", "--as-printed").err.strip().removeprefix("tbdash: a")
    assert dashboard.text("stopped") == f"A{line}."
    for graph in ("trajectories", "close-up"):
        traces = dashboard.traces(graph)
        assert traces["I, as printed"]["x"][-1] == pytest.approx(0.27, abs=0.005)
        assert traces["Infectious TB (I)"]["x"][-1] > 0.3
    assert dashboard.page.locator(".differs").all_text_contents() == ["k2T", "μS", "mI"]
    dashboard.page.locator('select[data-key="preset"]').select_option("svir")
    assert dashboard.settle().page.locator(".differs").all_text_contents() == ["μS", "μI"]


def test_an_overlay_is_never_half_redrawn_during_a_drag(dashboard):
    dashboard.open("papers/pulmonary?view.paper.printed=1")
    before = dashboard.traces("trajectories")
    dashboard.hold("efficacy", 0.1)
    assert dashboard.traces("trajectories") == before
    assert dashboard.page.locator("#trajectories").get_attribute("data-live") is None
    dashboard.page.mouse.up()
    assert dashboard.settle().traces("trajectories")["x3, as printed"] != before["x3, as printed"]


def test_broggers_slider_ends_in_revelle(dashboard):
    dashboard.open("papers/pulmonary?view.paper.brogger.z=0.5")
    slider, card = (
        dashboard.page.get_by_label("Brogger's Z"),
        dashboard.page.locator("#exhibit-brogger"),
    )
    assert slider.input_value() == "0.5"
    assert "no R0" in card.inner_text()
    slider.scroll_into_view_if_needed()
    box = slider.bounding_box()
    dashboard.page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    dashboard.page.mouse.down()
    dashboard.page.mouse.move(box["x"] + box["width"], box["y"] + box["height"] / 2, steps=8)
    dashboard.page.mouse.up()
    brogger, revelle = dashboard.settle().traces("brogger").values()
    assert dashboard.query["view.paper.brogger.z"] == "1"
    assert brogger["y"] == pytest.approx(revelle["y"], rel=1e-4)
    dashboard.page.go_back()
    dashboard.settle()
    assert slider.input_value() == "0.5"
    slider.press("ArrowLeft")
    assert dashboard.settle().query["view.paper.brogger.z"] == "0.49"


def test_waalers_rates_can_be_changed_and_a_bad_one_is_refused(dashboard):
    card = dashboard.open("papers/pulmonary").page.locator("#exhibit-waaler")
    assert "eigenvalue is 1.191" in card.inner_text()
    dashboard.type("view.paper.waaler.e", "0")
    assert "eigenvalue is 0.986" in card.inner_text()
    dashboard.type("view.paper.waaler.e", "7")
    assert "e must be from 0 to 0.5" in card.inner_text()
    assert "eigenvalue is 0.986" in card.inner_text()


def test_routh_hurwitz_stands_beside_the_eigenvalues(dashboard):
    dashboard.open("papers/veitr?view.paper.printed=1")
    conditions, eigenvalues = map(
        dashboard.page.locator, ("#exhibit-routh-hurwitz", "#exhibit-eigenvalues")
    )
    assert conditions.bounding_box()["y"] == eigenvalues.bounding_box()["y"]
    assert "fails" not in conditions.inner_text()
    assert "one form" in dashboard.page.locator("#exhibit-trajectories").inner_text()
    dashboard.click("With fast progression and slow treatment", "link")
    assert "printed coefficients they find it unstable" in conditions.inner_text()


def test_the_search_runs_as_a_job(dashboard):
    result = run_job(dashboard.open("papers/sirvn"), "search")
    assert "where the paper has 2" in result.inner_text()
    assert dashboard.plot("plot.data[0].z.flat().length", "search") == 72


@pytest.mark.parametrize(("path", "theme"), [("sirvn", "light"), ("pulmonary", "dark")])
def test_printed_equations_fit_a_phone_and_are_accessible(visitor, server, path, theme):
    phone = visitor(server.url, PHONE, color_scheme=theme)
    phone.open(f"papers/{path}?view.paper.printed=1")
    assert not phone.scrolls_sideways()
    violations = Axe().run(phone.page).response["violations"]
    assert [(each["id"], each["nodes"][0]["html"]) for each in violations] == []
