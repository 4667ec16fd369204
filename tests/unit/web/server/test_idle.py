"""Large models are compiled after the start, while the server is quiet."""

import threading
from dataclasses import replace

import pytest

from tbdash.models.catalog import shipped_model
from tbdash.web import app
from tbdash.web.server.idle import QUIET_SECONDS, IdleTasks


def take_all(tasks):
    while tasks._steps:
        tasks.advance(QUIET_SECONDS)
        tasks._thread.join()


def test_steps_wait_for_quiet_and_for_each_other():
    tasks, release, taken = IdleTasks(), threading.Event(), []
    tasks.add(release.wait, lambda: taken.append("second"))
    tasks.advance(QUIET_SECONDS / 2)
    assert len(tasks._steps) == 2
    for _ in range(3):
        tasks.advance(QUIET_SECONDS)
    assert (len(tasks._steps), taken) == (1, [])
    release.set()
    take_all(tasks)
    assert taken == ["second"]


@pytest.mark.slow
def test_the_start_does_not_multiply_out_a_large_model(monkeypatch):
    large, tasks = replace(shipped_model("national"), id="large", digest="unseen"), IdleTasks()
    monkeypatch.setattr(app, "all_models", lambda: [large])
    monkeypatch.setattr(app, "idle_tasks", tasks)
    monkeypatch.setattr(app.gc, "freeze", lambda: None)
    app.warm_up()
    assert "flows" not in vars(large)
    take_all(tasks)
    assert {"flows", "derivative"} <= set(vars(large))
