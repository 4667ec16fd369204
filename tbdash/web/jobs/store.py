"""A key-value store with expiry, shared between processes. Nothing is pickled."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, Protocol

from tbdash.solver.redis_client import RedisAddress, RedisClient, faulty_url
from tbdash.web.jobs.limits import BROKER_VARIABLE
from tbdash.web.server.threads import pool

_QUEUE = "queue"


class Store(Protocol):
    # What the methods raise when the store cannot be reached.
    failures: tuple[type[Exception], ...]

    def get(self, key: str) -> bytes | None: ...

    def has(self, key: str) -> bool: ...

    def put(self, key: str, value: bytes, seconds: int) -> None: ...

    def add(self, key: str, value: bytes, seconds: int) -> bool:
        """Put a value unless the key has one. Of several processes, one succeeds."""

    def renew(self, key: str, seconds: int) -> None: ...

    def delete(self, *keys: str) -> None: ...


class DiskStore:
    @staticmethod
    def exists_in(folder: Path) -> bool:
        return (folder / "cache.db").exists()

    def __init__(self, folder: Path) -> None:
        import sqlite3

        import diskcache

        self.failures: tuple[type[Exception], ...] = (diskcache.Timeout, sqlite3.Error, OSError)
        # SQLite keeps deleted rows in its free pages, so all but the shortest values go in files.
        self._cache = diskcache.Cache(
            folder, disk_min_file_size=40, eviction_policy="none", sqlite_synchronous=0
        )

    def get(self, key: str) -> bytes | None:
        value: bytes | None = self._cache.get(key)
        return value

    def has(self, key: str) -> bool:
        return key in self._cache

    def put(self, key: str, value: bytes, seconds: int) -> None:
        self._cache.set(key, value, seconds)

    def add(self, key: str, value: bytes, seconds: int) -> bool:
        return bool(self._cache.add(key, value, seconds))

    def renew(self, key: str, seconds: int) -> None:
        self._cache.touch(key, seconds)

    def delete(self, *keys: str) -> None:
        for key in keys:
            self._cache.delete(key)

    def enqueue(self, job: str, seconds: int) -> None:
        self._cache.push(job, prefix=_QUEUE, expire=seconds)

    def dequeue(self) -> str | None:
        job: str | None = self._cache.pull(prefix=_QUEUE)[1]
        return job

    def sweep(self) -> None:
        """diskcache hides what has expired, but leaves it on the disk until this is called."""
        self._cache.expire()
        # A write, so that the system's cleaner of old temporary files leaves the folder alone.
        self._cache.set("swept", b"")


class RedisStore:
    failures: tuple[type[Exception], ...] = (ConnectionError,)

    def __init__(self, address: RedisAddress, timeout: float) -> None:
        self._client = RedisClient(address, timeout)

    def call(self, command: Callable[[Any], Any]) -> Any:
        """As `RedisClient.call`, without holding up a slider while Redis hangs."""
        with pool.blocking():
            return self._client.call(command)

    def get(self, key: str) -> bytes | None:
        value: bytes | None = self.call(lambda redis: redis.get(key))
        return value

    def has(self, key: str) -> bool:
        return bool(self.call(lambda redis: redis.exists(key)))

    def put(self, key: str, value: bytes, seconds: int) -> None:
        self.call(lambda redis: redis.set(key, value, ex=seconds))

    def add(self, key: str, value: bytes, seconds: int) -> bool:
        return bool(self.call(lambda redis: redis.set(key, value, ex=seconds, nx=True)))

    def renew(self, key: str, seconds: int) -> None:
        self.call(lambda redis: redis.expire(key, seconds))

    def delete(self, *keys: str) -> None:
        self.call(lambda redis: redis.delete(*keys))


def broker_address() -> RedisAddress | None:
    """The broker that the environment names, if any. Raises `InputError` for a faulty URL."""
    url = os.environ.get(BROKER_VARIABLE)
    address = RedisAddress.parse(url, BROKER_VARIABLE) if url else None
    if address and "path" in address.options:  # a Unix socket
        raise faulty_url(BROKER_VARIABLE)
    return address
