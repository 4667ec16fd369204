"""What a public server needs around the app: a prefix, a health check, refusals and headers."""

import os
import re

from dash import Dash
from flask import Flask, Response, redirect, request
from werkzeug.wrappers import Response as AnyResponse

from tbdash.errors import InputError, quoted
from tbdash.solver import cache
from tbdash.web.server import editing, headers, logs, refusals

PREFIX_VARIABLE = "TBDASH_PREFIX"


def path_prefix() -> str:
    given = os.environ.get(PREFIX_VARIABLE, "").strip("/")
    if not given:
        return "/"
    if not all(re.fullmatch(r"[\w~-][\w.~-]*", part, re.ASCII) for part in given.split("/")):
        raise InputError(f"{PREFIX_VARIABLE} must be a path such as /tb, not {quoted(given)}")
    return f"/{given}/"


def install(app: Dash) -> None:
    server: Flask = app.server
    prefix = path_prefix()
    for path in {"/healthz", f"{prefix}healthz"}:
        server.add_url_rule(path, "health", _health)
    if prefix != "/":
        for path in ("/", prefix.rstrip("/")):
            server.add_url_rule(path, "to the prefix", _to_prefix)
    cache.check_settings()
    editing.install(server, has_prefix=prefix != "/")
    logs.install()
    refusals.install(app)
    headers.install(app)


def _health() -> Response:
    return Response("ok\n", mimetype="text/plain", headers={"Cache-Control": "no-store"})


def _to_prefix() -> AnyResponse:
    """Without a host or scheme, which behind a proxy are not the visitor's."""
    query = request.query_string.decode("ascii", "ignore")
    return redirect(f"{path_prefix()}?{query}" if query else path_prefix())
