"""Real servers on loopback, each stopped by its own process id."""

import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

ROOT = Path(__file__).parents[2]


@dataclass
class Server:
    url: str
    port: int
    process: subprocess.Popen
    log: Path


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def fetch(url, data=None, headers=None):
    """The response, read whole into its `body`. Proxies from the environment are not used."""
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        response = opener.open(urllib.request.Request(url, data, headers or {}), timeout=60)
    except urllib.error.HTTPError as error:
        response = error
    with response:
        response.body = response.read()
    return response


@contextmanager
def listening(command, port, env=None, cwd=ROOT):
    """Run a command until the block ends, once it accepts connections on the port."""
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder) / "log"
        with log.open("w") as output:
            process = subprocess.Popen(
                list(map(str, command)),
                cwd=cwd,
                env=os.environ | (env or {}),
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
            )
        try:
            _wait_for(port, process, log)
            yield Server(f"http://127.0.0.1:{port}/", port, process, log)
        finally:
            stop(process)


def stop(process):
    """End a process that we started, and its children."""
    with suppress(psutil.NoSuchProcess):
        children = (
            psutil.Process(process.pid).children(recursive=True) if process.poll() is None else []
        )
        process.send_signal(signal.SIGINT)
        with suppress(subprocess.TimeoutExpired):
            process.wait(5)
        for each in (process, *children):
            with suppress(psutil.NoSuchProcess):
                each.kill()
    process.wait()


@contextmanager
def gunicorn(env=None, port=None, workers=2):
    port = port or free_port()
    command = [
        sys.executable,
        "-m",
        "gunicorn",
        "app:server",
        "--bind",
        f"127.0.0.1:{port}",
        "--workers",
        workers,
    ]
    with listening(command, port, env) as server:
        assert fetch(server.url + "healthz").status == 200
        yield server


def _wait_for(port, process, log):
    deadline = time.monotonic() + 120
    while process.poll() is None and time.monotonic() < deadline:
        with suppress(OSError), socket.create_connection(("127.0.0.1", port), timeout=1):
            return
        time.sleep(0.05)
    raise AssertionError(f"the server did not start:\n{log.read_text()}")
