"""A Dash background callback for each job that a page declares. See assets/widgets/jobs.js."""

from dash import Dash, Input, Output, dcc

from tbdash.web import site
from tbdash.web.jobs.manager import JobManager
from tbdash.web.jobs.worker import run_page_job

_POLL_MILLISECONDS = 400
_PASS_ON = "(news) => { window.dispatchEvent(new CustomEvent('dash-job', { detail: news })); }"


def install(app: Dash, manager: JobManager) -> list[dcc.Store]:
    """Register the callbacks, and give the stores that they need in the layout."""
    app.server.before_request(manager.resume)
    names = sorted({name for page in site.all_pages() for name in page.jobs})
    for name in names:
        app.callback(
            Output(f"result-{name}", "data"),
            Input(f"order-{name}", "data"),
            background=True,
            manager=manager,
            progress=Output("progress", "data"),
            cancel=Input(f"cancel-{name}", "data"),
            interval=_POLL_MILLISECONDS,
            prevent_initial_call=True,
        )(run_page_job)
    # One each, since Dash holds a callback back while any of its inputs is being computed.
    for store in ("progress", *(f"result-{name}" for name in names)):
        app.clientside_callback(  # type: ignore[no-untyped-call]
            _PASS_ON, Input(store, "data"), prevent_initial_call=True
        )

    # A tab that is closing cannot wait for Dash, but it can send a beacon.
    @app.server.post(f"{app.config.routes_pathname_prefix}jobs/<job>/cancel")  # type: ignore[untyped-decorator]
    def cancel(job: str) -> tuple[str, int]:
        manager.queue.cancel(job)
        return "", 204

    kinds = ("order", "cancel", "result")
    return [
        dcc.Store("progress"),
        *(dcc.Store(f"{kind}-{name}") for name in names for kind in kinds),
    ]
