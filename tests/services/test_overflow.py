"""Pages and routes that prove slow leave the web workers, on either back end for jobs."""

import io
import json
import re
import signal
import socket
from concurrent.futures import ThreadPoolExecutor

import openpyxl
import psutil
import pytest
from playwright.sync_api import expect

from tests.support.caller import Caller
from tests.support.dashboard import PHONE
from tests.support.heavy import LONG_WORKBOOK, SWINGS, with_pins
from tests.support.job_site import PATIENCE, SECRET, hosted
from tests.support.servers import fetch
from tests.support.services import eventually

ASYNC = {"Prefer": "respond-async"}
SLOTS = 12


@pytest.fixture(scope="module", params=["diskcache", "celery"])
def site(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    with hosted(request.param, folder, TBDASH_MAX_JOBS=str(SLOTS)) as site:
        yield site


def on(back_end):
    return pytest.mark.parametrize("site", [back_end], indirect=True)


def call_route(site, gate, headers=None, body=""):
    return fetch(f"{site.server.url}trial-route?{gate.query}", body.encode(), headers)


def job_of(site, accepted):
    assert accepted.status == 202, accepted.body
    job = json.loads(accepted.body)["job"]
    assert accepted.headers["Location"] == f"/jobs/{job}"
    return f"{site.server.url}jobs/{job}"


def final(job):
    return eventually(lambda: (response := fetch(job)).status != 202 and response)


def test_a_slow_page_is_a_job_with_progress_whose_reply_is_given_once(site):
    gate, caller = site.gate(), Caller(site.server.url, ASYNC)
    job = job_of(site, caller.ask(gate.query, "trial-heavy", attachments={"note": SECRET}))
    eventually(lambda: json.loads(fetch(job).body)["share"] == 0.5)
    process = gate.process()
    assert process.nice() > psutil.Process(site.server.process.pid).nice()
    gate.open()
    response = final(job)
    _, main = json.loads(response.body)["response"]["reply"]["data"]["regions"]["main"]
    assert f"toiled in {process.pid}{SECRET}" in main
    assert response.headers["Cache-Control"] == "no-store"
    assert not site.holds(SECRET)
    assert b"Run it again" in fetch(job).body


def test_cancel_stops_the_work_and_keeps_the_process(site):
    gate = site.gate()
    job = job_of(site, call_route(site, gate, ASYNC))
    eventually(lambda: fetch(job) and gate.file.exists())
    process = gate.process()
    assert fetch(f"{job}/cancel", b"").status == 204
    eventually(gate.has_ended)
    assert process.is_running()


@on("diskcache")
def test_a_plain_client_that_leaves_cancels_its_job(site):
    gate = site.gate()
    with socket.create_connection(("127.0.0.1", site.server.port)) as client:
        client.sendall(f"POST /trial-route?{gate.query} HTTP/1.1\r\nHost: here\r\n\r\n".encode())
        gate.process()
    eventually(gate.has_ended, 60)


@on("diskcache")
def test_sliders_are_answered_while_twelve_wait_and_the_thirteenth_is_told(site):
    gates, caller = [site.gate() for _ in range(SLOTS)], Caller(site.server.url)
    with ThreadPoolExecutor(SLOTS) as visitors:
        calls = [visitors.submit(call_route, site, gate, body=gate.query) for gate in gates]
        try:
            eventually(lambda: site.jobs() == SLOTS)
            for area in range(400, 410):
                assert caller.show(f"area={area}")["content"]["failure"] is None
            assert fetch(site.server.url + "export/csv").status == 200
            refused = call_route(site, site.gate())
            assert (refused.status, refused.headers["Retry-After"]) == (503, "10")
            assert b"The server is busy" in refused.body
            assert not any(call.done() for call in calls)
        finally:
            eventually(
                lambda: (
                    [gate.file.unlink(missing_ok=True) for gate in gates]
                    and all(call.done() for call in calls)
                )
            )
    assert [call.result().body.decode().split()[-1] for call in calls] == [g.query for g in gates]


@on("diskcache")
def test_a_long_workbook_reaches_a_plain_client(site):
    response = fetch(f"{site.server.url}export/xlsx?name=%C5%81&{with_pins(1, 5000)}")
    assert response.status == 200
    assert "filename*=UTF-8''tbdash-%C5%81.xlsx" in response.headers["Content-Disposition"]
    book = openpyxl.load_workbook(io.BytesIO(response.body), read_only=True)
    assert sum(1 for _ in book["Results"].iter_rows(max_col=1)) == 1 + 2 * 5001
    assert next(book["About"].iter_rows(min_row=2, values_only=True))[1].startswith(site.server.url)


@on("diskcache")
def test_a_slow_page_shows_progress_and_can_be_cancelled_overtaken_or_awaited(site, visitor):
    dashboard = visitor(site.server.url, PHONE)
    page, bar = dashboard.page, dashboard.page.get_by_role("progressbar")

    def running():
        gate = site.gate()
        page.goto(f"{site.server.url}trial-heavy?{gate.query}")
        expect(bar).to_have_attribute("value", "0.5", timeout=PATIENCE)
        assert not dashboard.scrolls_sideways()
        return gate

    gate = running()
    page.get_by_role("button", name="Cancel").click()
    eventually(gate.has_ended, 60)
    assert dashboard.text("notice").startswith("Cancelled")

    gate = running()
    page.locator(".brand").press("Enter")
    eventually(gate.has_ended, 60)
    assert dashboard.settle().r0 > 0

    running().open()
    assert dashboard.settle().text("toil").startswith("toiled in")
    expect(bar).to_have_count(0)


@on("diskcache")
def test_the_export_dialog_shows_progress_and_cancels(site, visitor):
    dashboard = visitor(site.server.url).open("?" + LONG_WORKBOOK)
    dashboard.click("Export")
    dialog = dashboard.page.locator("#export")
    dialog.get_by_role("link", name="Excel workbook").click()
    expect(dialog.get_by_role("progressbar")).to_have_attribute(
        "value", re.compile("."), timeout=PATIENCE
    )
    dialog.get_by_role("button", name="Cancel").click()
    expect(dialog).to_contain_text("Cancelled.")
    eventually(lambda: site.jobs() == 0, 60)
    dashboard.open("?" + with_pins(1, 5000)).click("Export")
    with dashboard.page.expect_download(timeout=PATIENCE) as download:
        dialog.get_by_role("link", name="Excel workbook").click()
    assert download.value.path().read_bytes().startswith(b"PK")
    expect(dialog.get_by_role("progressbar")).to_have_count(0)


@on("diskcache")
def test_a_slow_report_takes_the_place_of_its_progress_bar(site, visitor):
    page = visitor(site.server.url).page
    address = f"{site.server.url}report?name=Swings&{with_pins(1, 10_000, SWINGS)}"
    assert page.goto(address).status == 202
    expect(page.get_by_role("button", name="Cancel")).to_be_visible()
    expect(page.get_by_role("heading", level=1)).to_contain_text("Swings", timeout=PATIENCE)
    page.wait_for_load_state()
    page.evaluate("() => { window.print = () => (window.printed = true); }")
    page.get_by_role("button", name="Print").click()
    assert (page.evaluate("window.printed"), page.url) == (True, address)


@on("celery")
def test_while_the_broker_hangs_sliders_work_and_files_are_made_here(site):
    caller, gate = Caller(site.server.url), site.gate()
    caller.result(caller.start())
    site.broker.process.send_signal(signal.SIGSTOP)
    try:
        with ThreadPoolExecutor(25) as visitors:
            jobs = [visitors.submit(lambda: caller.result(caller.start())) for _ in range(24)]
            assert caller.show("area=432")["content"]["failure"] is None
            assert all("cannot reach its job queue" in job.result() for job in jobs)
            call = visitors.submit(call_route, site, gate, ASYNC)
            assert psutil.Process(site.server.process.pid) in gate.process().parents()
            gate.open()
            assert call.result().status == 200
    finally:
        site.broker.process.send_signal(signal.SIGCONT)
