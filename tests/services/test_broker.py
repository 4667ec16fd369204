"""The connection to a real Redis: with TLS, and when it hangs."""

import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from urllib.parse import quote

import pytest
import redis

from tbdash.errors import InputError
from tbdash.solver import redis_client
from tbdash.solver.redis_client import RedisAddress
from tbdash.web.jobs.broker import CeleryBackend
from tests.support.caller import Caller
from tests.support.servers import free_port, gunicorn, listening
from tests.support.services import TRIAL_PAGES, job_worker, redis_server

PASSWORD = "p@ss;w/rd+%41"


def certificate(folder, name):
    """Self-signed, for 127.0.0.1 alone."""
    files = folder / f"{name}.pem", folder / f"{name}.key"
    command = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2"
    names = ["-subj", f"/CN={name}", "-addext", "subjectAltName=IP:127.0.0.1"]
    outputs = ["-out", files[0], "-keyout", files[1]]
    subprocess.run([*command.split(), *names, *outputs], check=True, capture_output=True)
    return files


@pytest.fixture(scope="module")
def tls(tmp_path_factory):
    folder, port = tmp_path_factory.mktemp("tls"), free_port()
    ours, key = certificate(folder, "ours")
    command = ["redis-server", "--bind", "127.0.0.1", "--save", "", "--requirepass", PASSWORD]
    command += ["--port", 0, "--tls-port", port, "--tls-auth-clients", "no"]
    command += ["--tls-cert-file", ours, "--tls-key-file", key]
    own = {"db": 3, "password": PASSWORD, "ssl": True, "ssl_ca_certs": ours}
    with listening(command, port) as server, redis.Redis("127.0.0.1", port, **own) as client:
        places = {"ours": ours, "other": certificate(folder, "other")[0], "port": port}
        server.client = client
        server.spell = lambda rest: f"rediss://:{quote(PASSWORD, safe='')}@{rest.format(**places)}"
        yield server


def backend_for(url, timeout=30):
    return CeleryBackend(RedisAddress.parse(url, "THE_URL"), timeout)


@pytest.mark.parametrize(
    "rest",
    [
        "127.0.0.1:{port}/3?ssl_ca_certs={ours}",
        "127.0.0.1:{port}/3?ssl_ca_certs={ours}&ssl_cert_reqs=CERT_REQUIRED",
        "127.0.0.1:{port}?db=3&ssl_ca_certs={ours}&ssl_cert_reqs=required",
        "127.0.0.1:{port}/3?ssl_cert_reqs=none",
        "127.0.0.1:{port}/3?ssl_cert_reqs=CERT_NONE",
        "localhost:{port}/3?ssl_ca_certs={ours}&ssl_check_hostname=false",
    ],
)
def test_the_store_and_celery_read_a_url_alike(tls, monkeypatch, rest):
    monkeypatch.setenv("CELERY_BROKER_URL", "memory://")
    tls.client.flushall()
    backend = backend_for(tls.spell(rest))
    backend.store.put("mark", b"", 60)
    backend.send("job")
    assert (tls.client.exists("mark"), tls.client.llen("tbdash")) == (1, 1)


@pytest.mark.parametrize(
    "rest",
    [
        "127.0.0.1:{port}/3",
        "127.0.0.1:{port}/3?ssl_ca_certs={other}",
        "localhost:{port}/3?ssl_ca_certs={ours}",
    ],
    ids=["by default", "another authority", "another name"],
)
@pytest.mark.parametrize("user", ["store", "Celery"])
def test_an_untrusted_certificate_is_refused_and_the_log_says_so(tls, caplog, rest, user):
    tls.client.flushall()
    backend = backend_for(tls.spell(rest))
    with pytest.raises(ConnectionError):
        backend.send("job") if user == "Celery" else backend.store.put("mark", b"", 60)
    assert tls.client.keys() == []
    assert "its certificate is not trusted" in caplog.text


def test_a_server_a_worker_and_the_cache_work_over_tls(tls, tmp_path):
    tls.client.flushall()
    url = tls.spell("127.0.0.1:{port}/3?ssl_ca_certs={ours}")
    env = TRIAL_PAGES | {"TBDASH_BROKER_URL": url, "TBDASH_REDIS_URL": url}
    with job_worker(env, tls, tmp_path / "log"), gunicorn(env, workers=1) as server:
        caller = Caller(server.url)
        assert "combined secure" in caller.result(caller.start(note="secure"))
        assert tls.client.keys("tbdash:[0-9]*")


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("redis://:secret@host/zero", "must look like"),
        ("redis://:secret@host:port/0", "must look like"),
        ("redis://:secret@host/0?ssl_cert_reqs=required", "without rediss://"),
        ("rediss://:secret@host/0?ssl_cert_req=none", "unknown"),
        ("rediss://:secret@host/0?ssl_cert_reqs=perhaps", "required or none"),
        ("rediss://:secret@host/0?ssl_ca_certs=/missing.pem", "cannot read ssl_ca_certs"),
    ],
)
def test_a_faulty_url_is_refused_without_quoting_its_password(url, cause):
    with pytest.raises(InputError, match=f"THE_URL.*{cause}") as refusal:
        RedisAddress.parse(url, "THE_URL")
    assert "secret" not in str(refusal.value)


@pytest.mark.parametrize("first", ["store", "Celery"])
def test_a_broker_that_hangs_is_waited_for_once_and_used_again_later(caplog, monkeypatch, first):
    with redis_server() as server:
        backend = backend_for(f"{server.url}?socket_timeout=3600", timeout=1)
        calls = [lambda: backend.store.has("mark"), lambda: backend.send("job")]
        monkeypatch.setattr(redis_client, "REST_SECONDS", 3600)
        server.process.send_signal(signal.SIGSTOP)
        try:
            assert not succeeds(calls[first != "store"])
            with ThreadPoolExecutor(8) as visitors:
                assert not any(visitors.map(succeeds, 20 * calls))
        finally:
            server.process.send_signal(signal.SIGCONT)
        assert caplog.text.count("Redis does not answer") == 1
        backend.store._client._resting_until = 0
        assert all(map(succeeds, calls))


def succeeds(call):
    with suppress(ConnectionError):
        call()
        return True
    return False
