"""Serving the dashboard: in gunicorn's workers, or in one process where it cannot run (Windows)."""

import socket
from contextlib import closing, suppress
from typing import Any

from flask import Flask

from tbdash.errors import InputError
from tbdash.web.app import create_app, warm_up
from tbdash.web.server.hosting import path_prefix
from tbdash.web.server.http_server import HttpServer

THREADS = 4
# `select` on Windows takes at most 512.
_SINGLE_PROCESS_CONNECTIONS = 480
GUNICORN_SETTINGS = {
    "worker_class": "tbdash.web.server.gunicorn_worker.BufferingWorker",
    "threads": THREADS,
    "limit_request_line": 8190,  # for gunicorn's own workers; a link may take 7,500
    "graceful_timeout": 5,
    # It would be one socket in the home folder, whichever server came last.
    "control_socket_disable": True,
}


def serve(host: str, port: int, workers: int) -> None:
    _listen(host, port).close()
    server = create_app().server
    warm_up()
    place = f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
    print(f"tbdash is at http://{place}{path_prefix()} (Ctrl+C stops it)", flush=True)
    try:
        import gunicorn.app.base  # noqa: F401
    except ImportError:
        sockets = [_listen(host, port)]
        http = HttpServer(server, sockets, THREADS * workers, _SINGLE_PROCESS_CONNECTIONS)
        with closing(http), suppress(KeyboardInterrupt):
            while True:
                http.step()
    else:
        _serve_with_gunicorn(server, place, workers)


def _listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except (OSError, UnicodeError, TypeError) as error:
        cause = str(error).partition(" (while")[0]
        raise InputError(
            f"cannot listen on {host} port {port}: {cause}; try another --host or --port"
        ) from None


def _serve_with_gunicorn(server: Flask, place: str, workers: int) -> None:
    from gunicorn.app.base import BaseApplication

    class Application(BaseApplication):  # type: ignore[misc]
        def load_config(self) -> None:
            own = {"bind": place, "workers": workers, "loglevel": "warning"}
            for name, value in (GUNICORN_SETTINGS | own).items():
                if name in self.cfg.settings:  # older releases have no control socket
                    self.cfg.set(name, value)

        def load(self) -> Any:
            return server

    Application().run()
