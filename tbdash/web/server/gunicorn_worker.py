"""The gunicorn worker that runs `HttpServer`. gunicorn only starts, watches and restarts it."""

import os
import resource
from typing import Any

from gunicorn.workers.base import Worker
from gunicorn.workers.gthread import ThreadWorker

from tbdash.web.server.http_server import HttpServer

# A socket, and a temporary file each for a large request and a large reply.
_FILES_PER_CONNECTION = 3


class BufferingWorker(Worker):  # type: ignore[misc]
    def __new__(cls, age: int, ppid: int, sockets: Any, app: Any, *others: Any) -> Any:
        if app.cfg.is_ssl or app.cfg.accesslog or app.cfg.max_requests:
            worker = ThreadWorker(age, ppid, sockets, app, *others)
            worker.log.warning(
                "TLS, an access log and --max-requests need gunicorn's own worker, in which a "
                "slow client holds a thread: put a proxy that buffers in front of it"
            )
            return worker
        return super().__new__(cls)

    def run(self) -> None:
        files = _allow_open_files(_FILES_PER_CONNECTION * self.cfg.worker_connections)
        sockets = [listener.sock for listener in self.sockets]
        server = HttpServer(self.wsgi, sockets, self.cfg.threads, files // _FILES_PER_CONNECTION)
        while self.alive and self.ppid == os.getppid():
            self.notify()
            server.step()
        server.finish(self.cfg.graceful_timeout)


def _allow_open_files(wanted: int) -> int:
    """Raise this process's limit, which on macOS starts at 256. Gives how many it may open."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    allowed = wanted if hard == resource.RLIM_INFINITY else min(wanted, hard)
    if soft != resource.RLIM_INFINITY and soft < allowed:
        resource.setrlimit(resource.RLIMIT_NOFILE, (allowed, hard))
    return allowed
