"""The HTTP server: waitress, with deadlines for slow clients.

Its event loop reads a whole request before a thread sees it, and sends the reply after the thread
has left. So a slow upload or download costs a connection, and never a thread.
"""

import socket
import time
from contextlib import suppress
from http import HTTPStatus
from typing import Any
from wsgiref.types import WSGIApplication

from waitress import wasyncore
from waitress.channel import HTTPChannel
from waitress.server import BaseWSGIServer, create_server
from waitress.utilities import Error

from tbdash.web.server.idle import idle_tasks
from tbdash.web.server.refusals import MAX_REQUEST_BYTES, TOO_LARGE
from tbdash.web.server.threads import pool

# A request starts with this long to arrive. Its bytes earn more time, but never more in hand.
REQUEST_SECONDS = 30
MIN_BYTES_PER_SECOND = 500
IDLE_SECONDS = 10
# The system's own buffer can take minutes to drain to a slow phone, unseen from here.
UNREAD_SECONDS = 300

_REFUSALS = {
    408: "The request arrived too slowly. Check your connection, and try again.",
    413: TOO_LARGE,
    431: "The address or its headers are too long.",
}


class HttpServer:
    """Serves `app` on listening sockets, for as long as `step` is called."""

    def __init__(
        self, app: WSGIApplication, sockets: list[socket.socket], threads: int, connections: int
    ) -> None:
        self._map: dict[int, Any] = {}
        self._next_check, self._last_busy = 0.0, time.monotonic()
        pool.grow(threads)
        create_server(
            app,
            map=self._map,
            _dispatcher=pool.dispatcher,
            sockets=sockets,
            connection_limit=connections,
            channel_timeout=UNREAD_SECONDS,
            max_request_header_size=2**16,
            max_request_body_size=MAX_REQUEST_BYTES + 1,
            recv_bytes=2**18,
            outbuf_overflow=2**21,  # larger replies wait in a temporary file; Plotly's is smaller
            outbuf_high_watermark=2**30,  # beyond it, a thread would wait for the client
            clear_untrusted_proxy_headers=False,  # an export's link follows X-Forwarded-Proto
        )
        self._listeners = [each for each in self._map.values() if isinstance(each, BaseWSGIServer)]
        for listener in self._listeners:
            listener.channel_class = _Connection
            # As gunicorn's own workers give it: the address that is listened on.
            listener.server_name = listener.effective_host  # type: ignore[attr-defined]

    def step(self) -> None:
        """Handle what the sockets have ready, waiting up to half a second for it."""
        wasyncore.loop(0.5, use_poll=True, map=self._map, count=1)
        if pool.dispatcher.active_count or pool.dispatcher.queue:
            self._last_busy = time.monotonic()
        if time.monotonic() >= self._next_check:
            self._next_check = time.monotonic() + 0.5
            for connection in self._connections():
                connection.enforce_deadline()
            idle_tasks.advance(time.monotonic() - self._last_busy)

    def finish(self, seconds: float) -> None:
        """Accept no more connections, and give the replies under way this long."""
        for listener in self._listeners:
            listener.accepting = False
        end = time.monotonic() + seconds
        while time.monotonic() < end and any(
            each.requests or each.total_outbufs_len for each in self._connections()
        ):
            self.step()

    def close(self) -> None:
        """Close every connection at once, and the listening sockets."""
        wasyncore.close_all(self._map)

    def _connections(self) -> list["_Connection"]:
        return [each for each in self._map.values() if isinstance(each, _Connection)]


class _RefusalError(Error):
    """One line, like the app's own refusals. waitress's would quote the request."""

    def __init__(self, code: int) -> None:
        super().__init__(_REFUSALS.get(code, "This is not a valid HTTP request."))
        self.code, self.reason = code, HTTPStatus(code).phrase

    def to_response(self, ident: str | None = None) -> Any:
        headers = [("Content-Type", "text/plain; charset=utf-8")]
        return f"{self.code} {self.reason}", headers, f"{self.body}\n".encode()


class _Connection(HTTPChannel):
    _deadline = 0.0
    _refused = _lingering = False

    def received(self, data: bytes) -> bool:
        if self._lingering:
            return False
        latest = time.monotonic() + REQUEST_SECONDS
        earned = self._deadline + len(data) / MIN_BYTES_PER_SECOND
        self._deadline = latest if self.request is None else min(earned, latest)
        return super().received(data)

    def enforce_deadline(self) -> None:
        if self.requests:  # the app has it
            return
        overdue, idle = time.monotonic() > self._deadline, time.time() - self.last_activity
        if self._lingering:
            expired = overdue
        elif self.total_outbufs_len:
            expired = idle > UNREAD_SECONDS
        else:
            expired = self.request is None and idle > IDLE_SECONDS
            if self.request and overdue:
                self._time_out(self.request)
        if expired:
            super().handle_close()

    def _time_out(self, request: Any) -> None:
        request.error, request.path = _RefusalError(408), ""
        self.requests, self.request = [request], None
        pool.dispatcher.add_task(self)  # type: ignore[arg-type]

    def send_continue(self) -> None:
        if self.request and not self.request.error:
            super().send_continue()

    def service(self) -> None:
        if error := self.requests[0].error:
            self.logger.warning("Invalid request, refused with %d", error.code)
            self.requests[0].error, self._refused = _RefusalError(error.code), True
        super().service()

    def handle_close(self) -> None:
        """After a refusal, discard what still comes: a reset would keep the client from reading."""
        if self._refused and not self._lingering and self.socket:
            self._lingering, self.will_close, self.request = True, False, None
            self._deadline = time.monotonic() + REQUEST_SECONDS
            with suppress(OSError):
                self.socket.shutdown(socket.SHUT_WR)
                return
        super().handle_close()

    def check_client_disconnected(self) -> bool:  # type: ignore[override]
        """What the app gets as `waitress.client_disconnected`."""
        try:
            return not (self.socket and self.socket.recv(1, socket.MSG_PEEK))
        except OSError as error:
            return not isinstance(error, BlockingIOError)
