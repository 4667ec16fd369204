"""Who may have an edited model compiled, and what such a model can and cannot do to a server."""

import gc
import time
import weakref
from types import FunctionType

import numpy as np
import pytest

import tbdash
from tbdash.kernels.machine import Compiled, Routine
from tbdash.links.model_files import files_of, with_files
from tbdash.links.packed import deflated
from tbdash.models import catalog, edited
from tbdash.models.model import Model
from tbdash.solver.compiled import advance
from tbdash.solver.integrate import integrate
from tbdash.web.app import create_app
from tbdash.web.callbacks.model_script import model_script
from tbdash.web.callbacks.update import update_page
from tbdash.web.server import budget, editing
from tbdash.web.server.interrupts import Interruptible

MINIMAL = catalog.minimal_text()


def with_groups(*counts):
    strata = (
        f'\n[strata.s{number}]\nlabel = "S"\ngroups = {[str(each) for each in range(count)]}\n'
        for number, count in enumerate(counts)
    )
    return MINIMAL + "".join(strata)


def query_for(model):
    return with_files(f"model={catalog.model_key(model)}", files_of([model]))


def in_a_web_worker(work):
    with editing.terms(allowed=True):
        return budget.within_budget(work)


@pytest.fixture
def check(monkeypatch):
    """Posts a text as the page does, to a new server. Nothing runs out of time."""
    monkeypatch.setattr(budget, "SLOW_SECONDS", 600)

    def post(text, setting="", listening="127.0.0.1", headers=None):
        monkeypatch.setenv(editing.VARIABLE, setting)
        return (
            create_app()
            .server.test_client()
            .post(
                "/model/check",
                data=text,
                headers=headers,
                environ_overrides={"SERVER_NAME": listening},
            )
            .json
        )

    return post


@pytest.mark.parametrize(
    ("how", "is_allowed"),
    [
        ({}, True),
        ({"setting": "off"}, False),
        ({"listening": "0.0.0.0"}, False),
        ({"headers": {"X-Forwarded-For": "192.0.2.1"}}, False),
        ({"headers": {"Host": "tb.example.edu"}}, False),
        ({"listening": "0.0.0.0", "setting": "on"}, True),
    ],
)
def test_editing_is_on_for_loopback_alone_unless_the_host_says(check, how, is_allowed):
    answer = check(MINIMAL, **how)
    assert answer.get("key") == (edited.key_for(MINIMAL) if is_allowed else None)
    assert is_allowed or answer["mistake"] == {"cause": editing.OFF, "position": None}


def test_a_link_cannot_bring_a_model_to_a_server_that_refuses_them():
    query = query_for(tbdash.read_model(MINIMAL))
    with editing.terms(allowed=False), pytest.raises(tbdash.InputError, match="does not run"):
        tbdash.from_link(query)


def test_a_text_or_strata_past_the_limits_are_refused_before_any_algebra(check, monkeypatch):
    monkeypatch.setattr(Model, "flows", property(lambda _: pytest.fail("multiplied out")))
    assert "at most 64 KB" in check(MINIMAL + "#" * edited.MAX_BYTES)["mistake"]["cause"]
    assert "the limit is 2,000" in check(with_groups(200, 200, 200))["mistake"]["cause"]
    bomb = MINIMAL + "#" * 10**7
    key = edited.key_for(bomb)
    with pytest.raises(tbdash.InputError, match="at most 64 KB"):
        tbdash.from_link(f"model={key}&{key}={deflated(bomb)}")


def test_a_start_that_an_edit_makes_impossible_is_marked(check):
    text = 'start = "endemic"\n' + MINIMAL.replace("default = 10", "default = 1")
    mistake = check(text)["mistake"]
    assert (mistake["position"]["line"], "remove this line" in mistake["cause"]) == (1, True)


def test_many_cells_are_left_to_a_job_even_if_the_model_is_known(monkeypatch):
    monkeypatch.setattr(budget, "SLOW_SECONDS", 600)
    most = editing.MAX_CELLS_IN_A_WEB_WORKER // 3
    assert in_a_web_worker(lambda: tbdash.read_model(with_groups(most))).size == 3 * most
    text = with_groups(most + 1)
    for _ in ("unknown", "known"):
        with pytest.raises(budget.OverBudgetError):
            in_a_web_worker(lambda: tbdash.read_model(text))
        with editing.terms(allowed=True):
            assert Interruptible().run(lambda: tbdash.read_model(text)).size == 3 * most + 3


def test_a_visitors_algebra_is_stopped_when_its_time_is_up(monkeypatch):
    def algebra():
        end = time.thread_time() + 0.3
        while time.thread_time() < end:
            pass
        return "finished"

    in_sympy = FunctionType(algebra.__code__, {"__name__": "sympy.slow", "time": time})
    tbdash.read_model(MINIMAL)
    monkeypatch.setattr(budget, "SLOW_SECONDS", 0.06)
    assert in_a_web_worker(lambda: tbdash.Scenario.of("combined") and in_sympy()) == "finished"
    with pytest.raises(budget.OverBudgetError):
        in_a_web_worker(lambda: tbdash.read_model(MINIMAL) and in_sympy())


def test_an_edited_model_gets_no_machine_code_of_its_own(monkeypatch):
    tbdash.run(tbdash.read_model(MINIMAL))  # the interpreter itself is compiled once
    usual = tbdash.run("svitr", preset="bistable"), tbdash.analyse("svitr", preset="bistable")
    monkeypatch.setattr(Routine, "compile", lambda _: pytest.fail("compiled"))
    model = tbdash.read_model(catalog.model_text(catalog.get_model("svitr")) + "# edited")
    assert tbdash.run(model, preset="bistable").to_numpy() == pytest.approx(usual[0].to_numpy())
    states = [each.state for each in tbdash.analyse(model, preset="bistable").equilibria]
    assert states == [pytest.approx(each.state) for each in usual[1].equilibria]


def test_a_long_edited_model_is_solved_in_short_calls_with_the_same_result(monkeypatch):
    model = tbdash.read_model(MINIMAL)
    times = np.linspace(0, 90, 31)
    scenario = tbdash.Scenario.of(model).but(years=90, changes=["10:cure=3,ramp=45"])
    whole = integrate(model, scenario.nominal_start, scenario.periods, times)[0]
    length = len(model.derivative.tape.instructions)
    monkeypatch.setattr(advance, "_INSTRUCTIONS_PER_PIECE", length // 2)
    calls, call = [], Compiled.__call__
    monkeypatch.setattr(Compiled, "__call__", lambda *each: calls.append(call(*each)))
    in_pieces = integrate(model, scenario.nominal_start, scenario.periods, times)[0]
    assert in_pieces == pytest.approx(whole, rel=1e-6)
    assert len(calls) == 3 * len(scenario.periods)


@pytest.mark.slow
def test_edited_models_do_not_pile_up():
    met = weakref.WeakSet()
    for number in range(20):
        model = tbdash.read_model(f"{MINIMAL}# {number}")
        for path in ("", "model", "thresholds", "compare", "sensitivity"):
            update_page({"serial": 1, "path": path, "query": query_for(model) + "&view.model=1"})
        model_script(model)
        met.add(model)
    gc.collect()
    assert len(met) == len(edited._recent) == 12


def test_an_edited_model_cannot_take_the_place_of_one_of_ours():
    ours = tbdash.Scenario.of("combined")
    before = tbdash.analyse(ours).r0
    text = catalog.model_text(ours.model).replace("default = 16", "default = 32")
    theirs = tbdash.read_model(text)
    assert tbdash.analyse(theirs).r0 == pytest.approx(2 * before, rel=0.01)
    packed, other_key = deflated(text), edited.key_for(MINIMAL)
    assert tbdash.from_link(f"model=combined&{edited.key_for(text)}={packed}") == ours
    with pytest.raises(tbdash.InputError, match="not the one that it names"):
        tbdash.from_link(f"model={other_key}&{other_key}={packed}")
    assert tbdash.analyse("combined").r0 == before
    assert theirs not in catalog.all_models() and not catalog.is_shipped(theirs)
