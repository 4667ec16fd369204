"""`tbdash data fetch`, against a server on loopback."""

import socket
import threading
import time
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from tbdash.api.data import fetch_data, read_data
from tbdash.data import fetch as fetching
from tbdash.data.limits import Limits
from tests.support.tables import burden

FILES = {
    "estimates": burden().encode(),
    "outcomes": b"country,iso3,year,c_new_tsr\nA,AAA,2010,85\n",
    "dictionary": b"variable_name,definition\ne_inc_100k,Incidence\n",
}


class Who(BaseHTTPRequestHandler):
    """The path says how to misbehave."""

    def do_GET(self):
        manner, _, name = self.path[1:].partition("?ds=")
        if manner == "gone" or (manner == "partly" and name == "dictionary"):
            return self.send_error(404)
        content = b"<html>Sign in</html>" if manner == "portal" else FILES[name]
        self.send_response(200)
        self.send_header("Content-Length", str(len(content) + (manner == "cut")))
        self.end_headers()
        pause = {"trickle": 0.05, "silent": 1}.get(manner, 0)
        with suppress(OSError):
            for at in range(0, len(content), 10):
                time.sleep(pause)
                self.wfile.write(content[at : at + 10])
        return None

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def no_proxy(monkeypatch):
    monkeypatch.setenv("no_proxy", "*")


@pytest.fixture(scope="module")
def who():
    with ThreadingHTTPServer(("127.0.0.1", 0), Who) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


def test_the_files_are_saved_whole_with_their_attribution(cli, who, tmp_path):
    result = cli("data", "fetch", "--url", who, "--to", tmp_path / "new")
    *tables, source = (tmp_path / line for line in result.out.splitlines())
    assert [path.read_bytes() for path in tables] == list(FILES.values())
    assert sorted((tmp_path / "new").iterdir()) == sorted([*tables, source])
    assert "World Health Organization" in source.read_text()
    assert "World Health Organization" in result.err


def test_the_library_fetches_one_file_that_can_be_read(who, tmp_path):
    table, _ = fetch_data(tmp_path, "estimates", url=who)
    assert read_data(table, "Namibia").value[2010] == 200


@pytest.mark.parametrize(
    ("manner", "cause"),
    [
        ("gone", "error 404"),
        ("partly", "error 404"),
        ("portal", "not WHO's estimates file"),
        ("cut", "cut short"),
        ("trickle", "took over 0.3 seconds"),
        ("silent", "took over 0.3 seconds"),
    ],
)
def test_a_failure_is_named_and_leaves_nothing(cli, who, tmp_path, manner, cause):
    timeout = 0.3 if "took" in cause else 30
    flags = ("--url", who + manner, "--to", tmp_path, "--timeout", timeout)
    assert cause in cli("data", "fetch", *flags).refusal
    assert not list(tmp_path.iterdir())


def test_offline(cli, tmp_path):
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{unanswered.getsockname()[1]}/"
        assert "are you offline?" in cli("data", "fetch", "--url", url, "--to", tmp_path).refusal


def test_an_endless_reply_is_cut_off(cli, who, tmp_path, monkeypatch):
    monkeypatch.setattr(fetching, "LIMITS", Limits(size=100))
    assert "over the limit" in cli("data", "fetch", "--url", who, "--to", tmp_path).refusal


def test_bad_arguments(cli, who, tmp_path):
    (file := tmp_path / "file").touch()
    assert "'estimates'?" in cli("data", "fetch", "estimate", "--url", who).refusal
    assert "http://" in cli("data", "fetch", "--url", file.as_uri(), "--to", tmp_path).refusal
    assert "cannot save" in cli("data", "fetch", "--url", who, "--to", file).refusal
