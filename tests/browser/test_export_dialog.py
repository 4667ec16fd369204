import re
from pathlib import Path

import openpyxl
import pytest
from axe_playwright_python.sync_playwright import Axe

import tbdash
from tbdash.links.link import Link, Pin, write_link
from tests.support.sampling import MODELS, slider_scenario

QUERY = "?model=svitr&pin.1.name=%3Cb%3Ex%3C/b%3E&pin.1.model=sirvn&baseline=1&view.log=1"
CAMPAIGNS = [f"{year}:detection=3,ramp=0.5,until={year + 1}" for year in range(0, 120, 3)]
BUSY = Link(
    slider_scenario("combined", 2).but(changes=CAMPAIGNS[:3]),
    "A long name for a scenario, which takes up sixty characters!",
    tuple(
        Pin(f"Pin {years} with rather a long name", tbdash.Scenario.of(model).but(years=years))
        for years, model in enumerate([*MODELS, "svitr"], start=50)
    ),
)
REPORTS = {
    **{model: f"model={model}" for model in MODELS},
    "one pin": QUERY[1:],
    "a country": "country=KEN&screening=0.2&pin.1.country=PRK&pin.1.name=Another",
    "forty changes": write_link(Link(tbdash.Scenario.of("combined").but(changes=CAMPAIGNS))),
    "six pins, every value moved": write_link(BUSY),
}


def download(dashboard, name, folder):
    with dashboard.page.expect_download() as arriving:
        dashboard.page.get_by_role("link", name=name, exact=True).click()
    path = Path(folder, arriving.value.suggested_filename)
    arriving.value.save_as(path)
    return path


def choose(dashboard, path):
    with dashboard.page.expect_file_chooser() as choosing:
        dashboard.page.get_by_role("button", name="Open a scenario file").click()
    choosing.value.set_files(path)


def test_a_saved_scenario_opens_again_for_another_visitor(dashboard, visitor, tmp_path):
    dashboard.open(QUERY).type("area", "3").click("Export").box("name").fill("=1+1")
    saved = download(dashboard, "Scenario file", tmp_path)
    assert saved.name == "tbdash-1-1.toml"
    other = visitor(dashboard.url).open().click("Export")
    choose(other, saved)
    other.wait_until("() => location.search.includes('svitr')")
    assert other.settle().query == dashboard.settle().query
    assert (other.query["name"], other.query["area"], other.r0) == ("=1+1", "3", dashboard.r0)
    assert other.click("Export").box("name").input_value() == "=1+1"


def test_each_download_is_of_the_scenario_that_is_showing(dashboard, tmp_path):
    dashboard.open(QUERY).type("area", "3.25").click("Export").type("name", "ක්ෂය")
    book = download(dashboard, "Excel workbook", tmp_path)
    assert book.name == "tbdash-ක්ෂය.xlsx"
    assert "area=3.25" in openpyxl.load_workbook(book)["About"]["B2"].value
    assert "ක්ෂය,svitr,0.0" in download(dashboard, "CSV", tmp_path).read_text("utf-8")
    assert 'value="3.25"' in download(dashboard, "SBML", tmp_path).read_text("utf-8")
    program = download(dashboard, "Python program", tmp_path).read_text("utf-8")
    assert '"area": 3.25' in program
    dashboard.unfold("Show the Python program")
    dashboard.wait_until(
        "(text) => document.querySelector('#export textarea').value === text", program
    )


def test_a_bad_file_is_explained_and_the_scenario_stays(phone, tmp_path):
    (tmp_path / "<b>.toml").write_text('version = 1\nmodel = "<b>x</b>"')
    before = phone.open(QUERY).click("Export").query
    choose(phone, tmp_path / "<b>.toml")
    phone.page.get_by_text("<b>.toml: unknown model '<b>x</b>'").wait_for()
    assert phone.query == before
    assert not phone.scrolls_sideways()
    assert Axe().run(phone.page, context="#export").response["violations"] == []


def test_a_refusal_is_shown_in_the_dialog_and_not_saved(dashboard):
    dashboard.open().click("Export")
    dashboard.page.route(
        "**/export/csv*", lambda route: route.continue_(url=route.request.url + "&beta=-1")
    )
    dashboard.page.get_by_role("link", name="CSV").click()
    dashboard.page.get_by_text("beta must be from 0").wait_for()
    assert "400" in dashboard.errors.pop()


def test_the_report_opens_with_its_assumptions_and_a_link_back(phone):
    phone.open(QUERY + "&area=3&name=%3Cb%3Ey%3C/b%3E").click("Export")
    with phone.page.expect_popup() as opening:
        phone.page.get_by_role("link", name="Report").click()
    report = opening.value
    report.wait_for_load_state()
    assert report.locator("h1").inner_text() == "<b>y</b>"
    assert report.locator("b").count() == 0
    assert "<b>x</b> (baseline)" in report.locator("figure li").all_inner_texts()
    assert f"R0 is {phone.text('r0')}" in report.locator(".verdict").inner_text()
    assert report.locator(".moved").inner_text().split() == ["Area", "(km²)", "3"]
    assert (
        report.locator(".link a").get_attribute("href").endswith(phone.page.url.partition("?")[2])
    )
    assert report.evaluate("document.documentElement.scrollWidth") <= 390
    assert Axe().run(report).response["violations"] == []
    report.evaluate("() => { window.print = () => (document.title = 'printed'); }")
    report.get_by_role("button", name="Print").click()
    assert report.title() == "printed"


@pytest.mark.parametrize("query", REPORTS.values(), ids=REPORTS)
def test_the_report_prints_on_one_a4_page(dashboard, query):
    dashboard.page.goto(f"{dashboard.url}report?{query}")
    assert dashboard.page.locator("polyline").count() > 0
    printed = dashboard.page.pdf(prefer_css_page_size=True)
    sizes = re.findall(rb"/MediaBox \[0 0 (\d+)\S* (\d+)", printed)
    assert [tuple(map(int, size)) for size in sizes] == [pytest.approx((595, 842), abs=1)]
