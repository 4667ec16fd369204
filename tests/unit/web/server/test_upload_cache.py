"""The server's copy of an upload: unreadable without its token, bounded, and short-lived."""

import time

import pytest

from tbdash.solver.redis_client import RedisAddress
from tbdash.web.jobs.store import DiskStore, RedisStore
from tbdash.web.server import upload_cache
from tbdash.web.server.upload_cache import KEPT_SECONDS, UploadCache
from tests.support.servers import free_port

SECRET = b"ward 7 had 4242 cases. " * 100


@pytest.fixture
def cache(tmp_path):
    return UploadCache(DiskStore(tmp_path))


def test_neither_the_file_nor_its_key_is_stored(cache, tmp_path):
    token = cache.put(SECRET)
    stored = b"".join(path.read_bytes() for path in tmp_path.rglob("*") if path.is_file())
    assert b"ward 7" not in stored
    assert token.partition(".")[2].encode() not in stored
    assert cache.get(token) == SECRET


def test_only_its_own_token_reads_or_deletes_it(cache):
    token = cache.put(SECRET)
    for wrong in (token[:-64] + "0" * 64, token[:-1], "", "é"):
        assert cache.get(wrong) is None
        cache.delete(wrong)
    assert cache.get(token) == SECRET
    cache.delete(token)
    assert cache.get(token) is None


def test_it_lapses_ten_minutes_after_its_last_use(cache, monkeypatch):
    token, now = cache.put(SECRET), time.time()
    for periods, expected in ((0.9, SECRET), (1.8, SECRET), (2.9, None)):
        monkeypatch.setattr(time, "time", lambda periods=periods: now + periods * KEPT_SECONDS)
        assert cache.get(token) == expected


def test_a_full_cache_takes_no_more_and_evicts_nobody(cache, monkeypatch):
    monkeypatch.setattr(upload_cache, "SLOTS", {10: 1, 10_000: 3})
    *tokens, refused = (cache.put(SECRET) for _ in range(4))
    assert refused is None
    assert [cache.get(token) for token in tokens] == [SECRET] * 3
    assert cache.get(cache.put(b"small")) == b"small"


def test_a_broker_that_is_down_is_a_cache_that_holds_nothing(cache):
    address = RedisAddress.parse(f"redis://127.0.0.1:{free_port()}/0", "the URL")
    down = UploadCache(RedisStore(address, timeout=1))
    assert (down.put(SECRET), down.get(cache.put(SECRET))) == (None, None)
