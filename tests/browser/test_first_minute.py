"""What a newcomer meets on the first screen, in Chromium."""

from html import unescape

import numpy as np
import pytest

import tbdash
from tbdash import Scenario
from tbdash.numerals import in_full
from tests.support import by_hand

COMBINED = Scenario.of("combined")
_UNCOVERED = """(element) => {
  const { left, right, top, bottom } = element.getBoundingClientRect();
  const at = (y) => element.contains(document.elementFromPoint((left + right) / 2, y));
  return at(top + 3) && at(bottom - 3);
}"""


def in_sight(dashboard, *selectors):
    return all(dashboard.page.locator(each).evaluate(_UNCOVERED) for each in selectors)


def test_it_opens_on_cases_against_the_baseline_and_says_why_they_move(dashboard):
    page = dashboard.open().page
    assert in_sight(dashboard, ".introduction", "#trajectories", "#compartments", "#drift")
    assert "from 70.1 to 119" in page.locator("#drift").inner_text()
    assert "BCG given at birth" in page.locator("#parameter-vaccination_rate").inner_text()
    assert "little for adult lung TB" in page.locator("#parameter-efficacy").inner_text()
    widths = dashboard.plot("Object.fromEntries(plot.data.map((t) => [t.name, t.line.width]))")
    assert widths["Infectious TB (I)"] > 3 * widths["Incompletely treated (F)"]

    drawn = dashboard.type("area", "700").traces("trajectories")
    assert list(drawn) == ["TB cases", "Baseline"]
    for name, area in (("TB cases", 700), ("Baseline", 1000)):
        values = COMBINED.parameters | {"area": area}
        states = by_hand.trajectory("combined", values, COMBINED.start, drawn[name]["x"])
        cases = 0.4 * states[2] + 0.002 * states[3] + 0.2 * states[7]
        np.testing.assert_allclose(drawn[name]["y"], 1e5 * cases / states.sum(axis=0), rtol=1e-4)

    level = dashboard.click("Start where it has settled").traces("trajectories")["Baseline"]["y"]
    assert np.ptp(level) < 1e-3
    assert page.locator("#drift").count() == 0


def test_an_unrealistic_scenario_says_so_and_offers_a_realistic_one(dashboard):
    page = dashboard.open("?model=svitr").page
    assert in_sight(dashboard, "#realism")
    assert "945 for 2024, and 2,700 since 2000" in page.locator("#realism").inner_text()
    dashboard.click("Try a realistic preset", "link")
    assert max(dashboard.traces("trajectories")["TB cases"]["y"]) < 945
    assert (dashboard.query["preset"], page.locator("#realism").count()) == ("realistic", 0)


def test_on_a_phone_the_results_stay_in_view_with_every_slider(phone):
    results = ("[data-testid=r0]", "#verdict", "#trajectories .frame")
    page = phone.open().page
    assert in_sight(phone, *results)
    assert phone.plot("plot._fullLayout.yaxis._length", "trajectories") >= 190
    assert phone.plot("plot._fullLayout.yaxis2._length") >= 170
    page.evaluate("document.querySelectorAll('.more > details').forEach((f) => (f.open = true))")
    page.locator("#more").scroll_into_view_if_needed()
    phone.wait_until("() => document.querySelector('#trajectories .main-svg').clientHeight < 160")
    for name in COMBINED.parameters:
        phone.slider(name).evaluate("(slider) => slider.scrollIntoView({ block: 'center' })")
        assert in_sight(phone, f"#slider-{name}", *results), name
    assert phone.plot("plot._fullLayout.yaxis._length", "trajectories") >= 70
    phone.drag("detection", 0.3)
    assert phone.r0 < 1 and in_sight(phone, "#slider-detection", *results)
    page.evaluate("scrollTo(0, 0)")
    phone.wait_until("() => document.querySelector('#trajectories .main-svg').clientHeight > 250")


def test_edited_lists_each_change_and_resets_them_one_by_one(dashboard):
    page = dashboard.open("?efficacy=0.8&capacity=2e6&change=9:area=500").unfold("Edited (3)").page
    assert page.locator("#edits li > span").all_text_contents() == [
        "BCG efficacy 50% → 80%",
        "Carrying capacity 1 million → 2 million",
        "Intervention added From year 9: Area becomes 500",
    ]
    page.get_by_role("button", name="Reset BCG efficacy").click()
    assert set(dashboard.settle().query) == {"v", "model", "capacity", "change"}
    for _ in range(2):
        page.locator("#edits button").first.click()
        dashboard.settle()
    assert dashboard.query == {"v": "1", "model": "combined"}
    assert page.locator("#edits").is_hidden()


def test_boxes_take_and_show_numbers_as_people_write_them(dashboard):
    message = dashboard.open("?preset=india").page.locator("#message-efficacy")
    assert dashboard.box("capacity").input_value() == "4.1 billion"
    dashboard.box("capacity").focus()
    assert dashboard.box("capacity").input_value() == "4.101 billion"
    assert dashboard.type("capacity", "2.5 billion").query["capacity"] == "2500000000"
    for typed, kept, shown in (("80%", "0.8", "80%"), ("7", "0.07", "7%"), ("0,6", "0.6", "60%")):
        dashboard.type("efficacy", typed)
        assert (dashboard.query["efficacy"], dashboard.box("efficacy").input_value()) == (
            kept,
            shown,
        )
    assert message.inner_text().startswith("Read as 60%")
    assert dashboard.type("efficacy", "150").query["efficacy"] == "0.6"
    assert "from 0% to 100%, not 150%" in message.inner_text()


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("capacity", (4.101e9, 1234567, 3)),
        ("vaccination_rate", (50, 0.123)),
        ("efficacy", (0.555,)),
    ],
)
def test_an_arrow_key_takes_a_small_step_from_any_value(dashboard, name, values):
    dashboard.open()
    for value in values:
        dashboard.type(name, str(value)).slider(name).press("ArrowRight")
        raised = float(dashboard.settle().query[name])
        assert value < raised < 1.1 * value
        dashboard.slider(name).press("ArrowLeft")
        assert 0.95 * value < float(dashboard.settle().query[name]) < raised


def test_the_browser_writes_settings_as_the_server_does(dashboard):
    settings = [(0.07, "share"), (1, "share"), (4.101e9, ""), (1234567.5, ""), (0.3, ""), (1e5, "")]
    written = dashboard.open().page.evaluate(
        """async (settings) => {
          const session = document.querySelector("script[src*='widgets/sliders.js']").src;
          const { inFull } = await import(new URL("../numerals.js", session));
          return settings.map((each) => inFull(...each));
        }""",
        settings,
    )
    assert written == [in_full(*each) for each in settings]


def test_a_downloaded_picture_names_its_model_changes_and_r0(dashboard):
    page = dashboard.open("?model=svitr&area=12&efficacy=0.7").page
    with page.expect_download() as download:
        page.get_by_role("button", name="SVG: New TB cases").click()
    picture = unescape(download.value.path().read_text(encoding="utf-8"))
    r0 = by_hand.r0("svitr", Scenario.of("svitr").parameters | {"area": 12, "efficacy": 0.7})
    for words in ("SVITR: crowding", "Area 12; BCG efficacy 70%", f"R0 = {r0:.3f}"):
        assert words in picture


def test_the_sources_are_one_click_away(dashboard):
    page = dashboard.open("?model=sirvn").click("Where the numbers come from", "link").page
    for parameter in tbdash.Scenario.of("sirvn").model.parameters.values():
        assert parameter.source in page.locator("main").inner_text()
