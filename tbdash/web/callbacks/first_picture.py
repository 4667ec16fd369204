"""A page's first HTML, holding the reply to its address: words, numbers and sketched curves.

The browser paints that before any script has run. See `start` in assets/session.js.
"""

import re
from contextlib import suppress
from typing import Any

import orjson
from dash import Dash
from flask import Flask, Response, request

from tbdash.links.model_files import lacks_files
from tbdash.web.callbacks.update import Request, page_context, update_page
from tbdash.web.components.frame import filled
from tbdash.web.components.sliders import with_values
from tbdash.web.server import budget

_EMPTY_GRAPH = re.compile(r'(<div id="([^"]+)"[^>]* data-graph=[^>]*>)</div>')


def install(app: Dash) -> None:
    """Call it after `refusals.install`, which answers for the pages that do not exist."""
    server: Flask = app.server
    prefix = app.config.routes_pathname_prefix

    @server.before_request
    def serve() -> Response | None:
        if request.method == "GET" and request.endpoint in (prefix, f"{prefix}<path:path>"):
            path = request.path.removeprefix(prefix)
            query = request.query_string.decode(errors="replace")
            if lacks_files(query):  # only the browser has this model
                return None
            # A page that is too heavy, or fails, comes as the bare frame. That asks for it again,
            # and then waits its turn or reports the failure.
            with suppress(Exception):
                slots = budget.if_spare(lambda: _slots(path, query))
                return Response(filled(app.index(), slots))  # type: ignore[no-untyped-call]
        return None


def _slots(path: str, query: str) -> dict[str, str]:
    """The markup of each region, and the rest of the reply for the scripts."""
    asked = Request(serial=0, path=path, query=query, sketches=True)
    reply = update_page(asked)
    slots = {name: markup for name, (_, markup) in reply["regions"].items()}
    slots["controls"] = with_values(slots["controls"], page_context(asked)[1].scenario)
    slots["main"] = with_sketches(slots["main"], reply["sketches"])
    first = {
        "address": {"path": path, "query": query},
        "digests": {name: digest for name, (digest, _) in reply["regions"].items()},
        "packed": reply["packed"],
    }
    return slots | {"reply": _as_script(first)}


def with_sketches(markup: str, sketches: dict[str, str]) -> str:
    """The markup with a sketch in each of its empty graphs."""

    def fill(graph: re.Match[str]) -> str:
        return f'{graph[1]}<div class="frame">{sketches.get(graph[2], "")}</div></div>'

    return _EMPTY_GRAPH.sub(fill, markup)


def _as_script(data: Any) -> str:
    text = orjson.dumps(data).decode().replace("<", r"\u003c")
    return f'<script type="application/json" id="first-reply">{text}</script>'
