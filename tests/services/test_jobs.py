"""Background jobs on both back ends, each for real."""

import json
import os
import re
import time
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit
from uuid import uuid4

import psutil
import pytest
from playwright.sync_api import expect

from tbdash.solver.integrate import VERSION
from tbdash.web.jobs import ledger
from tbdash.web.jobs.store import DiskStore
from tests.support.caller import Caller
from tests.support.dashboard import PHONE
from tests.support.jobs import attach, job_panel, job_result, run_job, start_job
from tests.support.servers import fetch, gunicorn
from tests.support.services import TRIAL_PAGES, eventually, job_worker, redis_server

SECRET = "ward 7 had 4242 cases"
SOLVED = f"tbdash:{VERSION}:*"
PATIENCE = 120_000


class Gate:
    """Holds a trial job until it is opened."""

    def __init__(self, folder):
        self.file = folder / uuid4().hex
        self.query = f"view.trial.gate={self.file.name}"

    def process(self):
        eventually(self.file.exists)
        return psutil.Process(int(self.file.read_text()))

    def open(self):
        self.process()
        self.file.unlink()

    def has_ended(self):
        return self.file.with_suffix(".ended").exists()


@dataclass
class Site:
    folder: Path
    env: dict
    server: object
    broker: object
    worker: object

    def gate(self):
        return Gate(self.folder)

    def holds(self, text):
        if self.broker:
            client = self.broker.client
            strings = (client.get(key) or b"" for key in client.scan_iter(_type="string"))
            stored = b"".join([*strings, *client.lrange("tbdash", 0, -1)])
        else:
            walk = os.walk(self.folder / "jobs")
            stored = b"".join(content(Path(top, name)) for top, _, names in walk for name in names)
        return text.encode() in stored

    def logs(self):
        return self.server.log.read_text() + content(self.folder / "worker.log").decode()


def content(file):
    try:
        return file.read_bytes()
    except OSError:  # just deleted
        return b""


@contextmanager
def hosted(back_end, folder, **settings):
    env = TRIAL_PAGES | {"TRIAL_GATES": str(folder), "TBDASH_JOB_DIR": str(folder / "jobs")}
    env |= {"TBDASH_MAX_JOBS": "3", "TBDASH_JOB_PROCESSES": "2", **settings}
    broker = worker = None
    with ExitStack() as stack:
        if back_end == "celery":
            broker = stack.enter_context(redis_server())
            env |= {"TBDASH_BROKER_URL": broker.url, "TBDASH_REDIS_URL": broker.url}
            worker = stack.enter_context(job_worker(env, broker, folder / "worker.log"))
        yield Site(folder, env, stack.enter_context(gunicorn(env)), broker, worker)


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
        eventually(gate.has_ended, ledger.WANTED_SECONDS / 2)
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


def test_a_job_that_never_reports_is_cancelled_too(site, caller):
    gate = site.gate()
    handles = caller.start(f"view.trial.act=deaf&{gate.query}")
    eventually(lambda: caller.poll(handles) and gate.file.exists())
    process = gate.process()
    caller.cancel(handles)
    eventually(lambda: not process.is_running(), 60)


def test_celery_with_its_worker_killed_absent_and_back_then_redis_killed(tmp_path):
    with hosted("celery", tmp_path) as site:
        caller, gate = Caller(site.server.url), site.gate()
        running = caller.start(gate.query)
        gate.process()
        worker = psutil.Process(site.worker.pid)
        for process in [worker, *worker.children()]:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        eventually(lambda: site.broker.client.info("clients")["blocked_clients"] == 0)
        stranded = caller.start(note=SECRET)

        [message] = map(json.loads, site.broker.client.lrange("tbdash", 0, -1))
        assert message["content-type"] == "application/json"
        assert SECRET not in json.dumps(message)
        assert "was stopped before it finished" in caller.result(running)
        assert "No worker is running" in caller.result(stranded)
        assert not site.holds(SECRET)

        with job_worker(site.env, site.broker, tmp_path / "worker.log"):
            assert "combined again" in caller.result(caller.start(note="again"))
            gate = site.gate()
            running = caller.start(gate.query)
            gate.process()
            site.broker.process.kill()
            assert "cannot reach its job queue" in caller.result(running)
            assert "cannot reach its job queue" in caller.result(caller.start())
            assert caller.show("area=321")["content"]["failure"] is None
            with redis_server(site.broker.port) as again:
                eventually(lambda: again.client.exists("tbdash:workers"))
                assert "combined back" in caller.result(caller.start(note="back"))


def test_the_default_folder_the_time_limit_and_a_server_that_goes(tmp_path, visitor):
    settings = {"TBDASH_JOB_DIR": "", "TMPDIR": str(tmp_path), "TBDASH_JOB_SECONDS": "8"}
    with hosted("diskcache", tmp_path, **settings) as site:
        caller = Caller(site.server.url)
        assert "limit of 8 seconds" in caller.result(caller.start(site.gate().query))
        [folder] = tmp_path.glob("tbdash-jobs-*")
        assert folder.stat().st_mode & 0o777 == 0o700

        gate = site.gate()
        dashboard = visitor(site.server.url).open(f"trial?{gate.query}")
        start_job(dashboard, "echo")
        process = gate.process()
        site.server.process.terminate()
        site.server.process.wait(60)
        expect(job_panel(dashboard, "echo")).to_contain_text("stopped answering", timeout=PATIENCE)
        assert not folder.exists()
        eventually(lambda: not process.is_running() or process.status() == "zombie", 30)
        dashboard.page.close()
        dashboard.errors.clear()  # the failed polls


@pytest.mark.parametrize("back_end", ["diskcache", "celery"])
def test_a_job_that_is_running_during_a_restart_finishes_by_itself(back_end, tmp_path, visitor):
    with hosted(back_end, tmp_path) as site:
        gate = site.gate()
        dashboard = visitor(site.server.url).open(f"trial?{gate.query}")
        start_job(dashboard, "echo")
        gate.process()
        site.server.process.terminate()
        site.server.process.wait(60)
        expect(job_panel(dashboard, "echo")).to_contain_text("start again", timeout=PATIENCE)
        gate.open()
        with gunicorn(site.env, urlsplit(site.server.url).port):
            gate.open()  # the new run's
            assert "combined" in job_result(dashboard, "echo", 60).inner_text()
        dashboard.errors.clear()  # the failed polls


def test_a_job_whose_polls_keep_failing_is_given_up(site, visitor):
    dashboard, orders = visitor(site.server.url).open(f"trial?{site.gate().query}"), []
    dashboard.page.route(re.compile("_dash-update-component.*cacheKey"), lambda poll: poll.abort())
    dashboard.page.on("request", lambda sent: orders.append(sent.post_data or ""))
    start_job(dashboard, "echo")
    job_result(dashboard, "echo")
    expect(job_panel(dashboard, "echo")).to_contain_text("the connection keeps breaking")
    assert len(set(re.findall(r'"serial":\d+(?=[^}]*"attachments")', "".join(orders)))) == 4
    dashboard.errors.clear()  # the failed polls


def test_what_nobody_collects_is_deleted_within_the_hour_even_after_a_restart(
    tmp_path, monkeypatch
):
    store, now = DiskStore(tmp_path / "jobs"), time.time()
    with monkeypatch.context() as patch:
        patch.setattr(time, "time", lambda: now - 3600)
        never_run, never_collected = ledger.Record(store, "a"), ledger.Record(store, "b")
        for record in (never_run, never_collected):
            assert record.admit(f"an order that is of a usual length: {SECRET}".encode())
        never_collected.finish(b"a result made from " + never_collected.take_order())
    site = Site(tmp_path, os.environ, None, None, None)
    assert site.holds(f"a result made from an order that is of a usual length: {SECRET}")
    with hosted("diskcache", tmp_path):
        eventually(lambda: not site.holds(SECRET), 60)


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
