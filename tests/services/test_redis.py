"""The shared cache, against a real redis-server."""

import io
import json
import pickle
import signal
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import tbdash
from tbdash.models.catalog import get_model
from tbdash.solver import cache
from tbdash.solver.integrate import VERSION
from tbdash.web.callbacks import update
from tests.support.caller import Caller
from tests.support.servers import ROOT, gunicorn
from tests.support.services import eventually, redis_server

VALUE = (np.arange(6.0).reshape(2, 3), np.empty((0, 3)))


@pytest.fixture
def redis(monkeypatch):
    with redis_server() as server:
        monkeypatch.setenv(cache.REDIS_VARIABLE, server.url)
        cache.clear()
        yield server
    cache.clear()


def computed(model, inputs=("case",)):
    """Whether a worker with an empty cache of its own had to compute the value."""
    calls = []
    cache.clear()
    arrays = cache.cached(model, inputs, lambda: calls.append(1) or VALUE)
    assert [(each.shape, each.tolist()) for each in arrays] == [
        (each.shape, each.tolist()) for each in VALUE
    ]
    return bool(calls)


def test_a_key_holds_the_model_the_solver_and_the_inputs(redis, tmp_path, monkeypatch):
    text = (ROOT / "tbdash/models/sirvn.toml").read_text()
    (tmp_path / "mine.toml").write_text(text)
    tbdash.add_models(tmp_path)
    model = get_model("mine")
    assert [computed(model), computed(model)] == [True, False]
    [key] = redis.client.keys()
    assert f"{VERSION}:{model.digest}" in key.decode()
    assert 0 < redis.client.ttl(key) <= 24 * 3600
    assert computed(model, ("another case",))

    (tmp_path / "mine.toml").write_text(text.replace('rate = "', 'rate = "2 * ', 1))
    tbdash.add_models(tmp_path)
    assert computed(get_model("mine"))
    monkeypatch.setattr(cache, "VERSION", "the next")
    assert computed(model)


def test_values_are_plain_arrays_and_anything_else_is_a_miss(redis):
    model = get_model("sirvn")
    computed(model)
    [key] = redis.client.keys()
    stored = redis.client.get(key)
    stream = io.BytesIO(stored)
    assert np.load(stream, allow_pickle=False) == len(VALUE)
    assert np.array_equal(np.load(stream, allow_pickle=False), VALUE[0])

    objects = io.BytesIO()
    np.save(objects, np.array(1))
    np.save(objects, np.array([{}], dtype=object))
    for other in (pickle.dumps(VALUE), objects.getvalue(), stored[:-150], b""):
        redis.client.set(key, other)
        assert computed(model)
        assert redis.client.get(key) == stored


def test_a_page_with_a_visitors_data_leaves_nothing_in_the_cache(redis):
    request = {"serial": 1, "path": "", "query": "area=41.5"}
    update.update_page(request | {"attachments": {"data": "mine"}})
    assert redis.client.keys() == []
    update.update_page(request)
    assert redis.client.keys() != []


def test_a_frozen_redis_is_waited_for_once(redis, caplog):
    redis.process.send_signal(signal.SIGSTOP)
    try:
        assert all(computed(get_model("sirvn"), (case,)) for case in range(20))
    finally:
        redis.process.send_signal(signal.SIGCONT)
    assert caplog.text.count("Redis does not answer") == 1


def test_servers_share_answers_and_go_on_when_redis_is_killed_under_load(redis):
    with gunicorn() as server:
        caller = Caller(server.url)
        first = caller.show("area=123")
        solved = set(redis.client.keys())
        redis.client.config_resetstat()
        # This process stands for another machine.
        here = update.update_page({"serial": 1, "path": "", "query": "area=123"})
        assert first["arrays"] == json.loads(here["packed"])["arrays"]
        assert redis.client.info("stats")["keyspace_hits"] > 0
        assert redis.client.info("stats")["keyspace_misses"] == 0
        assert set(redis.client.keys()) == solved

        def visit(area):
            if area == 230:
                redis.process.kill()
            return caller.show(f"area={area}")["content"]

        with ThreadPoolExecutor(8) as students:
            replies = list(students.map(visit, range(200, 290)))
        for area, reply in enumerate(replies, start=200):
            assert reply["failure"] is None
            assert f"area={area}" in reply["query"]
            assert "trajectories" in reply["figures"]
        assert "Redis does not answer" in server.log.read_text()
        assert "Traceback" not in server.log.read_text()

        areas = iter(range(300, 3000))
        with redis_server(redis.port) as again:
            eventually(lambda: visit(next(areas)) and again.client.keys())
