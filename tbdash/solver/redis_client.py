"""A Redis client that fails quickly. The library is imported only where Redis is used."""

from typing import TYPE_CHECKING

from tbdash.errors import InputError

if TYPE_CHECKING:
    from redis import Redis


def redis_client(url: str, variable: str, *, timeout: float, retries: int) -> "Redis":
    """It connects when first used. `variable` is the setting that a faulty URL is blamed on."""
    from redis import Redis
    from redis.backoff import NoBackoff
    from redis.retry import Retry

    try:
        return Redis.from_url(
            url,
            socket_timeout=timeout,
            socket_connect_timeout=timeout,
            retry=Retry(NoBackoff(), retries),
        )
    except ValueError:
        raise faulty_url(variable) from None


def faulty_url(variable: str) -> InputError:
    return InputError(f"{variable} must look like redis://host:6379/0")


def redis_failures() -> tuple[type[Exception], ...]:
    from redis import RedisError

    return RedisError, OSError
