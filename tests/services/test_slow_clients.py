"""Clients that send or read slowly hold no thread, and only those that stall are dropped."""

import http.client
import json
import socket
import sys
import threading
import time
from contextlib import ExitStack, closing

import pytest

from tbdash.web.server import http_server
from tbdash.web.server.refusals import MAX_REQUEST_BYTES
from tbdash.web.server.static import plotly_path
from tbdash.web.server.threads import ThreadPool
from tests.support.caller import JSON, Caller, call_body
from tests.support.servers import fetch, free_port, listening
from tests.support.services import eventually

CALL = json.dumps(call_body("request", "reply", {"serial": 1, "path": "", "query": ""})).encode()
CROWD = 24


def head(length, path="/_dash-update-component", more=""):
    lines = f"Content-Type: application/json\r\nContent-Length: {length}\r\n{more}"
    return f"POST {path} HTTP/1.1\r\nHost: localhost\r\n{lines}\r\n".encode()


def connect(port):
    client = socket.socket()
    # Or the system would take a whole download off the server's hands.
    client.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
    client.settimeout(60)
    client.connect(("127.0.0.1", port))
    return client


def response_on(client):
    with closing(http.client.HTTPResponse(client)) as response:
        response.begin()
        return response.status, response.read()


@pytest.fixture(scope="module")
def make_run():
    port = free_port()
    with listening([sys.executable, "-m", "tbdash", "serve", "--port", port], port) as server:
        # The port is tried once before the server starts.
        eventually(lambda: "tbdash is at" in server.log.read_text() and is_open(port))
        yield server


def is_open(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


UPLOAD = head(len(CALL)) + CALL
SLOW = {
    "body": (UPLOAD[:-50], UPLOAD[-50:]),
    "headers": (UPLOAD[:50], UPLOAD[50:]),
    "download": (f"GET /{plotly_path()} HTTP/1.1\r\nHost: localhost\r\n\r\n".encode(), b""),
}


@pytest.mark.parametrize(("first", "rest"), SLOW.values(), ids=SLOW)
def test_a_slider_is_answered_amid_slow_clients_and_then_so_are_they(make_run, first, rest):
    caller = Caller(make_run.url)
    with ExitStack() as stack:
        clients = [stack.enter_context(connect(make_run.port)) for _ in range(CROWD)]
        for client in clients:
            client.sendall(first)
        for area in range(300, 306):
            assert caller.show(f"area={area}")["content"]["failure"] is None
        for client in clients:
            client.sendall(rest)
        assert [response_on(client)[0] for client in clients[:4]] == [200] * 4


def test_too_large_a_request_is_told_so_whether_or_not_it_waits_for_leave(make_run):
    refused = fetch(make_run.url + "export/open", b" " * 2 * MAX_REQUEST_BYTES)
    assert (refused.status, refused.body) == (413, f"{http_server.TOO_LARGE}\n".encode())
    with connect(make_run.port) as client:
        client.sendall(head(MAX_REQUEST_BYTES + 1, more="Expect: 100-continue\r\n"))
        assert client.recv(100).startswith(b"HTTP/1.1 413")


def test_a_call_with_a_million_values_is_refused_unparsed(make_run):
    call = CALL.replace(b'"serial"', b'"arrays": [' + b'"", ' * 10**6 + b'""], "serial"')
    assert fetch(make_run.url + "_dash-update-component", call, JSON).status == 400


def test_an_exported_link_follows_the_proxys_scheme(make_run):
    report = fetch(make_run.url + "report", headers={"X-Forwarded-Proto": "https"})
    assert make_run.url.replace("http:", "https:") in report.body.decode()


class Clock:
    """Stands in for the server's `time`, so that ten minutes of uploading take no time."""

    def __init__(self):
        self.ahead = 0.0

    def monotonic(self):
        return 1000 + self.ahead

    def time(self):
        return time.time() + self.ahead


class SteppedServer:
    """An `HttpServer` whose app counts a body's bytes. It runs only when the test says."""

    def __init__(self, listener, clock):
        self.clock, self.port = clock, listener.getsockname()[1]
        self.server = http_server.HttpServer(self.app, [listener], 1, 100)

    def app(self, environ, start_response):
        content = str(len(environ["wsgi.input"].read())).encode()
        start_response("200 OK", [("Content-Length", str(len(content)))])
        return [content]

    def upload(self, client, chunk, chunks):
        """A chunk a second."""
        self.server.step()
        for _ in range(chunks):
            client.sendall(chunk)
            self.server.step()
            self.clock.ahead += 1

    def outcome(self, read):
        results = []
        reader = threading.Thread(target=lambda: results.append(read()))
        reader.start()
        while reader.is_alive():
            self.server.step()
        return results[0]


@pytest.fixture
def stepped(monkeypatch):
    clock, pool = Clock(), ThreadPool()
    monkeypatch.setattr(http_server, "time", clock)
    monkeypatch.setattr("waitress.channel.time", clock)
    monkeypatch.setattr(http_server, "pool", pool)
    with socket.create_server(("127.0.0.1", 0)) as listener:
        stepped = SteppedServer(listener, clock)
        with closing(stepped.server):
            yield stepped
    pool.grow(-1)


@pytest.mark.parametrize("kilobits", [200, 200 // 12])
def test_an_upload_over_a_weak_uplink_arrives(stepped, kilobits):
    chunk = b"x" * (kilobits * 125)
    chunks = (MAX_REQUEST_BYTES if kilobits == 200 else 2**20) // len(chunk)
    with connect(stepped.port) as client:
        client.sendall(head(len(chunk) * chunks))
        stepped.upload(client, chunk, chunks)
        assert stepped.outcome(lambda: response_on(client)) == (200, b"%d" % (len(chunk) * chunks))


@pytest.mark.parametrize("start", [head(10**6), head(10**6)[:-4]], ids=["body", "headers"])
def test_a_trickle_is_refused_and_then_dropped(stepped, start):
    with connect(stepped.port) as client:
        client.sendall(start)
        stepped.upload(client, b"0", http_server.REQUEST_SECONDS + 3)
        status, line = stepped.outcome(lambda: response_on(client))
        assert (status, b"too slowly" in line) == (408, True)
        assert stepped.outcome(lambda: client.recv(1)) == b""
        stepped.clock.ahead += http_server.REQUEST_SECONDS + 1
        stepped.server.step()
        assert stepped.server._connections() == []


def test_a_fast_start_buys_no_long_silence_and_an_idle_connection_is_closed(stepped):
    with connect(stepped.port) as stalled, connect(stepped.port) as idle:
        stalled.sendall(head(10**7))
        stepped.upload(stalled, b"x" * 25_000, 8)
        stepped.clock.ahead += http_server.REQUEST_SECONDS + 1
        assert stepped.outcome(lambda: response_on(stalled))[0] == 408
        assert stepped.outcome(lambda: idle.recv(1)) == b""
