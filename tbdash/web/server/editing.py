"""Whether a request may have an edited model compiled, and the terms on which that is done."""

import ipaddress
import os
from collections.abc import Iterable
from contextlib import AbstractContextManager
from urllib.parse import urlsplit
from wsgiref.types import StartResponse, WSGIEnvironment

from flask import Flask, request

from tbdash.errors import InputError, quoted
from tbdash.models.edited import guarded_by
from tbdash.web.server.interrupts import distrust, leave_to_a_job

VARIABLE = "TBDASH_EDITING"
# The decision, in the request's environ. It goes along if the request becomes a job.
DECISION = "tbdash.editing"
OFF = f"this server does not run edited models; its host can turn that on with {VARIABLE}=on"
# A larger model's matrices take too long in calls that cannot be interrupted, and too much memory.
MAX_CELLS_IN_A_WEB_WORKER = 250

_SETTINGS = {"on": True, "1": True, "true": True, "off": False, "0": False, "false": False}
_PROXY_HEADERS = ("HTTP_FORWARDED", "HTTP_VIA", "HTTP_X_REAL_IP", "HTTP_X_FORWARDED_")


def install(server: Flask, *, has_prefix: bool) -> None:
    """A path prefix is there for a proxy, so such a server is not for this computer alone."""
    setting, app = _setting(), server.wsgi_app

    def decide(environ: WSGIEnvironment, start: StartResponse) -> Iterable[bytes]:
        allowed = (not has_prefix and _is_private(environ)) if setting is None else setting
        with terms(environ.setdefault(DECISION, allowed)):
            return app(environ, start)

    server.wsgi_app = decide  # type: ignore[method-assign,assignment]


def is_allowed() -> bool:
    """For the request in hand."""
    return bool(request and request.environ.get(DECISION))


def terms(allowed: bool) -> AbstractContextManager[None]:
    """Within it, an edited model is refused, or else puts the work under stricter limits."""
    return guarded_by(_admit if allowed else _refuse)


def _admit(cells: int) -> None:
    distrust()
    if cells > MAX_CELLS_IN_A_WEB_WORKER:
        leave_to_a_job()


def _refuse(cells: int) -> None:
    raise InputError(OFF)


def _setting() -> bool | None:
    given = os.environ.get(VARIABLE, "")
    if given and given.lower() not in _SETTINGS:
        raise InputError(f"{VARIABLE} must be on or off, not {quoted(given)}")
    return _SETTINGS.get(given.lower())


def _is_private(environ: WSGIEnvironment) -> bool:
    """Whether the server listens on loopback, and was asked by that name with no proxy between."""
    try:
        asked_for = urlsplit(f"//{environ.get('HTTP_HOST', '')}").hostname or ""
    except ValueError:
        return False
    return (
        _is_loopback(environ.get("SERVER_NAME", ""))
        and _is_loopback(asked_for)
        and not any(key.startswith(_PROXY_HEADERS) for key in environ)
    )


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
