"""The dashboard under a path prefix, behind real nginx set up as docs/hosting.md says."""

from urllib.parse import urlsplit

import pytest

from tests.support.caller import JSON
from tests.support.jobs import run_job
from tests.support.servers import fetch, gunicorn
from tests.support.services import TRIAL_PAGES, nginx


@pytest.fixture(scope="module")
def proxy(tmp_path_factory):
    with (
        gunicorn(TRIAL_PAGES | {"TBDASH_PREFIX": "/tb"}) as behind,
        nginx(tmp_path_factory.mktemp("nginx"), behind.port) as server,
    ):
        server.behind = behind
        yield server


def test_sliders_links_history_and_jobs_stay_under_the_prefix(proxy, visitor):
    dashboard, answered = visitor(proxy.url), []
    dashboard.page.on("response", answered.append)
    dashboard.open("tb?model=svitr&area=3")
    assert dashboard.page.url.startswith(f"{proxy.url}tb/?")
    before = dashboard.r0
    dashboard.hold("area", 0.9)
    dashboard.wait_until("() => document.querySelector('#trajectories[data-live]') !== null")
    dashboard.page.mouse.up()
    after = dashboard.settle().r0
    assert after < before
    dashboard.page.reload()
    assert dashboard.settle().r0 == after

    dashboard.click("Trial", "link")
    assert urlsplit(dashboard.page.url).path == "/tb/trial"
    assert "svitr" in run_job(dashboard, "echo").inner_text()
    dashboard.page.go_back()
    assert dashboard.settle().r0 == after
    dashboard.click("Share")
    assert dashboard.page.input_value("#share-link") == dashboard.page.url

    over_http = [each for each in answered if each.url.startswith("http")]
    assert [each.url for each in over_http if each.status >= 400] == []
    assert {urlsplit(each.url).path.split("/")[1] for each in over_http} == {"tb"}
    assert "svitr" not in proxy.access_log.read_text() + proxy.log.read_text()


def test_health_uploads_and_unknown_paths_under_the_prefix(proxy):
    assert fetch(proxy.url + "tb/healthz").body == b"ok\n"
    assert fetch(proxy.url + "tb/nowhere").status == 404
    # It is the dashboard that answers, not nginx with its own limit of 1 MB.
    assert fetch(proxy.url + "tb/_dash-update-component", b" " * 2**23, JSON).status == 400
    for path in ("?area=3", "tb?area=3"):
        assert fetch(proxy.behind.url + path).url == proxy.behind.url + "tb/?area=3"
