"""Requests that the dashboard does not make get a 4xx and one line; its own faults, a 500."""

from typing import Any, NoReturn

import orjson
from dash import Dash
from dash.exceptions import DependencyException
from flask import Flask, Response, abort, request
from flask.json.provider import DefaultJSONProvider
from pydantic import BaseModel, Field, ValidationError
from werkzeug.exceptions import HTTPException

from tbdash.errors import InputError, TbdashError
from tbdash.web import site
from tbdash.web.server.logs import log_failure

MAX_REQUEST_BYTES = 16 * 2**20
TOO_LARGE = f"The request is larger than the limit of {MAX_REQUEST_BYTES // 2**20} MB."
# Parsing JSON cannot be interrupted, and its cost lies in the number of values.
_MAX_JSON_VALUES = 50_000
MALFORMED = "This is not a request that the dashboard makes. Reload the page."
FAULT = "This failed because of a fault in the dashboard."


class _Property(BaseModel, strict=True, extra="forbid"):
    id: str
    property: str

    def __str__(self) -> str:
        return f"{self.id}.{self.property}"


class _Input(_Property):
    value: Any = None


class _Call(BaseModel, strict=True, extra="forbid"):
    """What Dash's renderer posts. Dash itself trusts it, and fails on any other shape."""

    output: str
    outputs: _Property
    inputs: list[_Input] = Field(max_length=1)
    state: list[Any] = Field([], max_length=0)
    changed: list[str] = Field([], alias="changedPropIds", max_length=1)
    parsed: Any = Field(None, alias="parsedChangedPropsIds")


class _StrictJson(DefaultJSONProvider):
    """orjson refuses deep nesting and broken Unicode, which Python's parser trips on or passes."""

    def loads(self, s: str | bytes, **_: Any) -> Any:
        content = s.encode() if isinstance(s, str) else s
        if len(content) > _MAX_JSON_VALUES and sum(map(content.count, b",[{")) > _MAX_JSON_VALUES:
            raise ValueError("too many values")
        return orjson.loads(content)


def install(app: Dash) -> None:
    server: Flask = app.server
    prefix = app.config.routes_pathname_prefix
    server.config["MAX_CONTENT_LENGTH"] = MAX_REQUEST_BYTES
    server.json = _StrictJson(server)
    server.register_error_handler(Exception, _one_line)

    @server.before_request
    def refuse() -> Response | None:
        if (request.content_length or 0) > MAX_REQUEST_BYTES:
            abort(413)
        if request.endpoint == f"{prefix}_dash-update-component" and request.method == "POST":
            _check_call(app)
        elif request.endpoint == f"{prefix}<path:path>":
            return _missing_page(app, request.path.removeprefix(prefix))
        return None


def callback_failed(error: Exception) -> NoReturn:
    """For Dash's `on_error`. Without one, it prints the error's message."""
    if isinstance(error, HTTPException):
        raise error
    log_failure("A request", error)
    abort(500, FAULT)


def _check_call(app: Dash) -> None:
    # Dash would unpack it, to any size.
    if request.content_encoding:
        abort(415, "Compressed requests are not accepted.")
    try:
        call = _Call.model_validate(request.get_json(silent=True))
    except ValidationError:
        abort(400, MALFORMED)
    known = app.callback_map.get(call.output, {})
    if (
        "callback" not in known
        or str(call.outputs) != call.output
        or list(map(str, call.inputs)) != [str(_Property(**each)) for each in known["inputs"]]
        or not all(text.isascii() for texts in request.args.listvalues() for text in texts)
    ):
        abort(400, MALFORMED)


def _missing_page(app: Dash, path: str) -> Response | None:
    try:
        site.find_page(path)
    except InputError:
        if "text/html" not in request.accept_mimetypes.values():
            abort(404, "There is no such page.")
        # A person with a mistyped link still gets the scenario, and a notice.
        return Response(app.index(), 404)  # type: ignore[no-untyped-call]
    return None


def _one_line(error: Exception) -> Response:
    if isinstance(error, HTTPException):
        response = Response(status=error.code, headers=error.get_headers())
        line = TOO_LARGE if error.code == 413 else error.description
    elif isinstance(error, TbdashError):
        response, line = Response(status=400), str(error)
    elif isinstance(error, DependencyException):
        response, line = Response(status=404), "There is no such file."
    else:
        log_failure("A request", error)
        response, line = Response(status=500), FAULT
    response.set_data(f"{line}\n")
    response.mimetype = "text/plain"
    return response
