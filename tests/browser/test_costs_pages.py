"""Costs beside the sliders, the plane and the budget, on a model of a user's own."""

import pytest
from axe_playwright_python.sync_playwright import Axe

import tbdash
from tbdash.text import budget, costs
from tests.support.costed import TEXT, clinic
from tests.support.dashboard import PHONE
from tests.support.servers import gunicorn

PINS = (
    "compare?model=clinic&prevention=0.3&screening=1"
    "&pin.1.model=clinic&pin.1.name=<b>Screen</b>&pin.1.screening=0.5"
    "&pin.2.model=clinic&pin.2.name=Prevent&pin.2.prevention=0.2&pin.3.model=sirvn&pin.3.name=Other"
)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("models")
    (folder / "clinic.toml").write_text(TEXT)
    jobs = tmp_path_factory.mktemp("jobs")
    with gunicorn({"TBDASH_MODELS": str(folder), "TBDASH_JOB_DIR": str(jobs)}, workers=1) as server:
        yield server


def test_costs_follow_a_held_slider_and_an_edited_price(visitor, site):
    dashboard = visitor(site.url).open("?model=clinic")
    assert "Move a slider" in dashboard.text("costs")
    dashboard.hold("screening", 0.3)
    dashboard.wait_until("() => document.body.dataset.stability === 'current'")
    held = dashboard.text("costs")
    dashboard.page.mouse.up()
    screening = dashboard.settle().query["screening"]
    assert costs.sentence(tbdash.costs(clinic(), {"screening": screening})) in held
    assert "illustrative" in held

    dashboard.click("Edit the unit costs")
    assert dashboard.page.evaluate("document.activeElement.dataset.key") == "price_treatment"
    dashboard.type("price_screening", "9")
    dearer = tbdash.costs(clinic(), {"screening": screening, "price_screening": 9})
    assert costs.sentence(dearer) in dashboard.text("costs")
    dashboard.page.close()


def test_the_plane_and_the_budget_on_a_phone(visitor, site):
    phone = visitor(site.url, PHONE).open(PINS)
    drawn, screen = phone.traces("plane"), tbdash.costs(clinic(), {"screening": 0.5})
    point = drawn["&lt;b&gt;Screen&lt;/b&gt;"]
    assert [*point["x"], *point["y"]] == pytest.approx(
        [screen.dalys_averted, screen.extra_cost], 1e-5
    )
    assert len(drawn["Frontier"]["x"]) == 3
    table = phone.page.locator("#frontier").inner_text()
    assert "dominated by “Prevent”" in table
    assert "“Other” is left out: it uses another model" in table
    assert not phone.scrolls_sideways()

    phone.click("Budget", role="link").type("view.budget.sum", "20k")
    phone.page.get_by_label("Vaccine", exact=True).uncheck()
    phone.settle().click("Find the best mix")
    phone.wait_until("() => document.querySelector('#job-budget').dataset.state === 'done'")
    plan = tbdash.share_budget(clinic(), 20_000, programmes=["screening", "prevention"])
    assert budget.sentence(plan) in phone.settle().page.locator("#job-budget").inner_text()
    assert set(phone.traces("mix")) == {"Screening", "Prevention", "Left unspent"}
    assert not phone.scrolls_sideways()
    assert Axe().run(phone.page).violations_count == 0
    phone.click("Put this mix on the sliders", role="link")
    assert costs.sentence(plan.best.costs) in phone.text("costs")
    phone.page.close()
