"""`national` on the Explore page: its splits, its folded sliders and its eigenvalues."""

import numpy as np
import pytest
from axe_playwright_python.sync_playwright import Axe

import tbdash
from tests.browser.test_preview import hold_replies
from tests.support import by_hand
from tests.support.dashboard import CALLBACK

NATIONAL = "?v=1&model=national"


def rates_drawn(dashboard, name):
    return np.array(dashboard.traces("trajectories")[name]["y"], float)


def test_a_split_is_kept_in_the_link_and_follows_a_held_slider(dashboard):
    page = dashboard.open(NATIONAL).page
    assert len(dashboard.traces()) == 7
    page.get_by_label("Split by").select_option("vaccine")
    assert dashboard.settle().query["view.by"] == "vaccine"
    assert np.isnan(rates_drawn(dashboard, "New vaccine")).all(), "nobody has had it"

    hold_replies(dashboard)
    dashboard.hold("vaccination_rate", 0.3)
    values = {"vaccination_rate": dashboard.box("vaccination_rate").input_value()}
    assert dashboard.r0 == pytest.approx(tbdash.analyse("national", values).r0, abs=5e-4)
    expected = tbdash.run("national", values, by="vaccine").incidence_rate["new"].to_numpy()
    previewed = rates_drawn(dashboard, "New vaccine")
    assert np.isnan(previewed[0])
    assert by_hand.error_against_peaks([previewed[1:]], [expected[1:]]) < 1e-3
    lines = page.locator("#trajectories .scatterlayer .js-line")
    assert lines.count() == 5, "three, and two baselines"
    page.unroute(CALLBACK)
    page.mouse.up()
    np.testing.assert_allclose(rates_drawn(dashboard.settle(), "New vaccine"), expected, rtol=1e-6)

    page.get_by_role("button", name="Table: Cases and deaths").click()
    headings = page.locator("#outputs thead th").all_inner_texts()
    assert {"Deaths from TB: BCG", "Notifications: BCG, baseline"} < set(headings)


def test_on_a_phone_folds_fetch_their_sliders_and_the_leading_eigenvalues_come_first(phone):
    page = phone.open(f"{NATIONAL}&contacts_0_4_5_14=0.5").page
    graph, dock = (page.locator(at).bounding_box() for at in ("#trajectories .frame", "#headline"))
    assert graph["y"] + graph["height"] < dock["y"] + 20
    assert page.locator("[data-parameter]").count() == 6

    phone.unfold("Contacts by age")
    assert phone.box("contacts_0_4_5_14").input_value() == "0.5"
    assert page.locator("[data-parameter]").count() == 6 + 16
    assert "must be from" in phone.type("contacts_50plus_0_4", "-1").page.inner_text(".family")
    phone.type("contacts_50plus_0_4", "0.1").unfold("Population").type("mu_50plus", "0.05")
    values = {"contacts_0_4_5_14": 0.5, "contacts_50plus_0_4": 0.1, "mu_50plus": 0.05}
    analysis = tbdash.analyse("national", values)
    assert phone.r0 == pytest.approx(analysis.r0, abs=5e-4)
    assert not phone.scrolls_sideways()
    assert Axe().run(page, "aside").violations_count == 0

    real_parts = [each.real for each in analysis.equilibria[0].eigenvalues]
    leading = phone.plot("plot.data[0].customdata", "eigenvalues")
    assert len(leading) in (6, 7) and leading == pytest.approx(real_parts[: len(leading)])
    page.get_by_label("Show all 168").check()
    assert phone.settle().plot("plot.data[0].customdata", "eigenvalues") == pytest.approx(
        real_parts
    )
