"""The bounded cache between the callbacks and the solver, shared through Redis if there is one."""

import hashlib
import io
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache

import numpy as np
from cachetools import LRUCache

from tbdash.models.model import Model
from tbdash.numerals import Array
from tbdash.solver.integrate import VERSION
from tbdash.solver.redis_client import RedisAddress, RedisClient

REDIS_VARIABLE = "TBDASH_REDIS_URL"
MAX_BYTES = 16 * 2**20
_LARGEST_ENTRY = MAX_BYTES // 8
_ENTRY_OVERHEAD = 600
_REDIS_LIFETIME_SECONDS = 24 * 3600
_REDIS_TIMEOUT_SECONDS = 0.2

Arrays = tuple[Array, ...]


def _size(arrays: Arrays) -> int:
    return _ENTRY_OVERHEAD + sum(array.nbytes for array in arrays)


_local: LRUCache[str, Arrays] = LRUCache(MAX_BYTES, getsizeof=_size)
_lock = threading.Lock()
_private: ContextVar[LRUCache[str, Arrays] | None] = ContextVar("private", default=None)


def digest_of(times: Array) -> str:
    """What stands for an array in a cache's key."""
    return hashlib.sha256(times.tobytes()).hexdigest()


def cached(model: Model, inputs: tuple[object, ...], compute: Callable[[], Arrays]) -> Arrays:
    """What `compute` gives, read-only. The `repr` of `inputs` must tell all its cases apart."""
    key = f"tbdash:{VERSION}:{model.digest}:{hashlib.sha256(repr(inputs).encode()).hexdigest()}"
    own = _private.get()
    local = _local if own is None else own
    with _lock:
        arrays = local.get(key)
    if arrays is not None:
        return arrays
    url = os.environ.get(REDIS_VARIABLE)
    shared = _shared(url) if url and own is None else None
    arrays = shared.get(key) if shared else None
    if arrays is None:
        arrays = compute()
        if shared and _size(arrays) <= _LARGEST_ENTRY:
            shared.put(key, arrays)
    for array in arrays:
        array.flags.writeable = False
    if _size(arrays) <= _LARGEST_ENTRY:
        with _lock:
            local[key] = arrays
    return arrays


@contextmanager
def private() -> Iterator[None]:
    """For work on a visitor's own data: what is solved inside is neither shared nor kept."""
    token = _private.set(LRUCache(MAX_BYTES, getsizeof=_size))
    try:
        yield
    finally:
        _private.reset(token)


def check_settings() -> None:
    """Refuse a faulty URL at the start, rather than on every page. It does not connect."""
    if url := os.environ.get(REDIS_VARIABLE):
        _shared(url)


def clear() -> None:
    """Empty this process's cache."""
    with _lock:
        _local.clear()


class _Shared:
    """Redis as a cache that may fail: an error is a miss."""

    def __init__(self, url: str) -> None:
        self._client = RedisClient(RedisAddress.parse(url, REDIS_VARIABLE), _REDIS_TIMEOUT_SECONDS)

    def get(self, key: str) -> Arrays | None:
        stored = None
        with suppress(ConnectionError):
            stored = self._client.call(lambda redis: redis.get(key))
        if not isinstance(stored, bytes):
            return None
        stream = io.BytesIO(stored)
        try:
            count = int(np.lib.format.read_array(stream, allow_pickle=False))
            return tuple(np.lib.format.read_array(stream, allow_pickle=False) for _ in range(count))
        except (ValueError, EOFError, TypeError, MemoryError):
            return None

    def put(self, key: str, arrays: Arrays) -> None:
        stream = io.BytesIO()
        for array in (np.array(len(arrays)), *arrays):
            np.save(stream, array, allow_pickle=False)
        content = stream.getvalue()
        with suppress(ConnectionError):
            self._client.call(lambda redis: redis.set(key, content, ex=_REDIS_LIFETIME_SECONDS))


_shared = cache(_Shared)
