"""Sharing, display modes, Play, and each graph's table and pictures."""

import io
from xml.etree import ElementTree

import pytest
import zxingcpp
from PIL import Image

import tbdash
from tbdash.numerals import readable


def test_share_gives_a_qr_code_of_the_address_and_warns_of_loopback(dashboard):
    page = dashboard.open("?model=svitr&area=3&change=5:k1=2").click("Share").page
    code = page.get_by_alt_text("QR code of the link")
    code.wait_for()
    assert zxingcpp.read_barcode(Image.open(io.BytesIO(code.screenshot()))).text == page.url
    assert f'src="{page.url.replace("&", "&amp;")}"' in page.locator("#share-embed").input_value()
    assert "--host 0.0.0.0" in page.locator("#share-loopback").inner_text()
    assert page.locator("#share-loopback").is_visible()


def test_a_link_too_long_for_a_qr_code_is_packed_and_opens_whole(dashboard, phone):
    changes = [f"change={year}:detection={1 + year / 7},ramp=1" for year in range(1, 25)]
    keys = [f"pin.{pin}.{key}" for pin in range(1, 7) for key in (f"area={pin}00", *changes)]
    page = dashboard.open("compare?" + "&".join(keys)).click("Share").page
    assert len(page.url) > 6000
    code = page.get_by_alt_text("QR code of the link")
    code.wait_for()
    scanned = zxingcpp.read_barcode(Image.open(io.BytesIO(code.screenshot()))).text
    assert phone.open(scanned.removeprefix(dashboard.url)).page.url == page.url


def test_projector_mode_and_the_dark_theme_reach_the_graphs_and_last(dashboard):
    look = (
        "[plot._fullLayout.font.size, plot._fullData[0].line.width, plot._fullLayout.paper_bgcolor]"
    )
    size, width, paper = dashboard.open().plot(look)
    dashboard.click("Display").click("Projector mode: large type and thick lines", "checkbox")
    dashboard.page.get_by_label("Theme").select_option("dark")
    now = dashboard.settle().plot(look)
    assert now[:2] == [1.5 * size, 1.5 * width]
    assert now[2] != paper
    assert dashboard.open().plot(look) == now
    assert not dashboard.scrolls_sideways()


def test_play_runs_the_years_through_the_diagram(dashboard):
    page = dashboard.open("?model=svitr&view.model=1").page
    arrow = page.locator("#diagram .infection").first
    thin = arrow.evaluate("(arrow) => parseFloat(getComputedStyle(arrow).strokeWidth)")
    dashboard.click("Play").wait_until("() => document.querySelector('#player input').value > 40")
    dashboard.click("Pause")
    moment = int(page.locator("#player input").input_value())
    assert page.locator("#diagram .amount").nth(2).text_content() == readable(
        tbdash.run("svitr").I.iloc[moment]
    )
    assert arrow.evaluate("(arrow) => parseFloat(getComputedStyle(arrow).strokeWidth)") > thin


def test_a_graph_has_a_table_and_keyboard_switches(dashboard):
    graph = (
        dashboard.open("?model=svitr")
        .click("Table: People in each state")
        .page.locator("#compartments")
    )
    last = graph.locator("tbody tr").last.locator("th, td").all_inner_texts()
    assert [float(cell.replace(",", "")) for cell in last] == pytest.approx(
        [60, *tbdash.run("svitr").iloc[-1, :5]], rel=1e-3
    )
    graph.get_by_label("Susceptible (S)").press("Space")
    assert dashboard.drag("area", 0.3).plot("plot.data[0].visible") == "legendonly"


def test_a_graph_is_saved_as_png_and_svg(dashboard):
    files = {}
    for kind in ("PNG", "SVG"):
        with dashboard.page.expect_download() as download:
            dashboard.open().click(f"{kind}: People in each state")
        files[kind] = download.value.path()
    with Image.open(files["PNG"]) as picture:
        assert picture.width > 2000
    assert "Infectious TB (I)" in ElementTree.parse(files["SVG"]).getroot().itertext()
