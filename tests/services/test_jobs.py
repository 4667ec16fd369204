"""Background jobs on both back ends, each for real."""

import json
import re
from uuid import uuid4

import psutil
import pytest
from playwright.sync_api import expect

from tbdash.solver.integrate import VERSION
from tbdash.web.jobs.record import LEASE_SECONDS
from tbdash.web.jobs.store import DiskStore
from tests.support.caller import Caller
from tests.support.dashboard import PHONE
from tests.support.job_site import PATIENCE, SECRET, hosted
from tests.support.jobs import attach, job_panel, job_result, run_job, start_job
from tests.support.servers import fetch
from tests.support.services import eventually

SOLVED = f"tbdash:{VERSION}:*"


@pytest.fixture(scope="module", params=["diskcache", "celery"])
def site(request, tmp_path_factory):
    with hosted(request.param, tmp_path_factory.mktemp("site"), TBDASH_JOB_MEGABYTES="450") as site:
        yield site


@pytest.fixture
def caller(site):
    return Caller(site.server.url)


def test_a_result_is_drawn_announced_and_marked_once_out_of_date(site, visitor):
    dashboard = visitor(site.server.url).open("trial?years=30")
    panel, status = job_panel(dashboard, "echo"), '[data-job="echo"] [data-status]'
    dashboard.page.evaluate(
        """async () => {
            const { on } = await import(document.querySelector("link[href$='/events.js']").href);
            on("job-done", (detail) => (window.announced = detail));
        }"""
    )
    attach(dashboard, "note", "<i>mine</i>").settle()
    assert "combined <i>mine</i>" in run_job(dashboard, "echo").inner_text()
    assert dashboard.traces("echoed")["people"]["x"][-1] == 30
    assert dashboard.page.evaluate("window.announced") == {"name": "echo", "data": {"years": [30]}}

    dashboard.unfold("Start and horizon")
    assert dashboard.page.inner_text(status) == "Done."
    dashboard.type("years", "40")
    assert dashboard.page.inner_text(status).startswith("Out of date")
    dashboard.type("years", "30")
    assert panel.get_attribute("data-outdated") is None
    attach(dashboard, "note", "another").settle()
    assert panel.get_attribute("data-outdated") == ""

    # Run is pressed before the server has seen the typed value.
    dashboard.box("years").fill("55")
    run_job(dashboard, "echo")
    assert dashboard.traces("echoed")["people"]["x"][-1] == 55
    assert dashboard.page.inner_text(status) == "Done."


def test_progress_cancel_live_sliders_and_a_second_panel(site, visitor):
    gate = site.gate()
    dashboard = visitor(site.server.url).open(f"trial?{gate.query}")
    panel = job_panel(dashboard, "echo")
    start_job(dashboard, "echo")
    expect(panel.get_by_role("progressbar")).to_have_attribute("value", "0.5", timeout=PATIENCE)
    assert gate.process().nice() > psutil.Process(site.server.process.pid).nice()
    assert run_job(dashboard, "other").inner_text() == "the other result"
    assert "area" in dashboard.drag("area", 0.8).query
    assert not gate.has_ended()

    panel.get_by_role("button", name="Cancel").press("Enter")
    eventually(gate.has_ended, 30)
    assert panel.get_by_role("status").inner_text() == "Cancelled."
    expect(panel.get_by_role("button", name="Run")).to_be_focused()
    assert panel.locator("[data-result]").inner_text() == ""


def test_a_shared_link_starts_its_job_and_leaving_stops_it(site, visitor):
    dashboard = visitor(site.server.url, PHONE).open("trial-auto?model=svitr")
    assert "svitr" in job_result(dashboard, "echo").inner_text()
    assert not dashboard.scrolls_sideways()
    for leave in (lambda: dashboard.click("Trial", "link"), lambda: dashboard.open("trial")):
        gate = site.gate()
        dashboard.open(f"trial-auto?{gate.query}")
        bar = dashboard.page.get_by_role("progressbar")
        expect(bar).to_have_attribute("value", "0.5", timeout=PATIENCE)
        leave()
        eventually(gate.has_ended, LEASE_SECONDS / 2)
        assert job_panel(dashboard, "echo").get_attribute("data-state") is None


def test_a_killed_process_is_reported_and_the_next_run_works(site, visitor):
    gate = site.gate()
    dashboard = visitor(site.server.url).open(f"trial?{gate.query}")
    start_job(dashboard, "echo")
    gate.process().kill()
    assert "was stopped before it finished" in job_result(dashboard, "echo").inner_text()
    gate.file.unlink()
    start_job(dashboard, "echo")
    gate.open()
    assert "combined" in job_result(dashboard, "echo").inner_text()


def test_failures_are_told_to_the_visitor_and_kept_from_the_log(site, caller):
    refused = caller.result(caller.start("view.trial.act=refuse", note=SECRET))
    assert refused.startswith('<p class="warning">')
    assert f"&lt;b&gt;{SECRET}&lt;/b&gt; is no use" in refused
    crashed = caller.result(caller.start("view.trial.act=crash", note=SECRET))
    assert "a fault in the dashboard" in crashed
    assert "KeyError" in site.logs()
    assert SECRET not in site.logs()
    assert "unknown job" in caller.result(caller.start(path=""))


def test_size_and_memory_are_bounded(site, caller):
    assert "limit of 16 MB" in caller.result(caller.start("view.trial.act=flood"))
    hoarding = caller.start(f"view.trial.act=hoard&{site.gate().query}")
    assert "limit of 450 MB of memory" in caller.result(hoarding)
    assert "combined" in caller.result(caller.start())


def test_jobs_queue_up_to_the_limit_and_data_is_held_only_meanwhile(site, caller):
    gates = [site.gate(), site.gate()]
    running = [caller.start(gate.query) for gate in gates]
    eventually(lambda: all(map(caller.poll, running)) and all(g.file.exists() for g in gates))
    cancelled = caller.start(note=SECRET)
    assert caller.poll(cancelled)["progress"]["progress.data"]["share"] is None
    assert "busy" in caller.result(caller.start(note="one too many"))
    assert site.holds(SECRET)
    assert not site.holds("one too many")
    caller.cancel(cancelled)
    assert not site.holds(SECRET)

    waiting = caller.start("years=33.25", note=SECRET)
    solved = site.broker and set(site.broker.client.keys(SOLVED))
    for gate in gates:
        gate.open()
    eventually(lambda: site.holds(f"combined {SECRET}"))
    if site.broker:
        client = site.broker.client
        assert all(client.ttl(key) != -1 for key in client.keys("tbdash:*"))
        assert max(map(client.ttl, client.keys("tbdash:job:*"))) <= 3600
        # What was solved for a visitor's data is not in the shared cache.
        assert set(client.keys(SOLVED)) == solved != set()
    assert SECRET in caller.result(waiting)
    assert not site.holds(SECRET)
    assert all("combined" in caller.result(each) for each in running)


def test_two_visitors_never_get_or_cancel_each_others_job(site, caller):
    other, gate = Caller(site.server.url), site.gate()
    mine = caller.start(gate.query, note="mine")
    gate.process()
    theirs = other.start(gate.query, note="mine")
    assert mine["job"].partition("~")[0] != theirs["job"].partition("~")[0]
    other.cancel(theirs)
    other.cancel(mine)
    assert fetch(f"{site.server.url}jobs/{uuid4().hex}/cancel", b"").status == 204
    gate.open()
    # Their job may shut the gate again before it hears that it is cancelled.
    eventually(lambda: gate.file.unlink(missing_ok=True) or site.holds("combined mine"))
    assert "mine" not in json.dumps(other.poll(mine))
    assert "combined mine" in caller.result(mine)


def test_a_job_runs_even_if_its_message_is_lost(site, caller):
    gates = [site.gate(), site.gate()]
    running = [caller.start(gate.query) for gate in gates]
    eventually(lambda: all(map(caller.poll, running)) and all(g.file.exists() for g in gates))
    waiting = caller.start(note="late")
    if site.broker:
        assert site.broker.client.delete("tbdash")
    else:
        assert list(iter(DiskStore(site.folder / "jobs").dequeue, None))
    for handles in running:
        caller.cancel(handles)
    assert "combined late" in caller.result(waiting)


def test_a_job_that_hangs_in_c_is_cancelled_too(site, caller):
    gate = site.gate()
    handles = caller.start(f"view.trial.act=deaf&{gate.query}")
    eventually(lambda: caller.poll(handles) and gate.file.exists())
    process = gate.process()
    caller.cancel(handles)
    eventually(lambda: not process.is_running(), 60)


def test_a_job_whose_polls_keep_failing_is_given_up(site, visitor):
    dashboard, orders = visitor(site.server.url).open(f"trial?{site.gate().query}"), []
    dashboard.page.route(re.compile("_dash-update-component.*cacheKey"), lambda poll: poll.abort())
    dashboard.page.on("request", lambda sent: orders.append(sent.post_data or ""))
    start_job(dashboard, "echo")
    job_result(dashboard, "echo")
    expect(job_panel(dashboard, "echo")).to_contain_text("the connection keeps breaking")
    assert len(set(re.findall(r'"serial":\d+(?=[^}]*"attachments")', "".join(orders)))) == 4
    dashboard.errors.clear()  # the failed polls


@pytest.mark.parametrize(
    ("url", "flags", "cause"),
    [
        ("", [], "set TBDASH_BROKER_URL"),
        ("localhost", [], "must look like redis://"),
        ("", ["--processes", "0"], "--processes"),
    ],
)
def test_the_worker_command_refuses_faulty_settings(cli, monkeypatch, url, flags, cause):
    monkeypatch.setenv("TBDASH_BROKER_URL", url)
    assert cause in cli("worker", *flags).refusal
