"""The bound on a request's processor time, and the interrupt that enforces it."""

import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress
from functools import partial
from itertools import islice

import pytest

from tbdash.export.formats import FORMATS, Export
from tbdash.links.link import read_link
from tbdash.progress import reporting_to
from tbdash.solver import cache
from tbdash.web.app import create_app
from tbdash.web.server import budget
from tbdash.web.server.budget import OverBudgetError, if_spare, within_budget
from tbdash.web.server.interrupts import Interruptible, StoppedError
from tests.support.caller import call_body
from tests.support.heavy import with_pins


def spin(seconds=float("inf")):
    end = time.thread_time() + seconds
    while time.thread_time() < end:
        sum(range(1000))
    return "done"


@pytest.fixture(autouse=True)
def shorter(monkeypatch):
    monkeypatch.setattr(budget, "SLOW_SECONDS", 0.4)


def test_results_and_errors_pass_through():
    assert within_budget(lambda: spin(2 * budget.QUICK_SECONDS)) == "done"
    with pytest.raises(KeyError):
        within_budget(lambda: {}["missing"])


def test_work_that_swallows_the_interrupt_still_gives_no_result():
    def stubborn():
        for _ in range(2):
            with suppress(BaseException):
                spin()
        return "half done"

    with pytest.raises(OverBudgetError):
        within_budget(stubborn)


def test_an_interrupt_leaves_no_setting_behind():
    interval, kept = sys.getswitchinterval(), []

    def work():
        kept.append(cache.private())
        kept[0].__enter__()
        spin()

    with pytest.raises(OverBudgetError):
        within_budget(work)
    assert (cache._private.get(), sys.getswitchinterval()) == (None, interval)
    with suppress(ValueError):
        kept[0].__exit__(None, None, None)


def test_an_import_is_neither_cut_short_nor_charged(tmp_path, monkeypatch):
    slow = "import time\nend = time.thread_time() + 0.6\nwhile time.thread_time() < end: pass\n"
    (tmp_path / "slow_to_import.py").write_text(slow)
    monkeypatch.syspath_prepend(tmp_path)
    assert within_budget(lambda: __import__("slow_to_import") and spin(0.03)) == "done"


def test_one_slow_request_runs_at_a_time_and_quick_ones_pass_it():
    in_lane, leave, starts = threading.Event(), threading.Event(), []

    def holder():
        while not budget._lane._lock.locked():
            spin(0.01)
        in_lane.set()
        assert leave.wait(120)

    def slow():
        starts.append(leave.is_set())
        try:
            return spin(2 * budget.QUICK_SECONDS) if leave.is_set() else spin()
        finally:
            leave.set()

    with ThreadPoolExecutor(1) as other:
        held = other.submit(within_budget, holder)
        assert in_lane.wait(120)
        assert within_budget(lambda: "quick") == "quick"
        with pytest.raises(OverBudgetError):
            if_spare(spin)
        assert within_budget(slow) == "done"
        held.result()
    assert starts == [False, True]


def test_a_crowd_of_a_kind_known_to_be_slow_begins_no_work_and_is_turned_away(monkeypatch):
    monkeypatch.setattr(budget, "LANE_WAIT_SECONDS", 600)
    within_budget(lambda: spin(4 * budget.QUICK_SECONDS), "export")
    begun, extra = [], 3
    assert budget._lane.enter(120)
    with ThreadPoolExecutor(budget.LANE_WAITERS + extra) as hall:
        try:
            calls = [
                hall.submit(within_budget, lambda: begun.append(1), "export")
                for _ in range(budget.LANE_WAITERS + extra)
            ]
            refused = list(islice(as_completed(calls, 120), extra))
            assert all(isinstance(call.exception(), OverBudgetError) for call in refused)
            assert (begun, within_budget(lambda: "quick", "slider")) == ([], "quick")
        finally:
            budget._lane.leave()
    assert len(begun) == budget.LANE_WAITERS
    assert not budget._recent.is_slow("export")


def test_a_drags_requests_are_shed_while_others_queue_and_a_release_is_not(monkeypatch):
    client = create_app().server.test_client()

    def ask(live):
        sent = {"serial": 1, "path": "", "query": "area=777", "live": live}
        return client.post("/_dash-update-component", json=call_body("request", "reply", sent))

    monkeypatch.setattr(budget, "SLOW_SECONDS", 600)
    monkeypatch.setattr(budget, "OPTIONAL_SECONDS", 600)
    assert (ask("").status_code, ask("stability").status_code) == (200, 200)
    monkeypatch.setattr(budget.pool.dispatcher, "queue", ["a request"] * 5)
    assert (ask("").status_code, ask("stability").status_code) == (200, 503)
    assert ask("stability").headers["Retry-After"] == "1"


def test_an_interrupted_workbook_leaves_no_temporary_file(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    export = Export(read_link(with_pins(6, 10_000))[0], points=10_001)
    work = Interruptible()

    def interrupt_midway(share):
        if any(tmp_path.iterdir()):
            work.interrupt()

    with reporting_to(interrupt_midway), pytest.raises(StoppedError):
        work.run(lambda: FORMATS["xlsx"].content(export))
    assert list(tmp_path.iterdir()) == []


# They solve and parse nothing. A new route goes in `web/pages`, or is listed here.
CHEAP = {
    *("/", "/<path:path>", "/healthz", "/jobs/<job>/cancel", "/jobs/request.<key>"),
    *("/static/<digest>/<path:name>", "/plotly/<wanted>/plotly.min.js"),
    "/model/<version>/<digest>.js",
    *("/uploads", "/uploads/delete"),  # a copy of at most 16 MB
    *("/assets/<path:filename>", "/_favicon.ico", "/_reload-hash"),
    *("/_dash-layout", "/_dash-dependencies"),
    "/_dash-component-suites/<string:package_name>/<path:fingerprinted_path>",
}


def test_every_route_is_bounded_or_cheap():
    server = create_app().server
    unbounded = {
        rule.rule
        for rule in server.url_map.iter_rules()
        if not isinstance(server.view_functions[rule.endpoint], partial)
    }
    assert unbounded <= CHEAP
