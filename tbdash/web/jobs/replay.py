"""An HTTP request as a job's payload, and its response as the result.

Each is a line of JSON and then the body. A job process answers it with an app of its own.
"""

import io
import os
from functools import cache
from typing import Any

import orjson
from flask import Flask, Request, Response

from tbdash.progress import Progress, reporting_to
from tbdash.web.jobs import limits
from tbdash.web.jobs.record import JobError
from tbdash.web.server import editing
from tbdash.web.server.hosting import PREFIX_VARIABLE, path_prefix

# What the key of such a job begins with.
KEY_PREFIX = "request."
_MARK = "tbdash.replayed"
# Nothing else about the visitor is stored.
_ENVIRON = (
    "REQUEST_METHOD",
    "SCRIPT_NAME",
    "PATH_INFO",
    "QUERY_STRING",
    "CONTENT_TYPE",
    "SERVER_NAME",
    "SERVER_PORT",
    "HTTP_HOST",
    "HTTP_ACCEPT_ENCODING",
    "HTTP_X_FORWARDED_PROTO",
    "wsgi.url_scheme",
    editing.DECISION,
)
_HEADERS = ("Content-Type", "Content-Disposition", "Content-Encoding")


def payload_for(request: Request) -> bytes:
    environ = {key: request.environ[key] for key in _ENVIRON if key in request.environ}
    # The parsed JSON, since a hook may have filled in a call's uploads.
    call = request.get_json(silent=True)
    body = request.get_data() if call is None else orjson.dumps(call)
    return _joined([path_prefix(), environ], body)


def is_replayed(request: Request) -> bool:
    return _MARK in request.environ


def replay(progress: Progress, payload: bytes) -> bytes:
    """In a job process: answer the request in a payload, and give the serialised response."""
    (prefix, environ), body = _split(payload)
    environ |= {"wsgi.input": io.BytesIO(body), "CONTENT_LENGTH": str(len(body)), _MARK: True}
    # A worker on another machine need not have been told the server's prefix.
    os.environ[PREFIX_VARIABLE] = prefix
    with reporting_to(progress):
        response = Response.from_app(_app(prefix), environ, buffered=True)
    content = response.get_data()
    if len(content) > limits.MAX_FILE_BYTES:
        raise JobError.too_large(limits.MAX_FILE_BYTES)
    headers = {name: response.headers[name] for name in _HEADERS if name in response.headers}
    return _joined([response.status_code, headers], content)


def response_from(result: bytes) -> Response:
    (status, headers), content = _split(result)
    return Response(content, status, headers | {"Cache-Control": "no-store"})


@cache
def _app(prefix: str) -> Flask:
    from tbdash.web.app import create_app  # which imports this module

    server: Flask = create_app().server
    return server


def _joined(head: list[Any], body: bytes) -> bytes:
    return b"\n".join([orjson.dumps(head), body])


def _split(message: bytes) -> tuple[list[Any], bytes]:
    head, _, body = message.partition(b"\n")
    return orjson.loads(head), body
