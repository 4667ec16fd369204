"""Uploads held for a few minutes, so that a tab sends each only once. See assets/upload-cache.js.

The copy is encrypted with a random key that only the tab keeps, as part of its token. A call
carries `{"token": …}` in place of the attachment, and the text is put back before Dash reads it.
"""

import hashlib
import random
import re
import secrets
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from dash import Dash
from flask import Flask, Response, abort, request

from tbdash.web.jobs.store import Store
from tbdash.web.server.refusals import MAX_REQUEST_BYTES

KEPT_SECONDS = 600
# For uploads of up to so many bytes, so many slots: 384 MB in all.
SLOTS = {2**19: 256, 2**21: 64, MAX_REQUEST_BYTES: 8}
_PROBES = 16
_MOST_ATTACHMENTS = 16
_TOKEN = re.compile(r"(\d{1,8}-\d{1,3})\.([0-9a-f]{64})", re.ASCII)


class UploadCache:
    """A store that fails behaves as one that is full or has forgotten: the tab has the file."""

    def __init__(self, store: Store) -> None:
        self._store = store

    def put(self, content: bytes) -> str | None:
        """The token for the content, or `None` if no slot is free."""
        size = min(size for size in SLOTS if size >= len(content))
        key = secrets.token_hex(32)
        entry = _fingerprint(key) + _crypt(key, content)
        with suppress(*self._store.failures):
            for number in random.sample(range(SLOTS[size]), min(_PROBES, SLOTS[size])):
                slot = f"{size}-{number}"
                name = _name(slot)
                if not self._store.has(name) and self._store.add(name, entry, KEPT_SECONDS):
                    return f"{slot}.{key}"
        return None

    def get(self, token: str) -> bytes | None:
        """The content, which is then kept for longer; `None` if it has gone."""
        with suppress(KeyError, *self._store.failures):
            name, key, encrypted = self._find(token)
            self._store.renew(name, KEPT_SECONDS)
            return _crypt(key, encrypted)
        return None

    def delete(self, token: str) -> None:
        with suppress(KeyError, *self._store.failures):
            self._store.delete(self._find(token)[0])

    def _find(self, token: str) -> tuple[str, str, bytes]:
        """The entry's name, key and ciphertext. Raises `KeyError` unless it is this token's."""
        if parts := _TOKEN.fullmatch(token):
            name, key = _name(parts[1]), parts[2]
            entry, mark = self._store.get(name) or b"", _fingerprint(key)
            if entry.startswith(mark):
                return name, key, entry[len(mark) :]
        raise KeyError


def install(app: Dash, store: Callable[[], Store]) -> None:
    """Call it after `refusals.install`, which checks the shape of a call."""
    server: Flask = app.server
    prefix = app.config.routes_pathname_prefix

    @server.post(f"{prefix}uploads")
    def receive() -> dict[str, str | None]:
        content = request.get_data()
        try:
            return {"token": UploadCache(store()).put(content)}
        except OSError:  # the job folder cannot be made
            return {"token": None}

    @server.post(f"{prefix}uploads/delete")
    def delete() -> tuple[str, int]:
        UploadCache(store()).delete(request.get_data(as_text=True))
        return "", 204

    @server.before_request
    def restore() -> Response | None:
        if request.endpoint != f"{prefix}_dash-update-component" or request.method != "POST":
            return None
        # Flask keeps the parsed body, so Dash sees what is changed here.
        attachments, missing, room = _attachments(request.get_json()), [], MAX_REQUEST_BYTES
        for name, given in attachments.items():
            token = given.get("token") if isinstance(given, dict) else None
            if not isinstance(token, str) or not _TOKEN.fullmatch(token):
                continue
            content = UploadCache(store()).get(token)
            if content is None:
                missing.append(token)
                continue
            if (room := room - len(content)) < 0:
                abort(413)
            attachments[name] = content.decode(errors="replace")
        # 204 is Dash's "nothing to update".
        return Response(None, 204, {"Missing-Uploads": " ".join(missing)}) if missing else None


def _attachments(call: Any) -> dict[str, Any]:
    """Those of a call, unless there are more than any page takes; the callback refuses the rest."""
    with suppress(LookupError, TypeError):
        found = call["inputs"][0]["value"]["attachments"]
        if isinstance(found, dict) and len(found) <= _MOST_ATTACHMENTS:
            return found
    return {}


def _name(slot: str) -> str:
    return f"tbdash:upload:{slot}"


def _fingerprint(key: str) -> bytes:
    return hashlib.sha256(key.encode()).digest()


def _crypt(key: str, content: bytes) -> bytes:
    """Encrypt or decrypt, with SHAKE-256 as a stream cipher. A key serves one upload only."""
    stream = hashlib.shake_256(key.encode()).digest(len(content))
    return (np.frombuffer(content, np.uint8) ^ np.frombuffer(stream, np.uint8)).tobytes()
