"""Pages whose jobs behave, or misbehave, as the address tells them to."""

import os
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from flask import Blueprint, request
from htpy import p

from tbdash.analysis.simulation import simulate
from tbdash.errors import InputError
from tbdash.progress import report
from tbdash.web.components import parts
from tbdash.web.page import Page


@contextmanager
def held(gate):
    gate.with_suffix(".new").write_text(str(os.getpid()))
    gate.with_suffix(".new").rename(gate)
    try:
        yield
    finally:
        gate.with_suffix(".ended").touch()


def echo(context, progress):
    """Writes its process id in the file that `view.trial.gate` names, and runs until that goes."""
    view, note = context.link.view, context.attachments.get("note", "")
    act = view.get("trial.act")
    if gate := view.get("trial.gate"):
        gate = Path(os.environ["TRIAL_GATES"]) / gate
        with held(gate):
            hoard = np.ones(50_000_000 if act == "hoard" else 1)
            while gate.exists() and hoard.size:
                progress(0.5)
                time.sleep(600 if act == "deaf" else 0.02)
    if act == "refuse":
        raise InputError(f"<b>{note}</b> is no use")
    if act == "crash":
        raise KeyError(note)
    if act == "flood":
        return p["x" * 2**25]
    run = simulate(context.scenario)
    context.data["years"] = run.time[-1:]
    trace = {"type": "scatter", "name": "people", "x": run.time, "y": run.population}
    return [
        p(data_testid="echo")[f"{context.model.id} {note}"],
        parts.graph(context, "echoed", "People", {"data": [trace], "layout": {}}),
    ]


def toil(name):
    """Never ends in a web worker's thread. In a job process, it runs until its gate is opened."""
    gate = Path(os.environ["TRIAL_GATES"]) / name
    while threading.current_thread() is not threading.main_thread():
        # As some libraries do, to any exception at all.
        try:
            sum(range(1000))
        except BaseException:
            raise InputError("an interrupt, passed off as a fault") from None
    with held(gate):
        while gate.exists():
            report(0.5)
            time.sleep(0.02)
    return f"toiled in {os.getpid()}"


def heavy(context):
    gate = context.link.view.get("trial.gate")
    return p(data_testid="toil")[toil(gate) if gate else "light", context.attachments.get("note")]


blueprint = Blueprint("trial", __name__)


@blueprint.post("/trial-route")
def heavy_route():
    return f"{toil(request.args['view.trial.gate'])} {request.get_data(as_text=True)}"


def fail(context):
    raise KeyError(context.link.view["trial.act"])


JOBS = {"echo": echo, "other": lambda context, progress: p["the other result"]}
SHARED = {"view_keys": ("trial.",), "attachments": ("note",), "jobs": JOBS}
PAGES = [
    Page(
        "trial",
        "Trial",
        "Trial",
        90,
        lambda context: [parts.job_panel("echo", "Run"), parts.job_panel("other", "Run the other")],
        **SHARED,
    ),
    Page(
        "trial-auto",
        "Unasked",
        "Trial",
        91,
        lambda context: parts.job_panel("echo", "Run", autostart=True),
        **SHARED,
    ),
    Page("trial-fault", "Faulty", "Trial", 92, fail, **SHARED),
    Page("trial-heavy", "Heavy", "Trial", 93, heavy, **SHARED),
]
