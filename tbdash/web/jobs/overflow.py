"""A request that passes its budget in the web worker becomes a job, whatever it asks for.

The client just waits for the response. With `Prefer: respond-async` (RFC 7240) it gets 202 and the
job's key instead, and asks `jobs/<key>` until that gives the response. See assets/queue.js.
"""

import threading
import time
from collections.abc import Callable, Hashable
from functools import partial
from typing import Any

from dash import Dash
from flask import Flask, Response, abort, jsonify, request
from htpy import base, body, div, head, html, link, main, meta, script, title

from tbdash.web import site
from tbdash.web.jobs import replay
from tbdash.web.jobs.queue import JobQueue, RefusedError
from tbdash.web.jobs.record import JobError
from tbdash.web.server import budget
from tbdash.web.server.hosting import path_prefix
from tbdash.web.server.static import asset_path
from tbdash.web.server.threads import pool

# Clients that wait in one web worker, each in an idle thread.
MAX_WAITING = 64
# A browser opens it in a tab of its own, where none of the dashboard's scripts can do the waiting.
_REPORT = "downloads.show_report"

View = Callable[..., Any]


def install(app: Dash, shared: JobQueue, local: JobQueue) -> None:
    """Put a time budget on the page's callback, and on every route of a module in `pages`.

    `local` runs jobs on this machine. It is the `shared` queue too, unless there is a broker.
    """
    server: Flask = app.server
    prefix = app.config.routes_pathname_prefix
    overflow = _Overflow(shared, local)
    views, callback = server.view_functions, f"{prefix}_dash-update-component"
    views[callback] = partial(overflow.callback, views[callback])
    of_pages = tuple(f"{blueprint.name}." for blueprint in site.blueprints())
    for endpoint in views:
        if endpoint.startswith(of_pages):
            views[endpoint] = partial(overflow.route, views[endpoint])
    server.add_url_rule(f"{prefix}jobs/{replay.KEY_PREFIX}<key>", "job", overflow.poll)
    server.register_error_handler(JobError, _refusal)


class _Overflow:
    def __init__(self, shared: JobQueue, local: JobQueue) -> None:
        self._shared, self._local = shared, local
        self._waiting = threading.BoundedSemaphore(MAX_WAITING)

    def route(self, view: View, /, **arguments: str) -> Any:
        return self._bounded(partial(view, **arguments), request.path)

    def callback(self, view: View) -> Any:
        call = request.get_json()
        if call["output"] != "reply.data":  # it only starts, polls or cancels a job
            return view()
        sent = call["inputs"][0].get("value")
        match sent:
            case {"live": "stability" | "figures"}:  # a drag, which the browser previews itself
                try:
                    return budget.if_spare(view)
                except budget.OverBudgetError:
                    return _refusal(RefusedError("busy"), retry_seconds=1)
            case {"path": str(path), "query": str(query)}:
                # By the whole address: one visitor's heavy link says nothing of another's slider.
                return self._bounded(view, (path, query, _upload_size(sent).bit_length()))
        return self._bounded(view, None)

    def poll(self, key: str) -> Response:
        job = replay.KEY_PREFIX + key
        result = self._shared.collect(job)
        if result is None:
            return _accepted(job, self._shared.share_done(job))
        return replay.response_from(result)

    def _bounded(self, work: View, kind: Hashable) -> Any:
        if replay.is_replayed(request):
            return work()
        request.get_data()  # now, so that an interrupt cannot leave it half read
        try:
            return budget.within_budget(work, kind)
        except budget.OverBudgetError:
            return self._as_job()

    def _as_job(self) -> Response:
        is_shared = self._shared is self._local or self._shared.has_workers()
        queue = self._shared if is_shared else self._local
        submit = partial(queue.submit, replay.payload_for(request), replay.KEY_PREFIX)
        # A poll may go to another machine, which would not know a job of this one's.
        if is_shared and "respond-async" in request.headers.get("Prefer", ""):
            return _accepted(submit(), None)
        if (
            is_shared
            and request.endpoint == _REPORT
            and "text/html" in request.accept_mimetypes.values()
        ):
            return _waiting_page(_accepted(submit(), None))
        if not self._waiting.acquire(blocking=False):
            raise RefusedError("busy")
        try:
            with pool.blocking():
                return _wait_for(queue, submit())
        finally:
            self._waiting.release()


def _upload_size(sent: dict[str, Any]) -> int:
    given = sent.get("attachments")
    texts = given.values() if isinstance(given, dict) else ()
    return sum(len(text) for text in texts if isinstance(text, str))


def _wait_for(queue: JobQueue, job: str) -> Response:
    has_left = request.environ.get("waitress.client_disconnected", lambda: False)
    pause = 0.1
    while (result := queue.collect(job)) is None:
        if has_left():
            queue.cancel(job)
            abort(408)
        time.sleep(pause)
        pause = min(1.1 * pause, 1)
    return replay.response_from(result)


def _accepted(job: str, share: float | None) -> Response:
    response = jsonify(job=job, share=share)
    response.status_code = 202
    response.headers.update({"Location": f"{path_prefix()}jobs/{job}", "Cache-Control": "no-store"})
    return response


def _waiting_page(accepted: Response) -> Response:
    page = html(lang="en")[
        head[
            meta(name="viewport", content="width=device-width, initial-scale=1"),
            base(href=path_prefix()),
            title["Report"],
            link(rel="stylesheet", href=asset_path("styles.css")),
            link(rel="icon", href=asset_path("icon.svg")),
            script(type="module", src=asset_path("report/waiting.js")),
        ],
        body(data_accepted=accepted.get_data(as_text=True))[
            div(id="activity", role="status"), main(".loading")["The report is being made."]
        ],
    ]
    accepted.set_data(str(page))
    accepted.mimetype = "text/html"
    return accepted


def _refusal(error: JobError, retry_seconds: int = 10) -> Response:
    headers = {"Retry-After": str(retry_seconds)} if error.status == 503 else {}
    return Response(f"{error}\n", error.status, headers, mimetype="text/plain")
