"""The headers on every response, and its compression."""

import gzip
import hashlib
import os
import re
import threading

from cachetools import LRUCache
from dash import Dash
from flask import Response, request
from isal import igzip

from tbdash.errors import InputError, quoted

EMBED_VARIABLE = "TBDASH_EMBED_ORIGINS"

_ORIGIN = re.compile(r"\*|(https?://)?(\*\.)?[a-z\d-]+(\.[a-z\d-]+)*(:(\d+|\*))?", re.ASCII | re.I)
_WORTH_COMPRESSING = 600
_COMPRESSIBLE = ("text/", "application/json", "application/javascript", "image/svg")

_compressed: LRUCache[bytes, bytes] = LRUCache(8 * 2**20, getsizeof=len)
_lock = threading.Lock()


def install(app: Dash) -> None:
    """Call it last: the policy names each of the app's inline scripts."""
    headers = _security_headers(app)

    def finish(response: Response) -> Response:
        response.headers.update(headers)
        # An answer to a POST may hold a visitor's data. `no-store` on a page would slow Back.
        unkept = "no-store" if request.method == "POST" else "no-cache"
        response.headers.setdefault("Cache-Control", unkept)
        return _compress(response)

    app.server.after_request(finish)


def _embedders() -> list[str]:
    given = os.environ.get(EMBED_VARIABLE, "").replace(",", " ").split()
    origins = [origin.removesuffix("/") for origin in given]
    for origin in origins:
        if not _ORIGIN.fullmatch(origin):
            raise InputError(
                f"{EMBED_VARIABLE} must list sites such as https://moodle.example.edu, "
                f"not {quoted(origin)}"
            )
    return origins


def _security_headers(app: Dash) -> dict[str, str]:
    embedders = _embedders()
    policy = [
        "default-src 'self'",
        f"script-src 'self' {' '.join(dict.fromkeys(app.csp_hashes()))}",
        "style-src 'self' 'unsafe-inline'",  # Plotly styles its SVG inline
        "img-src 'self' data: blob:",
        "object-src 'none'",
        "base-uri 'self'",
        "form-action 'self'",
        " ".join(["frame-ancestors 'self'", *embedders]),
    ]
    return {
        "Content-Security-Policy": "; ".join(policy),
        "X-Content-Type-Options": "nosniff",
        "Referrer-Policy": "no-referrer",
        "Permissions-Policy": "camera=(), microphone=(), geolocation=()",
        **({} if embedders else {"X-Frame-Options": "SAMEORIGIN"}),
    }


def _compress(response: Response) -> Response:
    if response.status_code != 200 or not (response.mimetype or "").startswith(_COMPRESSIBLE):
        return response
    response.vary.add("Accept-Encoding")
    if response.content_encoding or not request.accept_encodings["gzip"]:
        return response
    response.direct_passthrough = False
    content = response.get_data()
    if len(content) < _WORTH_COMPRESSING:
        return response
    static = response.cache_control.max_age
    # ISA-L is several times faster than zlib, which packs tighter.
    response.set_data(_compressed_once(content) if static else igzip.compress(content, 1))
    response.headers["Content-Encoding"] = "gzip"
    if tag := response.get_etag()[0]:
        response.set_etag(tag, weak=True)
    return response


def _compressed_once(content: bytes) -> bytes:
    # By content, since Dash serves one file under any fingerprint.
    key = hashlib.sha1(content, usedforsecurity=False).digest()
    # Held throughout, so that a class arriving together compresses Plotly once.
    with _lock:
        if key not in _compressed:
            _compressed[key] = gzip.compress(content, 6)
        return _compressed[key]
