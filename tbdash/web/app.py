"""The app factory."""

import gc
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from dash import Dash, Input, Output, dcc, html
from flask import Flask

from tbdash.analysis.simulation import simulate
from tbdash.analysis.stability import analyse_scenario
from tbdash.api.costs import costs
from tbdash.errors import TbdashError
from tbdash.lessons.catalog import check_own_lessons
from tbdash.models.catalog import all_models
from tbdash.models.model import Model
from tbdash.scenario import Scenario
from tbdash.solver.logarithms import log_derivative
from tbdash.web import site
from tbdash.web.callbacks import first_picture, model_script
from tbdash.web.callbacks.update import update_page
from tbdash.web.components.frame import NAME, index_template
from tbdash.web.jobs import callbacks, overflow
from tbdash.web.jobs.manager import JobManager
from tbdash.web.server import hosting, static, upload_cache
from tbdash.web.server.idle import idle_tasks
from tbdash.web.server.refusals import callback_failed


def create_app() -> Dash:
    """Every control edits the address. The browser puts that in `request`, and draws `reply`."""
    prefix = hosting.path_prefix()
    server = Flask("tbdash", static_folder=None)
    app = Dash(
        "tbdash",
        server=server,  # type: ignore[arg-type]
        url_base_pathname=prefix,
        title=NAME,
        update_title="",
        index_string=index_template(prefix),
        include_assets_files=False,
        add_log_handler=False,
        on_error=callback_failed,
    )
    manager = JobManager()
    job_stores = callbacks.install(app, manager)
    app.layout = html.Div([dcc.Store(id="request"), dcc.Store(id="reply"), *job_stores])
    app.callback(Output("reply", "data"), Input("request", "data"), prevent_initial_call=True)(
        update_page
    )
    # Its first call tells the browser that Dash's renderer is ready for a job.
    app.clientside_callback(  # type: ignore[no-untyped-call]
        "() => { window.dispatchEvent(new Event('dash-ready')); }", Input("reply", "data")
    )
    for blueprint in (static.blueprint, model_script.blueprint, *site.blueprints()):
        server.register_blueprint(blueprint, url_prefix=prefix.rstrip("/"))
    overflow.install(app, manager.queue, manager.local)
    hosting.install(app)
    upload_cache.install(app, lambda: manager.queue.backend.store)
    first_picture.install(app)
    return app


def warm_up() -> None:
    """Compile the small models before the workers fork, so that no visitor waits for them.

    A large model would hold up the start, so each worker compiles it once it has nothing to do.
    """
    for model in all_models():
        steps = [partial(_prepare, step, model) for step in _PREPARATIONS]
        if model.is_large:
            idle_tasks.add(*steps)
            continue
        for step in steps:
            step()
        log_derivative(model)
    check_own_lessons()
    # Or each full collection would go through all of this again, and hold up every thread.
    gc.freeze()


_PREPARATIONS: tuple[Callable[[Model], object], ...] = (
    lambda model: model.structure,
    lambda model: analyse_scenario(Scenario.of(model)),
    lambda model: simulate(Scenario.of(model)),
    lambda model: model.declaration.costs and costs(Scenario.of(model)),
    model_script.model_script,
)


def _prepare(step: Callable[[Model], object], model: Model) -> None:
    with suppress(TbdashError):  # a lecturer's model says what is wrong on its own page
        step(model)
