"""Serving the dashboard: with gunicorn, or with waitress where gunicorn cannot run (Windows)."""

import socket
from typing import Any

from flask import Flask

from tbdash.errors import InputError
from tbdash.web.app import create_app, warm_up
from tbdash.web.hosting import path_prefix

THREADS = 4
LONGEST_REQUEST_LINE = 8190


def serve(host: str, port: int, workers: int) -> None:
    _check_address(host, port)
    server = create_app().server
    warm_up()
    place = f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
    print(f"tbdash is at http://{place}{path_prefix()} (Ctrl+C stops it)", flush=True)
    try:
        import gunicorn.app.base  # noqa: F401
    except ImportError:
        import waitress

        waitress.serve(server, listen=place, threads=THREADS * workers)
    else:
        _serve_with_gunicorn(server, place, workers)


def _check_address(host: str, port: int) -> None:
    try:
        socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        ).close()
    except (OSError, UnicodeError, TypeError) as error:
        cause = str(error).partition(" (while")[0]
        raise InputError(
            f"cannot listen on {host} port {port}: {cause}; try another --host or --port"
        ) from None


def _serve_with_gunicorn(server: Flask, place: str, workers: int) -> None:
    from gunicorn.app.base import BaseApplication

    class Application(BaseApplication):  # type: ignore[misc]
        def load_config(self) -> None:
            settings = {
                "bind": place,
                "workers": workers,
                "threads": THREADS,
                "limit_request_line": LONGEST_REQUEST_LINE,
                "loglevel": "warning",
                "graceful_timeout": 5,
            }
            for name, value in settings.items():
                self.cfg.set(name, value)

        def load(self) -> Any:
            return server

    Application().run()
