"""A student picks a country, and changes its future."""

import numpy as np
import pytest

from tests.browser.test_accessibility import violations

KENYA = {"v": "1", "model": "national", "country": "KEN", "country.round": "2025"}


def cases(dashboard):
    """The main graph's years and values."""
    curve = dashboard.traces("trajectories")["TB cases"]
    return (
        np.array(list(each.values() if isinstance(each, dict) else each)) for each in curve.values()
    )


def test_from_a_typed_name_to_a_plan_on_a_phone(phone):
    phone.open().click("Pick a country", "link").type("country.choose", "kenia")
    assert "Kenya" in phone.page.locator('[data-message="country.choose"]').inner_text()
    phone.type("country.choose", "kenya")
    assert phone.query == KENYA
    assert phone.plot("plot.data.at(-1).error_y.array.length", "country-incidence") == 25
    assert "World Health Organization" in phone.text("credit")
    phone.type("screening", "0.2")
    # A fifth of Kenya's 57 million.
    assert "People screened\t0\t11 million" in phone.text("programme")
    assert not phone.scrolls_sideways()
    assert violations(phone) == []
    phone.click("What would it take?", "link")
    assert "of cases are found" in phone.text("practice")
    assert "No country has reached this" in phone.text("plan")
    phone.click("Apply to the sliders")
    assert phone.text("plan").startswith("No change is needed")
    assert phone.click("Reset").query == KENYA


def test_a_held_slider_moves_only_the_future_and_as_the_server_does(phone):
    phone.open("?v=1&model=national&country=PER")
    graph, dock = (
        phone.page.locator(each).bounding_box() for each in ("#trajectories", "#headline")
    )
    assert graph["y"] + 0.7 * graph["height"] < dock["y"]
    years, fitted = cases(phone)
    phone.click("Change when").page.locator(":focus").fill("2028")
    phone.page.keyboard.press("Enter")
    assert phone.settle().type("country.ramp", "4").query["country.from"] == "2028"
    phone.page.evaluate("scrollTo(0, 0)")
    phone.hold("prevention", 0.8)
    assert phone.page.locator("#trajectories[data-live]").count() == 1
    _, previewed = cases(phone)
    phone.page.mouse.up()
    _, served = cases(phone.settle())
    assert previewed == pytest.approx(served, rel=1e-4)
    assert served[years <= 2028] == pytest.approx(fitted[years <= 2028], rel=1e-6)
    assert (served < fitted)[years > 2028].all()
    phone.page.get_by_role("checkbox", name="What if it had been otherwise?").check()
    _, rewritten = cases(phone.settle())
    assert (rewritten < fitted)[1:].all()
    assert "what if it had been otherwise" in phone.text("country-warning")


def test_a_slider_that_can_have_no_effect_waits_for_the_one_that_it_needs(dashboard):
    dashboard.open("?country=KEN").unfold("Finding and treating")
    dashboard.slider("detection").wait_for()
    assert dashboard.slider("sensitivity").is_hidden()
    assert dashboard.type("screening", "0.1").slider("sensitivity").is_visible()


def test_a_shared_link_to_a_place_in_a_file_shows_that_place(dashboard):
    said = dashboard.open("countries?view.data.place=Kenya").page.locator("main").text_content()
    assert "New cases, Kenya" in said
    assert not any(words in said for words in ("Sri Lanka", "Choose the same file"))
    assert dashboard.click("Apply to the sliders", "link").query["country"] == "KEN"
    dashboard.open("countries?view.data.place=Kenya").click("Explore", "link")
    assert dashboard.query["country"] == "KEN"


def test_an_older_preset_says_that_it_rewrites_history_and_offers_not_to(dashboard):
    def in_2020():
        return dashboard.page.locator("tr", has_text="Incidence, 2020").locator("td").nth(1)

    dashboard.open("targets?preset=india")
    fitted = in_2020().inner_text()
    dashboard.type("vaccination_rate", "0.3")
    assert in_2020().inner_text() != fitted
    assert "This rewrites history" in dashboard.page.locator("#history").inner_text()
    dashboard.click("Apply it from 2026 instead")
    assert in_2020().inner_text() == fitted
    assert "2026:vaccination_rate=0.3" in dashboard.query["change"]
    assert dashboard.click("Open India with its past fixed").query["country"] == "IND"
