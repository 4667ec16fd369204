"""The dashboard under a path prefix, behind real nginx set up as docs/hosting.md says."""

import os
import re
import shutil
from urllib.parse import urlsplit

import pytest

from tests.support.caller import JSON
from tests.support.jobs import run_job
from tests.support.servers import ROOT, fetch, free_port, gunicorn, listening
from tests.support.services import TRIAL_PAGES

AROUND = """
daemon off; master_process off; pid {folder}/pid; error_log stderr;
events {{}}
http {{
    client_body_temp_path {folder}/body; proxy_temp_path {folder}/proxy;
    fastcgi_temp_path {folder}/fastcgi; uwsgi_temp_path {folder}/uwsgi;
    scgi_temp_path {folder}/scgi;
    access_log {folder}/access.log;
    server {{
        listen 127.0.0.1:{port};
        location / {{ return 404; }}
        {documented}
    }}
}}
"""


@pytest.fixture(scope="module")
def proxy(tmp_path_factory):
    folder, port = tmp_path_factory.mktemp("nginx"), free_port()
    [documented] = re.findall(r"```nginx\n(.*?)```", (ROOT / "docs/hosting.md").read_text(), re.S)
    nginx = shutil.which("nginx", path=f"{os.environ['PATH']}:/usr/sbin")
    with gunicorn(TRIAL_PAGES | {"TBDASH_PREFIX": "/tb"}) as behind:
        documented = documented.replace(":8050", f":{behind.port}")
        settings = folder / "nginx.conf"
        settings.write_text(AROUND.format(folder=folder, port=port, documented=documented))
        with listening([nginx, "-e", "stderr", "-c", settings], port) as server:
            server.behind, server.access_log = behind, folder / "access.log"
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
