"""Background jobs when their server, worker or queue goes away."""

import json
import os
import time
from contextlib import suppress
from urllib.parse import urlsplit

import psutil
import pytest
from playwright.sync_api import expect

from tbdash.web.jobs.record import JobRecord
from tbdash.web.jobs.store import DiskStore
from tests.support.caller import Caller
from tests.support.job_site import PATIENCE, SECRET, Site, hosted
from tests.support.jobs import job_panel, job_result, start_job
from tests.support.servers import gunicorn
from tests.support.services import eventually, job_worker, redis_server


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
                # The server leaves Redis alone for a few seconds after a failure.
                eventually(lambda: "combined back" in caller.result(caller.start(note="back")))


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


def test_what_nobody_collects_is_deleted_within_the_hour_even_after_a_restart(
    tmp_path, monkeypatch
):
    store, now = DiskStore(tmp_path / "jobs"), time.time()
    with monkeypatch.context() as patch:
        patch.setattr(time, "time", lambda: now - 3600)
        never_run, never_collected = JobRecord(store, "a"), JobRecord(store, "b")
        for record in (never_run, never_collected):
            assert record.admit(f"an order that is of a usual length: {SECRET}".encode())
        never_collected.finish(b"a result made from " + never_collected.claim())
    site = Site(tmp_path, os.environ, None, None, None)
    assert site.holds(f"a result made from an order that is of a usual length: {SECRET}")
    with hosted("diskcache", tmp_path):
        eventually(lambda: not site.holds(SECRET), 60)
