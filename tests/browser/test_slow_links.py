"""Slow replies, weak uplinks, a busy or failing server, and what Safari lacks or limits."""

import random
import re
from itertools import pairwise
from urllib.parse import parse_qs, urlsplit

import pytest
from playwright.sync_api import expect

from tbdash import Scenario
from tests.support import by_hand
from tests.support.dashboard import CALLBACK
from tests.support.jobs import job_result, start_job
from tests.support.services import eventually

WEAK_UPLINK = {"offline": False, "latency": 50, "downloadThroughput": -1, "uploadThroughput": 25e3}
AS_SAFARI = """
delete PerformanceResourceTiming.prototype.responseStatus;
const calls = [];
for (const name of ["pushState", "replaceState"]) {
  const write = history[name].bind(history);
  history[name] = (...given) => {
    if (calls.filter((time) => Date.now() - time < 30000).length >= MOST_WRITES) {
      throw new DOMException("Attempt to use history.replaceState() too often", "SecurityError");
    }
    calls.push(Date.now());
    write(...given);
  };
}"""
PATIENTLY = {"timeout": 60_000}


def as_safari(dashboard, most_writes=100):
    dashboard.page.add_init_script(AS_SAFARI.replace("MOST_WRITES", str(most_writes)))
    return dashboard


def r0_with(**values):
    parameters = Scenario.of("combined").parameters | values
    return pytest.approx(by_hand.r0("combined", parameters), abs=5e-4)


def enter_area(dashboard, text):
    dashboard.box("area").fill(text)
    dashboard.box("area").press("Enter")


def let_pass(dashboard, seconds):
    """Move the page's clock on, in steps that leave the network time to answer."""
    for _ in range(10):
        dashboard.page.clock.fast_forward(100 * seconds)
        dashboard.page.wait_for_timeout(15)


def give_file(dashboard, places, name="large.csv"):
    """Noise, so that it packs to about 1 kB for each place. Each place's first value is 7."""
    noise = random.Random(0)
    rows = (
        f"P{place},{1900 + year},{noise.random() if year else 7}"
        for place in range(places)
        for year in range(80)
    )
    content = "\n".join(["country,year,cases", *rows]).encode()
    dashboard.page.locator('[data-upload="data"] input[type=file]').set_input_files(
        {"name": name, "mimeType": "text/csv", "buffer": content}
    )


def large_requests(dashboard):
    sent = []
    dashboard.page.on(
        "request", lambda each: len(each.post_data_buffer or b"") > 10_000 and sent.append(each.url)
    )
    return sent


def weaken_uplink(dashboard):
    line = dashboard.page.context.new_cdp_session(dashboard.page)
    line.send("Network.enable")
    line.send("Network.emulateNetworkConditions", WEAK_UPLINK)


def first_value(dashboard, place):
    dashboard.page.locator('select[data-key="view.data.place"]').select_option(place)
    return dashboard.settle().text("data-table").splitlines()[1].split()[1]


@pytest.mark.parametrize("answered", [0, -1], ids=["slow", "lost"])
def test_whichever_copy_of_a_request_is_answered_after_two_minutes_is_shown(dashboard, answered):
    dashboard.page.clock.install()
    page, held = dashboard.open().page, []
    page.route(CALLBACK, lambda route: held.append(route))
    enter_area(dashboard, "500")
    let_pass(dashboard, 140)
    eventually(lambda: page.wait_for_timeout(1) or len(held) >= 3)
    assert len(held) == 3
    assert "Waiting for the server" in page.inner_text("#activity")
    expect(page.locator("#verdict")).to_have_css("opacity", "0.35")
    held[answered].continue_()
    assert dashboard.settle().r0 == r0_with(area=500)
    assert page.inner_text("#activity") == ""


def test_retries_back_off_and_the_page_catches_up(dashboard):
    dashboard.page.clock.install()
    page, times = as_safari(dashboard).open().page, []
    page.route(CALLBACK, lambda route: (times.append(page.evaluate("Date.now()")), route.abort()))
    enter_area(dashboard, "500")
    while len(times) < 7:
        page.clock.fast_forward(2000)
        page.wait_for_timeout(15)
    gaps = [later - earlier for earlier, later in pairwise(times)]
    assert min(gaps[-2:]) > 6000
    assert "cannot be reached" in dashboard.text("notice")
    page.unroute(CALLBACK)
    page.evaluate("dispatchEvent(new Event('online'))")
    assert dashboard.settle().r0 == r0_with(area=500)
    assert page.get_by_test_id("notice").count() == 0
    dashboard.errors.clear()  # the failed requests


def test_a_busy_server_is_left_alone_for_as_long_as_it_asks(dashboard):
    dashboard.page.clock.install()
    page, refused = as_safari(dashboard).open().page, []
    busy = {"status": 503, "content_type": "text/plain", "headers": {"Retry-After": "300"}}
    page.route(CALLBACK, lambda route: refused.append(route.fulfill(body="<b>Busy.</b>", **busy)))
    enter_area(dashboard, "500")
    assert dashboard.text("notice").startswith("<b>Busy.</b> The page will try again")
    let_pass(dashboard, 20)
    assert len(refused) == 1
    page.unroute(CALLBACK)
    page.clock.fast_forward(300_000)
    assert dashboard.settle().r0 == r0_with(area=500)
    dashboard.errors.clear()  # the refusal


def test_a_failure_is_reported_in_safari_too(dashboard):
    page = as_safari(dashboard).open().page
    # The last is the login page of a Wi-Fi network.
    notices = {413: "more data than", 500: "a fault in", 403: "HTTP 403", 200: "cannot be reached"}
    for status, words in notices.items():
        failure = {"status": status, "content_type": "text/html"}
        page.route(CALLBACK, lambda route, _, failure=failure: route.fulfill(**failure))
        enter_area(dashboard, str(status))
        expect(page.get_by_test_id("notice")).to_contain_text(words, **PATIENTLY)
    page.unroute(CALLBACK)
    assert dashboard.type("area", "600").r0 == r0_with(area=600)
    assert page.get_by_test_id("notice").count() == 0
    dashboard.errors.clear()  # the failed requests


def test_a_job_starts_although_the_first_requests_for_dash_are_lost(dashboard):
    page = as_safari(dashboard).page
    for address in ("dash_renderer", "_dash-layout"):
        page.route(re.compile(address), lambda route: route.abort(), times=1)
    dashboard.open("fit").click("Try an example")
    start_job(dashboard, "fit")
    assert "Apply to the sliders" in job_result(dashboard, "fit").inner_text()
    dashboard.errors.clear()  # the failed requests


@pytest.mark.parametrize("most_writes", [100, 3])
def test_a_held_arrow_key_outlasts_the_limit_on_history(dashboard, most_writes):
    page = as_safari(dashboard, most_writes).open("?v=1&model=combined&efficacy=0.2").page
    dashboard.slider("efficacy").focus()
    for key in ["ArrowRight", "ArrowLeft"] * 55 + ["ArrowRight"] * 9:
        page.keyboard.press(key)
    shared = dashboard.settle().click("Share").page.input_value("#share-link")
    [efficacy] = map(float, parse_qs(urlsplit(shared).query)["efficacy"])
    assert efficacy > 0.2
    assert dashboard.r0 == r0_with(efficacy=efficacy)
    if most_writes == 100:
        expect(page).to_have_url(shared, **PATIENTLY)


def test_share_gives_a_value_that_was_typed_just_before(dashboard):
    page, held = dashboard.open().page, []
    page.route(CALLBACK, lambda route: held.append(route))
    dashboard.box("area").fill("5e2")
    with page.expect_request(CALLBACK):
        page.get_by_role("button", name="Share", exact=True).click()
    assert "area=5e2" in page.input_value("#share-link")
    page.unroute(CALLBACK)
    expect(page.locator("#share-link")).to_have_value(re.compile("area=500"), **PATIENTLY)


def test_a_file_is_sent_once_with_progress_over_a_weak_uplink(dashboard):
    sent, page = large_requests(dashboard.open("data")), dashboard.page
    weaken_uplink(dashboard)
    give_file(dashboard, 290)
    dashboard.wait_until("() => document.querySelector('#activity progress')?.position > 0.1")
    assert re.search(r"Sending your file…\s+\d+%", page.inner_text("#activity"))
    # Leaving the page and coming back does not start it again.
    page.get_by_role("link", name="Fit a model").click()
    page.get_by_role("link", name="Data", exact=True).first.click()
    assert [first_value(dashboard, place) for place in ("P3", "P200")] == ["7", "7"]
    assert len(sent) == 1
    assert page.inner_text("#activity") == ""


def test_cancelling_an_upload_brings_back_the_file_before_it(dashboard):
    give_file(dashboard.open("data"), 2, "small.csv")
    assert first_value(dashboard, "P1") == "7"
    weaken_uplink(dashboard)
    give_file(dashboard, 2000)
    dashboard.page.locator("#activity").get_by_role("button", name="Cancel").click()
    assert dashboard.settle().page.inner_text("[data-upload] b") == "small.csv"
    assert (dashboard.chosen("view.data.place"), dashboard.page.inner_text("#activity")) == (
        "P1",
        "",
    )


def test_a_file_that_the_server_forgot_or_has_no_room_for_still_arrives(dashboard):
    sent, page = large_requests(dashboard.open("data")), dashboard.page
    with page.expect_response("**/uploads") as response:
        give_file(dashboard, 30)
    assert first_value(dashboard, "P1") == "7"
    page.request.post(dashboard.url + "uploads/delete", data=response.value.json()["token"])
    assert (first_value(dashboard, "P2"), len(sent)) == ("7", 2)

    page.route("**/uploads", lambda route: route.fulfill(json={"token": None}))
    give_file(dashboard, 40, "next.csv")
    assert first_value(dashboard, "P35") == "7"
