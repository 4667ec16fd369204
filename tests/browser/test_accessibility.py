"""Every page, in both themes and on a phone."""

import pytest
from axe_playwright_python.sync_playwright import Axe

from tbdash.web.site import all_pages
from tests.support.dashboard import DESKTOP, PHONE

SCENARIO = "?area=700&change=20:detection=2&pin.1.name=Roomy&pin.1.area=2000&view.model=1"
_SUBPAGES = """(path) => [...new Set([...document.querySelectorAll("main a[href]")]
    .map((link) => link.pathname.slice(1)).filter((each) => each.startsWith(path + "/")))]"""


def violations(dashboard):
    found = Axe().run(dashboard.page).response["violations"]
    return [
        (dashboard.page.url, each["id"], [node["html"][:120] for node in each["nodes"][:3]])
        for each in found
        if each["impact"] in ("serious", "critical")
    ]


@pytest.mark.parametrize(
    ("theme", "device"), [("light", PHONE), ("dark", DESKTOP)], ids=["light-phone", "dark-desktop"]
)
@pytest.mark.parametrize("page", all_pages(), ids=lambda page: page.path or "explore")
def test_a_page_and_those_below_it_pass_axe_and_fit_the_screen(
    visitor, server, page, theme, device
):
    dashboard = visitor(server.url, device, color_scheme=theme).open(page.path + SCENARIO)
    below = dashboard.page.evaluate(_SUBPAGES, page.path) if page.has_subpages else []
    assert bool(below) == page.has_subpages
    for address in (None, *below):
        if address:
            dashboard.open(address)
        assert violations(dashboard) == []
        assert not dashboard.scrolls_sideways(), dashboard.page.url
        assert "cannot be shown" not in dashboard.page.locator("main").inner_text()


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_folds_tables_notices_and_dialogs_pass_axe(visitor, server, theme):
    dashboard = visitor(server.url, color_scheme=theme).open(SCENARIO + "&faulty=1")
    dashboard.page.evaluate(
        "document.querySelectorAll('details').forEach((fold) => (fold.open = true))"
    )
    assert violations(dashboard.click("Table: People in each state")) == []
    for dialog in ("Share", "Export", "Display"):
        assert violations(dashboard.click(dialog)) == []
        dashboard.page.keyboard.press("Escape")


def test_the_keyboard_reaches_the_sliders_and_the_verdict_is_announced(dashboard):
    page = dashboard.open().page
    for _ in range(30):
        page.keyboard.press("Tab")
        if page.evaluate("document.activeElement.id") == "slider-vaccination_rate":
            break
    page.keyboard.press("End")
    assert (
        dashboard.settle().slider("vaccination_rate").get_attribute("aria-valuetext")
        == "1 per year"
    )
    assert page.get_by_role("status").filter(has_text="TB dies out").count() == 1
    assert page.evaluate("document.activeElement.id") == "slider-vaccination_rate"
