"""What a public server answers, refuses and logs, and that it survives losing a worker."""

import gzip
import http.client
import json
import re
import signal
import sys
from contextlib import closing

import psutil
import pytest

import tbdash
from tbdash.errors import InputError
from tbdash.links.link import MAX_LENGTH
from tbdash.web.app import create_app
from tbdash.web.server.refusals import MAX_REQUEST_BYTES
from tests.support.caller import JSON, Caller, call_body
from tests.support.jobs import attach
from tests.support.servers import fetch, free_port, gunicorn, listening
from tests.support.services import TRIAL_PAGES, eventually

GOOD = call_body("request", "reply", {"serial": 1, "path": "", "query": ""})
INPUT = GOOD["inputs"][0]


@pytest.fixture(scope="module")
def course_pages(tmp_path_factory):
    """A course site. By the name `localhost` it is another origin than by its number."""
    folder, port = tmp_path_factory.mktemp("course"), free_port()
    command = [sys.executable, "-m", "http.server", port, "--bind", "127.0.0.1"]
    with listening(command, port, cwd=folder) as server:
        server.folder = folder
        yield server


@pytest.fixture(scope="module")
def site(course_pages):
    with gunicorn(TRIAL_PAGES | {"TBDASH_EMBED_ORIGINS": course_pages.url}) as server:
        yield server


def exchange(server, method, path, headers=(), body=None):
    """The status of a request that urllib would not send as it is."""
    with closing(http.client.HTTPConnection("127.0.0.1", server.port, timeout=60)) as connection:
        connection.request(method, path, body, dict(headers))
        with connection.getresponse() as response:
            return response.status


@pytest.mark.parametrize("path", ["", "healthz", "nowhere", "_dash-layout"])
def test_every_response_has_the_security_headers(server, path):
    headers = fetch(server.url + path).headers
    policy = dict(part.split(" ", 1) for part in headers["Content-Security-Policy"].split("; "))
    assert policy["default-src"] == policy["frame-ancestors"] == "'self'"
    assert "unsafe" not in policy["script-src"]
    assert headers["X-Frame-Options"] == "SAMEORIGIN"
    assert headers["X-Content-Type-Options"] == "nosniff"
    assert headers["Referrer-Policy"] == "no-referrer"
    assert headers["Cache-Control"] in ("no-cache", "no-store")
    assert "Set-Cookie" not in headers


def test_static_files_are_compressed_and_kept_for_a_year(server):
    page = fetch(server.url).body.decode()
    paths = set(re.findall(r'(?:src|href|data-plotly)="/?([^"]+\.(?:js|css))"', page))
    assert {path.split("/")[0] for path in paths} == {"static", "plotly", "_dash-component-suites"}
    for path in paths:
        plain = fetch(server.url + path)
        packed = fetch(server.url + path, headers={"Accept-Encoding": "gzip"})
        assert "max-age=31536000" in packed.headers["Cache-Control"], path
        assert "Accept-Encoding" in packed.headers["Vary"]
        if len(plain.body) > 1000:
            assert gzip.decompress(packed.body) == plain.body
            assert len(packed.body) < len(plain.body)
    assert fetch(server.url + "static/old/session.js").headers["Cache-Control"] == "no-store"


def test_replies_are_compressed_and_never_stored(server):
    url, body = server.url + "_dash-update-component", json.dumps(GOOD).encode()
    reply = fetch(url, body, JSON | {"Accept-Encoding": "gzip"})
    assert reply.headers["Cache-Control"] == "no-store"
    assert json.loads(gzip.decompress(reply.body))["response"]["reply"]["data"]["serial"] == 1


def test_only_a_listed_site_can_embed_the_dashboard(site, course_pages, browser):
    frame = f'<iframe src="{site.url}?model=svitr" width="900" height="600"></iframe>'
    (course_pages.folder / "index.html").write_text(frame)
    with browser.new_context() as context:
        page = context.new_page()
        page.goto(course_pages.url)
        r0 = page.frame_locator("iframe").get_by_test_id("r0").inner_text(timeout=60_000)
        assert float(r0) == pytest.approx(tbdash.analyse("svitr").r0, rel=0.01)
        with page.expect_console_message(lambda message: "frame-ancestors" in message.text):
            page.goto(f"http://localhost:{course_pages.port}/")
        # The console hears of the refusal a moment before the frame shows it.
        for _ in range(600):
            if page.frames[1].url:
                break
            page.wait_for_timeout(50)
        assert page.frames[1].url.startswith("chrome-error:")


@pytest.mark.parametrize(
    ("variable", "value"),
    [
        ("TBDASH_EMBED_ORIGINS", "https://a.example; script-src *"),
        ("TBDASH_EMBED_ORIGINS", "https://a.example/course/7"),
        ("TBDASH_PREFIX", "/a/../b"),
        ("TBDASH_PREFIX", "a b"),
        ("TBDASH_REDIS_URL", "localhost:6379"),
        ("TBDASH_BROKER_URL", "amqp://localhost"),
        ("TBDASH_MAX_JOBS", "0"),
        ("TBDASH_JOB_SECONDS", "long"),
        ("TBDASH_JOB_DIR", __file__),
    ],
)
def test_a_faulty_setting_stops_the_start_and_is_named(monkeypatch, variable, value):
    monkeypatch.setenv(variable, value)
    with pytest.raises(InputError, match=variable):
        create_app()


MALFORMED = {
    "empty": b"",
    "not JSON": b"{",
    "not UTF-8": b'{"output": "\xff"}',
    "nested deeply": b"[" * 100_000,
    "half a character": json.dumps(GOOD).replace('"query": ""', r'"query": "\ud83d"').encode(),
    "null": None,
    "a list": [],
    "no keys": {},
    "unknown output": GOOD | {"output": "nothing.data"},
    "output not text": GOOD | {"output": ["reply.data"]},
    "other outputs": GOOD | {"outputs": {"id": "request", "property": "data"}},
    "outputs a list": GOOD | {"outputs": [GOOD["outputs"]]},
    "no input": GOOD | {"inputs": []},
    "two inputs": GOOD | {"inputs": [INPUT, INPUT]},
    "input a number": GOOD | {"inputs": [3]},
    "input unnamed": GOOD | {"inputs": [{"value": 1}]},
    "input of another": GOOD | {"inputs": [INPUT | {"id": "reply"}]},
    "state": GOOD | {"state": [INPUT]},
    "changes a number": GOOD | {"changedPropIds": 3},
    "a stream": GOOD | {"streamDownlink": 3},
}


@pytest.mark.parametrize("body", MALFORMED.values(), ids=MALFORMED)
def test_a_malformed_call_gets_400_and_one_line(site, body):
    logged = site.log.read_text()
    data = body if isinstance(body, bytes) else json.dumps(body).encode()
    response = fetch(site.url + "_dash-update-component", data, JSON)
    assert (response.status, response.body.count(b"\n")) == (400, 1)
    assert "Traceback" not in site.log.read_text().removeprefix(logged)


def test_other_odd_calls_are_refused(site):
    url, body = site.url + "_dash-update-component", json.dumps(GOOD).encode()
    assert fetch(url, body, JSON).status == 200
    assert fetch(url, body, {"Content-Type": "text/plain"}).status == 400
    assert fetch(url, gzip.compress(body), JSON | {"Content-Encoding": "gzip"}).status == 415
    assert fetch(site.url + "healthz", body, JSON).status == 405
    caller = Caller(site.url)
    assert caller.post(call_body("order-echo", "result-echo", None), cacheKey="a~é").status == 400
    handles = json.loads(caller.post(call_body("order-echo", "result-echo", [1])).body)
    assert "not a request that the dashboard makes" in caller.result(
        {key: handles[key] for key in ("cacheKey", "job")}
    )


def test_request_size_is_capped(site):
    path, too_long = "/_dash-update-component", {"Content-Length": str(MAX_REQUEST_BYTES + 1)}
    assert exchange(site, "POST", path, JSON | too_long) == 413
    for padding, statuses in ((1, {200}), (MAX_REQUEST_BYTES, {400, 413})):
        in_chunks = iter([b" " * padding, json.dumps(GOOD).encode()])
        assert exchange(site, "POST", path, JSON, in_chunks) in statuses
    assert (
        Caller(site.url).ask("", attachments={"a": "x" * (MAX_REQUEST_BYTES - 999)}).status == 200
    )
    assert fetch(f"{site.url}?{'a' * MAX_LENGTH}").status == 200


def test_a_visitor_who_sends_too_much_is_told(site, visitor):
    dashboard = visitor(site.url).open("trial")
    attach(dashboard, "note", "x" * (MAX_REQUEST_BYTES + 1))
    assert "more data than the server accepts" in dashboard.text("notice")
    assert attach(dashboard, "note", "x").settle().page.get_by_test_id("notice").count() == 0
    dashboard.errors.clear()  # the refusal


@pytest.mark.parametrize(
    "path",
    [
        "nowhere",
        "trial/below",
        "robots.txt",
        "_dash-update-component",
        "static/any/missing.js",
        "static/any/%2e%2e/app.py",
        "static/any/%00",
        "model/any/missing.js",
        "_dash-component-suites/nothing/at.js",
        "_dash-component-suites/dash/missing.js",
    ],
)
def test_an_unknown_path_is_404(site, path):
    response = fetch(site.url + path)
    assert (response.status, response.body.count(b"\n")) == (404, 1)


def test_a_mistyped_page_is_404_but_still_shows_the_scenario(site, visitor):
    dashboard = visitor(site.url)
    assert dashboard.page.goto(site.url + "explor?model=svitr&area=3").status == 404
    assert "there is no page 'explor'" in dashboard.settle().text("notice")
    assert dashboard.box("area").input_value() == "3"
    dashboard.errors[:] = [error for error in dashboard.errors if "404" not in error]


def test_a_fault_is_told_and_logged_without_the_visitors_data(site, visitor):
    dashboard = visitor(site.url).open("?name=Confidential")
    dashboard.page.goto(site.url + "trial-fault?view.trial.act=Confidential")
    assert "a fault in the dashboard" in dashboard.text("notice")
    dashboard.page.close()
    dashboard.errors.clear()
    assert exchange(site, "GET", "/", {"Content-Length": "Confidential"}) == 400
    log = site.log.read_text()
    assert "KeyError" in log
    assert "trial.py" in log
    assert "Invalid request" in log
    assert "Confidential" not in log
    assert "ip=" not in log


def test_killed_workers_cost_no_visitor_a_scenario(site, visitor):
    areas = {"svitr": "3", "combined": "777"}
    dashboards = {model: visitor(site.url).open(f"?model={model}") for model in areas}
    workers = psutil.Process(site.process.pid).children()
    assert len(workers) == 2
    # Frozen first, so that they die with the visitors' requests unanswered.
    for worker in workers:
        worker.send_signal(signal.SIGSTOP)
    for model, dashboard in dashboards.items():
        with dashboard.page.expect_request("**/_dash-update-component*"):
            dashboard.box("area").fill(areas[model])
            dashboard.box("area").press("Enter")
    for worker in workers:
        worker.kill()
    eventually(lambda: not any(worker.is_running() for worker in workers))

    for model, dashboard in dashboards.items():
        scenario = tbdash.from_link(f"?v=1&model={model}&area={areas[model]}")
        assert dashboard.settle().query["area"] == areas[model]
        assert dashboard.r0 == pytest.approx(tbdash.analyse(scenario).r0, rel=0.01)
        assert dashboard.page.get_by_test_id("notice").count() == 0
        dashboard.errors.clear()  # the requests that died
