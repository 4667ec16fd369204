"""A published file, with the network off. test_firefox_and_webkit.py opens one as well."""

from html import escape
from urllib.parse import parse_qsl, urlencode, urlsplit

import numpy as np
import pytest
from axe_playwright_python.sync_playwright import Axe

import tbdash
from tbdash import Scenario
from tests.browser.test_export_dialog import download
from tests.support import by_hand
from tests.support.dashboard import DESKTOP, PHONE, SETTLED
from tests.support.sampling import slider_scenario
from tests.support.servers import ROOT

MARKUP = "</script><!--<img src=x onerror=alert(1)><b>bold</b>"
REALISM = ("", "More TB than any country today", "More TB than in any real country")
NUDGE = """(slider) => {
  slider.stepUp(20);
  for (const type of ["input", "change"]) slider.dispatchEvent(new Event(type));
}"""


@pytest.fixture
def reader(visitor, tmp_path):
    """Publishes a scenario, and opens the file from disk."""

    def read(scenario, ending="", device=DESKTOP):
        tbdash.publish(scenario, tmp_path / "room.html")
        return visitor(f"{tmp_path.as_uri()}/room.html", device, offline=True).open(ending)

    return read


def held_in_address(page):
    return dict(parse_qsl(urlsplit(page.page.url).fragment))


def verdict_of(page):
    return page.page.get_by_test_id("verdict").get_attribute("data-verdict")


def go_to(page, values):
    """As a visitor who edits the address, or follows a link to the same file."""
    page.page.evaluate(
        "(hash) => new Promise((done) => { onhashchange = done; location.hash = hash; })",
        urlencode(values),
    )
    return page.settle()


def error_of_states(page, scenario):
    drawn = [each["y"] for name, each in page.traces().items() if not name.endswith("baseline")]
    expected = tbdash.run(scenario, points=len(drawn[0]))[list(scenario.model.compartments)]
    return by_hand.error_against_peaks(drawn, expected.to_numpy().T)


def test_the_export_button_gives_a_file_whose_sliders_work_offline(dashboard, visitor, tmp_path):
    scenario = Scenario.of("svitr", "bistable")
    dashboard.open("?v=1&model=svitr&preset=bistable").click("Export")
    path = download(dashboard, "Publish", tmp_path)
    page = visitor(path.as_uri(), PHONE, offline=True).open()
    assert verdict_of(page) == "bistable"
    assert page.r0 == pytest.approx(by_hand.r0("svitr", scenario.parameters), abs=5e-4)
    assert page.page.get_by_text(scenario.model.declaration.limits[0]).is_visible()
    assert not page.scrolls_sideways()
    assert not page.page.locator("a[href]").count(), "no link leads to the lecturer's computer"
    assert Axe().run(page.page).violations_count == 0
    baseline = page.traces("trajectories")["Baseline"]

    page.hold("area", 0.9)
    moved = scenario.but({"area": page.box("area").input_value()})
    assert page.r0 == pytest.approx(by_hand.r0("svitr", moved.parameters), abs=5e-4)
    assert verdict_of(page) == "r0-below-1"
    assert "bistable" in page.text("verdict") and "full dashboard" in page.text("verdict")
    page.page.mouse.up()
    page.page.get_by_label("Log scale").check()
    page.settle().page.reload()
    assert float(held_in_address(page.settle())["area"]) == moved.parameters["area"]
    assert error_of_states(page, moved) < 1e-3
    assert page.plot("plot.layout.yaxis.type") == "log"
    assert page.traces("trajectories")["Baseline"] == baseline

    assert verdict_of(page.click("Reset")) == "bistable"
    page.page.go_back()
    page.wait_until("() => document.querySelector('#verdict[data-verdict=r0-below-1]')")


def test_curves_agree_with_the_solver_or_say_that_they_may_not(reader):
    published = Scenario.of("combined").but(changes=["10:detection=3,ramp=5,until=60"])
    page, doubted = reader(published), 0
    stiff = published.but({"stabilisation": 1000})
    for values in [stiff, *(slider_scenario("combined", seed, seed % 2) for seed in range(5))]:
        scenario = published.but(values.parameters)
        go_to(page, scenario.parameters)
        assert page.r0 == pytest.approx(tbdash.analyse(scenario).r0, abs=5e-4, rel=1e-3)
        if page.page.get_by_test_id("notice").count():
            doubted += 1
        else:
            assert error_of_states(page, scenario) < 1e-3
    assert doubted <= 1


def test_the_warning_of_too_much_tb_follows_the_sliders(reader):
    published = Scenario.of("combined")
    page, levels = reader(published), []
    warning = page.page.locator("#realism")
    for share in (0.1, 0.3, 0.7, 0.3, 1):
        moved = {"area": share * published.parameters["area"]}
        highest = tbdash.run(published.but(moved))["incidence_rate"].max()
        levels.append(int(highest > 945) + int(highest > 2700))
        go_to(page, moved)
        said = warning.inner_text() if warning.is_visible() else ""
        assert said.partition(".")[0] == REALISM[levels[-1]]
    assert set(levels) == {0, 1, 2}


def test_what_cannot_be_used_or_computed_is_named(reader):
    page = reader(Scenario.of("sirvn"), "#beta=-4&nonsense=1&gamma=3")
    assert "beta must be from" in page.text("notice") and "nonsense" in page.text("notice")
    assert page.box("gamma").input_value() == "3"
    name, before = Scenario.of("sirvn").model.declaration.headline[0], page.r0
    for typed, cause in (("lots", "must be a number"), ("1,000", "mean 1000 or 1?")):
        assert cause in page.type(name, typed).page.locator(f"#message-{name}").inner_text()
        assert page.r0 == before
    assert held_in_address(page.type(name, "0,25")) == {"v": "1", "gamma": "3", name: "0.25"}
    go_to(page, {"b1": 0.01, "d": 0.02})
    assert "must be above" in page.text("notice")


def test_a_users_model_keeps_its_text_as_text_and_works_in_a_sandboxed_frame(reader, tmp_path):
    text = (ROOT / "tests/cases/models/sis.toml").read_text()
    for words in ("Infection and cure, for the tables", "Ill", "g"):
        text = text.replace(f'= "{words}"', f'= "{MARKUP}"')
    text = text.replace("valid = [0, 60]", "valid = [0, 1e7]")
    (tmp_path / "marked.toml").write_text(f'limits = ["{MARKUP}"]\n{text}')
    tbdash.add_models(tmp_path)
    page = reader(Scenario.of("marked"), "?beta=2&forcedownload=1")
    assert page.r0 == pytest.approx(2 / 0.62, abs=5e-4)
    assert page.page.locator("h1").inner_text() == MARKUP
    assert MARKUP in page.page.locator("#compartments .legend").text_content()
    assert not page.page.locator("img, b, [data-testid=notice]").count()

    go_to(page, {"beta": 100, "g": 1e7})
    assert "cannot follow these values" in page.text("notice")
    assert page.plot("plot.data[0].y.every(Number.isNaN)", "trajectories")

    source = escape((tmp_path / "room.html").read_text())
    (tmp_path / "course.html").write_text(
        f'<iframe sandbox="allow-scripts" width="900" height="700" srcdoc="{source}"></iframe>'
    )
    page.page.goto((tmp_path / "course.html").as_uri())
    frame = page.page.frames[1]
    frame.wait_for_function(SETTLED)
    frame.locator("#slider-beta").evaluate(NUDGE)
    frame.wait_for_function("() => location.hash === '#v=1&beta=1.2'")
    assert float(frame.get_by_test_id("r0").inner_text()) == pytest.approx(1.2 / 0.62, abs=5e-4)


def test_a_country_is_split_by_group_and_keeps_its_past_and_its_credit(reader, tmp_path):
    peru = tbdash.from_link("?v=1&model=national&country=PER&screening=0.2")
    page = reader(peru, device=PHONE)
    assert (tmp_path / "room.html").stat().st_size < 2.5e6
    assert "World Health Organization" in page.text("credit")
    assert not page.scrolls_sideways() and not page.slider("cost_bcg").count()
    published = page.traces("trajectories")

    values = {"space": 0.1, "vaccination_rate": 0.01}
    moved = peru.but(values)
    go_to(page, values)
    assert page.r0 == pytest.approx(tbdash.analyse(moved).r0, rel=1e-3)
    assert error_of_states(page, moved) < 1e-3
    cases = page.traces("trajectories")["TB cases"]["y"]
    assert cases[:150] == pytest.approx(published["TB cases"]["y"][:150], rel=1e-3)
    assert page.plot("plot.layout.yaxis.range[1]", "trajectories") > max(cases) > 1.6 * cases[0]

    page.page.get_by_label("Split by").select_option("vaccine")
    page.settle().page.get_by_role("combobox", name="State").select_option("I")
    assert held_in_address(page.settle())["view.by"] == "vaccine"
    expected = tbdash.run(moved, points=len(cases), by="vaccine").loc["new"]
    for graph, column in (("trajectories", "incidence_rate"), ("compartments", "I")):
        drawn = np.nan_to_num(np.array(page.traces(graph)["New vaccine"]["y"], float))
        assert by_hand.error_against_peaks([drawn], [expected[column].fillna(0)]) < 1e-3
    assert not page.page.get_by_test_id("notice").count()
