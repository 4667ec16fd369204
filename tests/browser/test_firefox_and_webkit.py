"""The main journeys in Firefox, and in WebKit, which stands in for Safari and every iPhone."""

import io
import math
from urllib.parse import parse_qsl, urlsplit

import pandas as pd
import pytest

import tbdash
from tests.support import by_hand
from tests.support.tables import burden
from tests.support.webdriver import ARROW_RIGHT, Window, firefox, webkit

R0, VERDICT = "[data-testid=r0]", "[data-testid=verdict]"
CURVES = """() => [...document.querySelectorAll("#trajectories path.js-line")]
    .map((line) => line.getAttribute("d"))"""
# WebKit allows 100 writes to the history in 10 s, and Firefox 200. No driver types that fast.
STEP_TO_AND_FRO = """(at) => {
  const slider = document.querySelector(at);
  for (let step = 0; step < 250; step++) {
    slider.stepUp(step % 2 ? -1 : 1);
    for (const type of ["input", "change"]) slider.dispatchEvent(new Event(type));
  }
}"""
# WebKit's test browser would ask where to save, so the file is read as the page hands it over.
CATCH_DOWNLOAD = """() => {
  const createObjectURL = URL.createObjectURL;
  URL.createObjectURL = (blob) => (window.blob = blob) && createObjectURL(blob);
  HTMLAnchorElement.prototype.click = async function () {
    window.saved = [this.download, this.href.startsWith("data:") ? this.href : await blob.text()];
  };
}"""


@pytest.fixture(scope="module", params=[firefox, webkit], ids=["firefox", "webkit"])
def window(request, server, tmp_path_factory):
    with request.param(tmp_path_factory.mktemp("profile")) as send:
        yield Window(send, server.url)


def r0_with(**values):
    parameters = tbdash.Scenario.of("combined").parameters | values
    return pytest.approx(by_hand.r0("combined", parameters), abs=5e-4)


def values_in(address):
    return dict(parse_qsl(urlsplit(address).query))


def test_a_link_is_opened_dragged_typed_into_and_shared(window):
    window.open("?v=1&model=combined&area=700")
    assert float(window.read(R0)) == r0_with(area=700)
    assert "TB persists" in window.read(VERDICT)
    before = window.evaluate(CURVES)
    assert before

    window.hold("area", 0.9)
    window.wait_until("(at) => document.querySelector(at).textContent < 1", R0)
    area = float(window.read('input[data-key="area"]', "value"))
    assert window.evaluate(CURVES) != before
    window.wait_until("() => document.querySelector('#verdict[data-verdict=dies-out]')")
    assert "TB dies out" in window.release().read(VERDICT)
    assert float(window.read(R0)) == r0_with(area=area)

    window.type('input[data-key="area"]', "432.1")
    assert float(window.read(R0)) == r0_with(area=432.1)
    link = window.click("Share").read("#share-link", "value")
    assert values_in(link) == {"v": "1", "model": "combined", "area": "432.1"}
    window.wait_until("() => document.getElementById('share-qr').naturalWidth")
    assert float(window.open(link.removeprefix(window.url)).read(R0)) == r0_with(area=432.1)


def test_a_long_run_of_steps_outlasts_the_limit_on_history(window):
    window.open("?v=1&model=combined&efficacy=0")
    slider = '[data-parameter="efficacy"] input[type=range]'
    window.keys(slider, ARROW_RIGHT).evaluate(STEP_TO_AND_FRO, slider)
    window.keys(slider, ARROW_RIGHT * 2)
    link = window.settle().click("Share").read("#share-link", "value")
    assert 0 < float(values_in(link)["efficacy"]) < 0.2
    window.wait_until("(link) => location.href === link", link)


def test_results_and_a_picture_are_exported(window):
    window.open("?v=1&model=svitr&area=3").evaluate(CATCH_DOWNLOAD)
    window.evaluate("() => document.querySelector('#trajectories [aria-label^=PNG]').click()")
    assert window.wait_until("() => window.saved")[1].startswith("data:image/png;base64,")
    window.click("Export").click("CSV")
    text = window.wait_until("() => saved[0].endsWith('.csv') && saved[1]")
    infectious = pd.read_csv(io.StringIO(text)).filter(regex=r"^I\b").iloc[-1, 0]
    assert infectious == pytest.approx(tbdash.run("svitr", {"area": 3}).I.iloc[-1], rel=1e-6)


def test_a_file_is_uploaded_and_fitted(window, tmp_path):
    places = {f"Place {math.sqrt(n)}": ("XX", f"{n:03}") for n in range(1, 200)}
    (path := tmp_path / "burden.csv").write_text(burden(places))
    window.open("data?view.data.place=Place 2.0").keys("[data-upload] input[type=file]", str(path))
    window.wait_until("() => document.querySelector('[data-testid=data-table]')")
    assert window.settle().read("[data-testid=data-table] tbody tr").split()[:2] == ["2010", "400"]

    window.click("Remove").open("fit").click("Try an example")
    window.wait_until("() => document.querySelector('[data-run]')")
    window.settle().evaluate("() => document.querySelector('[data-run]').click()")
    window.wait_until("() => document.querySelector('[data-job][data-state=done]')")
    window.click("Remove")


def test_a_step_of_a_lesson_is_taken(window):
    window.open("lessons/r0/1").type("[data-prediction] input", "35")
    assert "You are there" in window.click("Show me").read("[data-testid=goal]")
    assert window.click("Check my prediction").read("[data-testid=mark]").startswith("✓")
    window.click("Next step").wait_until("() => location.pathname.endsWith('/lessons/r0/2')")


@pytest.mark.parametrize("place", ["room.html", "course.html"])
def test_a_published_file_works_from_disk_and_in_a_sandboxed_frame(window, tmp_path, place):
    tbdash.publish("combined", tmp_path / "room.html", {"area": 700})
    (tmp_path / "course.html").write_text(
        '<iframe sandbox="allow-scripts" width="1200" height="700" src="room.html"></iframe>'
    )
    window.send("Navigate", url=(tmp_path / place).as_uri())
    if place == "course.html":
        window.send("SwitchToFrame", id=0)
    before = window.watch().evaluate(CURVES)
    assert before and "TB persists" in window.read(VERDICT)
    # WebKit lets nothing in another site's frame take the focus until it has been pressed.
    window.hold("area", 0.9)
    window.wait_until("(at) => document.querySelector(at).textContent < 1", R0)
    window.release().type('input[data-key="area"]', "4321")
    window.wait_until("() => location.hash === '#v=1&area=4321'")
    assert float(window.read(R0)) == r0_with(area=4321)
    assert window.settle().evaluate(CURVES) != before
    cases = window.evaluate("() => document.querySelector('#trajectories .plot').data[0].y")
    expected = tbdash.run("combined", {"area": 4321}).incidence_rate
    assert by_hand.error_against_peaks([cases], [expected]) < 1e-3
    window.keys('[data-parameter="efficacy"] input[type=range]', ARROW_RIGHT).settle()
    assert float(window.read(R0)) == r0_with(area=4321, efficacy=0.51)


def test_a_published_country_follows_its_sliders_age_by_age(window, tmp_path):
    peru = tbdash.from_link("?v=1&model=national&country=PER")
    tbdash.publish(peru, tmp_path / "peru.html")
    window.send("Navigate", url=f"{(tmp_path / 'peru.html').as_uri()}#view.by=age")
    window.watch().hold("space", 0.9)
    window.release().wait_until("() => location.hash.includes('space')")
    moved = peru.but({"space": window.read('input[data-key="space"]', "value")})
    assert float(window.settle().read(R0)) == pytest.approx(tbdash.analyse(moved).r0, abs=5e-4)
    cases = window.evaluate("() => document.querySelector('#trajectories .plot').data[0].y")
    expected = tbdash.run(moved, points=len(cases), by="age").incidence_rate["0-4"]
    assert by_hand.error_against_peaks([cases], [expected]) < 1e-3
    assert not window.evaluate("() => document.querySelectorAll('[data-testid=notice]').length")
