"""What a public server needs: headers, a size limit, compression and a health check."""

import gzip
import os
import re
import threading

from cachetools import LRUCache
from dash import Dash
from flask import Flask, Response, request

from tbdash.errors import InputError, TbdashError, quoted

MAX_REQUEST_BYTES = 16 * 2**20
_WORTH_COMPRESSING = 600
_COMPRESSIBLE = ("text/", "application/json", "application/javascript", "image/svg")

_compressed: LRUCache[str, bytes] = LRUCache(8 * 2**20, getsizeof=len)
_lock = threading.Lock()


def path_prefix() -> str:
    given = os.environ.get("TBDASH_PREFIX", "").strip("/")
    if not re.fullmatch(r"[\w./~-]*", given, re.ASCII):
        raise InputError(f"TBDASH_PREFIX must be a path such as /tb, not {quoted(given)}")
    return f"/{given}/" if given else "/"


def install(app: Dash) -> None:
    server: Flask = app.server
    server.config["MAX_CONTENT_LENGTH"] = MAX_REQUEST_BYTES
    for path in {"/healthz", f"{path_prefix()}healthz"}:
        server.add_url_rule(
            path,
            f"health {path}",
            lambda: Response("ok\n", mimetype="text/plain", headers={"Cache-Control": "no-store"}),
        )
    server.register_error_handler(
        TbdashError, lambda error: Response(f"{error}\n", 400, mimetype="text/plain")
    )
    headers = _security_headers(app)

    @server.after_request
    def finish(response: Response) -> Response:
        response.headers.update(headers)
        return _compress(response)


def _security_headers(app: Dash) -> dict[str, str]:
    embedders = " ".join(os.environ.get("TBDASH_EMBED_ORIGINS", "").replace(",", " ").split())
    policy = [
        "default-src 'self'",
        f"script-src 'self' {' '.join(app.csp_hashes())}",
        "style-src 'self' 'unsafe-inline'",  # Plotly styles its SVG inline
        "img-src 'self' data: blob:",
        "object-src 'none'",
        "base-uri 'self'",
        "form-action 'self'",
        f"frame-ancestors 'self' {embedders}".strip(),
    ]
    return {
        "Content-Security-Policy": "; ".join(policy),
        "X-Content-Type-Options": "nosniff",
        "Referrer-Policy": "no-referrer",
    }


def _compress(response: Response) -> Response:
    if response.status_code != 200 or not (response.mimetype or "").startswith(_COMPRESSIBLE):
        return response
    response.vary.add("Accept-Encoding")
    if not request.accept_encodings["gzip"]:
        return response
    response.direct_passthrough = False
    content = response.get_data()
    if len(content) < _WORTH_COMPRESSING:
        return response
    if response.cache_control.max_age:
        with _lock:
            if request.path not in _compressed:
                _compressed[request.path] = gzip.compress(content, 6)
            response.set_data(_compressed[request.path])
    else:
        response.set_data(gzip.compress(content, 1))
    response.headers["Content-Encoding"] = "gzip"
    return response
