"""A Redis client that fails quickly. The library is imported only where Redis is used."""

import logging
import os
import ssl
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeVar
from urllib.parse import urlsplit

from tbdash.errors import InputError, quoted

if TYPE_CHECKING:
    from redis import Redis

REST_SECONDS = 5
_VERIFY_MODES = {
    "none": ssl.CERT_NONE,
    "optional": ssl.CERT_REQUIRED,
    "required": ssl.CERT_REQUIRED,
}

Reply = TypeVar("Reply")
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class RedisAddress:
    """A URL, read once: `options` are the arguments of a redis-py connection."""

    options: Mapping[str, Any]

    @classmethod
    def parse(cls, url: str, variable: str) -> "RedisAddress":
        """`variable` is the setting that a fault is blamed on. The URL may hold a password."""
        from redis.connection import Connection, parse_url

        try:
            options = dict(parse_url(url))  # type: ignore[no-untyped-call]
            parts = urlsplit(url)
            if parts.scheme != "unix":
                # redis-py would take any other path for database 0.
                database = int(parts.path.strip("/") or 0)
                options = {"host": "localhost", "port": 6379, "db": database} | options
        except ValueError:
            raise faulty_url(variable) from None
        if parts.scheme == "rediss":
            options |= _verification(options, variable)
        kind = options.setdefault("connection_class", Connection)
        of_the_pool = ("connection_class", "max_connections")
        try:
            kind(**{name: value for name, value in options.items() if name not in of_the_pool})
        except TypeError:
            raise InputError(
                f"{variable} has an option that is unknown, or one for TLS without rediss://"
            ) from None
        return cls(options)

    @property
    def tls_options(self) -> dict[str, Any]:
        return {name: value for name, value in self.options.items() if name.startswith("ssl_")}


class RedisClient:
    """It connects when first used, and is a circuit breaker: after a failure, Redis gets a rest."""

    def __init__(self, address: RedisAddress, timeout: float) -> None:
        import redis
        from redis.backoff import NoBackoff
        from redis.retry import Retry

        limits = {
            "socket_timeout": timeout,
            "socket_connect_timeout": timeout,
            # A pooled connection may have been closed. A time-out is never tried twice.
            "retry": Retry(NoBackoff(), 1, (redis.ConnectionError,)),
            "retry_on_timeout": False,
        }
        pool = redis.ConnectionPool(**{**address.options, **limits})
        self._redis = redis.Redis(connection_pool=pool)
        self._failures = (redis.RedisError, OSError)
        self._resting_until: float | None = None
        self._lock = threading.Lock()

    def call(self, command: Callable[["Redis"], Reply]) -> Reply:
        """What `command` gives. Raises `ConnectionError` if it fails, and at once during a rest."""
        with self._lock:
            if is_probe := self._resting_until is not None:
                if time.monotonic() < self._resting_until:
                    raise ConnectionError("Redis failed a moment ago")
                # This call alone finds out whether Redis is back.
                self._resting_until = time.monotonic() + REST_SECONDS
        try:
            reply = command(self._redis)
        except self._failures as error:
            self._resting_until = time.monotonic() + REST_SECONDS
            untrusted = "CERTIFICATE_VERIFY_FAILED" in str(error)
            cause = "its certificate is not trusted" if untrusted else type(error).__name__
            _log.warning("Redis does not answer (%s); it is left for %d s", cause, REST_SECONDS)
            raise ConnectionError("Redis does not answer") from error
        if is_probe:
            self._resting_until = None
        return reply


def faulty_url(variable: str) -> InputError:
    return InputError(f"{variable} must look like redis://host:6379/0")


def _verification(options: Mapping[str, Any], variable: str) -> dict[str, Any]:
    """The certificate and the host's name are both checked, unless the URL says otherwise."""
    # Celery's manual spells it CERT_REQUIRED, and redis-py's `required`.
    mode = _VERIFY_MODES.get(options.get("ssl_cert_reqs", "required").lower().removeprefix("cert_"))
    if mode is None:
        raise InputError(f"{variable}: ssl_cert_reqs must be required or none")
    for name in ("ssl_ca_certs", "ssl_certfile", "ssl_keyfile"):
        if name in options and not os.access(options[name], os.R_OK):
            raise InputError(f"{variable}: cannot read {name}, {quoted(options[name])}")
    check_name = mode != ssl.CERT_NONE and options.get("ssl_check_hostname", True)
    return {"ssl_cert_reqs": mode, "ssl_check_hostname": check_name}
