"""Trajectories against the reference file, a second solver and closed forms."""

import numpy as np
import pytest
from scipy.integrate import simpson
from scipy.signal import find_peaks

import tbdash
from tbdash import Scenario
from tbdash.analysis.simulation import simulate, simulate_at
from tbdash.solver import integrate, lsoda
from tests.support import by_hand
from tests.support.sampling import MODELS, slider_scenario


@pytest.fixture(params=["compiled", "uncompiled"])
def either_method(request):
    if request.param == "uncompiled":
        request.getfixturevalue("uncompiled")


@pytest.mark.parametrize("case", by_hand.REFERENCE, ids=lambda case: case["model"])
def test_reference_trajectories(case, either_method):
    scenario = Scenario.of(case["model"]).but(
        case["set"], start=case["start"], years=case["time"][-1]
    )
    run = simulate_at(scenario, np.array(case["time"], float))
    expected = [case["compartments"][name] for name in run.compartments]
    assert by_hand.error_against_peaks(run.states, expected) < 1e-5


@pytest.mark.slow
@pytest.mark.parametrize("corner", [False, True], ids=["inside", "corner"])
@pytest.mark.parametrize("model", MODELS)
def test_accuracy_holds_anywhere_in_the_slider_ranges(model, corner, either_method):
    for seed in range(12):
        scenario = slider_scenario(model, seed, corner)
        run = simulate(scenario, 201)
        expected = by_hand.trajectory(model, scenario.parameters, scenario.start, run.time)
        assert by_hand.error_against_peaks(run.states, expected) < 1e-5, scenario


@pytest.mark.slow
@pytest.mark.parametrize("model", MODELS)
def test_no_corner_fails_or_goes_negative(model, either_method):
    for seed in range(100, 160):
        assert simulate(slider_scenario(model, seed, corner=True).but(years=400)).states.min() >= 0


def test_outbreaks_after_a_deep_trough_come_on_the_right_date(either_method):
    scenario = Scenario.of("sirvn").but({"beta": 12, "gamma": 3}, years=400)
    run = simulate(scenario, 8001)
    expected = by_hand.trajectory("sirvn", scenario.parameters, scenario.start, run.time)[1]
    peaks = find_peaks(np.log(expected), prominence=1)[0]
    assert expected.min() < 1e-12
    assert len(peaks) >= 4
    assert list(find_peaks(np.log(run.compartments["I"]), prominence=1)[0]) == list(peaks)
    np.testing.assert_allclose(run.compartments["I"], expected, rtol=1e-3)


def test_the_population_changes_by_births_imports_and_deaths_alone():
    scenario = Scenario.of("svitr").but({"rho": 5})
    run, p = simulate(scenario, 4001), scenario.parameters
    natural = p["mu"] * simpson(run.population, x=run.time)
    expected = (p["recruitment"] + p["rho"]) * scenario.years - natural - run.totals["deaths"][-1]
    assert run.population[-1] - run.population[0] == pytest.approx(expected, rel=1e-7)


def test_shares_sum_to_one():
    np.testing.assert_allclose(simulate(Scenario.of("pulmonary")).population, 1, rtol=1e-9)


def test_without_infection_growth_is_logistic_and_nobody_is_ever_infected(either_method):
    frame = tbdash.run("combined", start={"S": 1e5}, years=300)
    logistic = 1e6 / (1 + 9 * np.exp(-0.02 * frame.index))
    np.testing.assert_allclose(frame.S + frame.V, logistic, rtol=1e-7)
    assert not frame[["E", "L", "I", "incidence"]].to_numpy().any()


def test_outputs_are_the_flows_that_the_papers_name():
    c, s, v, p, n = (
        tbdash.run(model) for model in ("combined", "svitr", "veitr", "pulmonary", "sirvn")
    )
    pairs = [
        (c.incidence, 0.4 * c.E + 0.002 * c.L + 0.2 * c.F),
        (c.deaths, 0.389 * c.I + 0.025 * c.X),
        (c.notifications, 0.8 * (c.I + c.X)),
        (c.incidence_rate, 1e5 * c.incidence / c[list("VSELIXTFR")].sum(axis=1)),
        (s.incidence, 2 * 2e-4 * s.I / 10 * (s.S + 0.4 * s.V)),
        (s.deaths, 0.3 * s.R),
        (s.notifications, 0.7 * s.I),
        (v.incidence, 0.05 * v.E),
        (v.deaths, 0.2 * (v.I1 + v.In)),
        (v.notifications, 0.8 * v.I1),
        (p.incidence, 0.5 * p.x2 + 0.3 * p.x5),
        (p.notifications, 2 * p.x3),
        (n.incidence, 6.5 * n.S * n.I / (n.S + n.I + n.R + n.V)),
    ]
    for actual, expected in pairs:
        np.testing.assert_allclose(actual, expected, rtol=1e-12)
    assert "deaths" not in p
    assert "notifications" not in n


def test_totals_do_not_depend_on_the_points(either_method):
    scenario = Scenario.of("sirvn")
    fine = simulate(scenario, 30001)
    expected = simpson(fine.outputs["incidence"], x=fine.time)
    assert simulate(scenario, 2).totals["incidence"][-1] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("model", MODELS)
def test_every_headline_slider_visibly_changes_the_first_picture(model):
    scenario = Scenario.of(model)
    first = simulate(scenario).states
    for name in scenario.model.declaration.headline:
        ends = scenario.model.parameters[name].slider
        moved = (simulate(scenario.but({name: end})).states for end in ends)
        assert max(by_hand.error_against_peaks(states, first) for states in moved) > 0.1, name


def test_too_much_work_is_refused_with_advice(monkeypatch):
    monkeypatch.setattr(lsoda, "MAX_EVALUATIONS", 50)
    with pytest.raises(tbdash.SolveError, match=r"limit of 50 solver evaluations.*shorter horizon"):
        tbdash.run("svitr", {"k1": 1000}, years=123.456)


def test_logarithms_that_overflow_are_an_error_and_not_infinite_counts(uncompiled, monkeypatch):
    solved = integrate._in_logarithms
    monkeypatch.setattr(integrate, "_in_logarithms", lambda *given: solved(*given) + 1000)
    trough = Scenario.of("sirvn").but(start={"S": 0.9, "I": 1e-300}, years=5)
    with pytest.raises(tbdash.SolveError, match="too abruptly"):
        simulate(trough)
