"""Redis, nginx, Celery workers and the trial pages, for the tests of hosting."""

import os
import re
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager

import redis

from tests.support.servers import ROOT, free_port, listening, stop

# Adds tests/support/trial_site/trial_pages to a server's pages.
TRIAL_PAGES = {"PYTHONPATH": os.pathsep.join([str(ROOT / "tests/support/trial_site"), str(ROOT)])}
_NGINX = """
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


def eventually(condition, seconds=120):
    """The first true value that `condition` gives."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.1)
    return value


@contextmanager
def redis_server(port=None):
    port = port or free_port()
    command = ["redis-server", "--bind", "127.0.0.1", "--port", port, "--save", ""]
    with listening(command, port) as server, redis.Redis("127.0.0.1", port) as client:
        server.url, server.client = f"redis://127.0.0.1:{port}/0", client
        yield server


@contextmanager
def nginx(folder, behind_port):
    """A proxy set up with the very block that docs/hosting.md gives."""
    [documented] = re.findall(r"```nginx\n(.*?)```", (ROOT / "docs/hosting.md").read_text(), re.S)
    documented = documented.replace(":8050", f":{behind_port}")
    port, settings = free_port(), folder / "nginx.conf"
    settings.write_text(_NGINX.format(folder=folder, port=port, documented=documented))
    program = shutil.which("nginx", path=f"{os.environ['PATH']}:/usr/sbin")
    with listening([program, "-e", "stderr", "-c", settings], port) as server:
        server.access_log = folder / "access.log"
        yield server


@contextmanager
def job_worker(env, broker, log, python=sys.executable):
    broker.client.delete("tbdash:workers")
    with log.open("a") as output:
        process = subprocess.Popen(
            [python, "-m", "tbdash", "worker", "--processes", "2"],
            cwd=ROOT,
            env=os.environ | env,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
        )
    try:
        eventually(lambda: broker.client.exists("tbdash:workers") or process.poll() is not None)
        assert process.poll() is None, log.read_text()
        yield process
    finally:
        stop(process)
