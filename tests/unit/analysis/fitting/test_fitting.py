"""Fits to series from the hand-written equations, whose true values are known."""

from itertools import product

import numpy as np
import pytest
from scipy.integrate import simpson

from tbdash import Scenario
from tbdash.analysis.fitting import Observation, fit_scenario, predict
from tbdash.errors import InputError, SolveError
from tests.support import by_hand

YEARS = np.arange(21.0)
SVITR = Scenario.of("svitr")
PAIR = ["beta1", "k1"]


def truth(scenario, times=YEARS):
    states = by_hand.trajectory(scenario.model.id, scenario.parameters, scenario.start, times)
    return dict(zip(scenario.model.compartments, states, strict=True))


def observed(scenario, *names, times=YEARS):
    states = truth(scenario, times)
    return [Observation(name, times, states[name]) for name in names]


def noisy(series, random, spread=0.05):
    values = series.values * random.lognormal(0, spread, len(series.values))
    return Observation(series.measure, series.times, values)


def estimates(fit):
    return {name: each.estimate for name, each in fit.estimates.items()}


@pytest.mark.parametrize(
    ("model", "free", "measured", "years"),
    [
        ("sirvn", ["beta", "gamma"], ["S", "I", "R", "V"], 20),
        ("sirvn", ["beta", "gamma"], ["I"], 100),
        ("svitr", ["beta1", "k1"], ["I"], 20),
        ("pulmonary", ["contacts", "h"], ["x3"], 40),
        ("veitr", ["beta", "r"], ["I1"], 40),
        ("combined", ["beta", "detection"], ["I", "T"], 20),
    ],
)
def test_two_parameters_are_recovered_from_a_factor_of_three_away(model, free, measured, years):
    scenario = Scenario.of(model)
    series = observed(scenario, *measured, times=np.linspace(0, years, 21))
    true = {name: scenario.parameters[name] for name in free}
    for factors in product((3, 1 / 3), repeat=2):
        guess = {name: true[name] * factor for name, factor in zip(free, factors, strict=True)}
        fit = fit_scenario(scenario.but(guess), series, free)
        assert estimates(fit) == pytest.approx(true, rel=1e-3)
        assert fit.scenario.parameters == pytest.approx(scenario.parameters, rel=1e-3)
        assert fit.warnings == ()


@pytest.mark.slow
@pytest.mark.parametrize("noise", ["relative", "absolute", "bounds"])
def test_intervals_and_bands_cover_the_truth_in_200_trials(noise):
    scenario, times, true = SVITR, YEARS, truth(SVITR)["I"]
    covered, banded = [], []
    for seed in range(200):
        errors = np.random.default_rng(seed).standard_normal(len(true))
        if noise == "absolute":
            series = Observation("I", times, true + 10 * errors)
        elif noise == "relative":
            series = Observation("I", times, true * np.exp(0.02 * errors))
        else:
            spreads = np.resize([0.01, 0.2], len(true))
            values, factor = true * np.exp(spreads * errors), np.exp(1.96 * spreads)
            series = Observation("I", times, values, values / factor, values * factor)
        fit = fit_scenario(scenario.but({"beta1": 2.2e-4}), [series], PAIR, starts=1)
        found = fit.estimates.items()
        covered.append([each.low <= scenario.parameters[name] <= each.high for name, each in found])
        banded.append(fit.curves[0].low[10] <= true[10] <= fit.curves[0].high[10])
    for share in (*np.mean(covered, axis=0), np.mean(banded)):
        assert 0.90 <= share <= 0.99


def test_a_yearly_count_is_the_flow_summed_over_that_year():
    scenario = Scenario.of("sirvn")
    fine = np.linspace(0, 3, 3001)
    states = truth(scenario, fine)
    people = sum(states.values())
    flow = 6.5 * states["S"] * states["I"] / people
    years = [slice(1000 * year, 1000 * year + 1001) for year in range(3)]
    summed = np.array([simpson(flow[year], dx=1e-3) for year in years])
    lived = np.array([simpson(people[year], dx=1e-3) for year in years])
    kinds = [{}, {"rate": True}, {"yearly": False}]
    counts, rates, instants = predict(
        scenario, [Observation("incidence", [0, 1, 2], summed, **kind) for kind in kinds]
    )
    assert counts == pytest.approx(summed, rel=1e-6)
    assert rates == pytest.approx(1e5 * summed / lived, rel=1e-6)
    assert instants == pytest.approx(flow[:-1:1000], rel=1e-6)


def test_the_start_can_be_fitted():
    actual = SVITR.but(start={"S": 21400, "V": 53500, "I": 700})
    notified = Observation("notifications", YEARS, 0.7 * truth(actual)["I"], yearly=False)
    fit = fit_scenario(SVITR.but({"beta1": 5e-4}), [notified], ["beta1"], "fitted")
    assert estimates(fit) == pytest.approx({"beta1": 2e-4, "start.infected": 7}, rel=1e-3)
    fit = fit_scenario(SVITR, observed(actual, "I", times=YEARS)[:1], ["k1"], "fitted")
    assert fit.scenario.start == pytest.approx(actual.start, rel=1e-3)


def test_an_endemic_start_follows_the_values_being_tried():
    scenario = Scenario.of("veitr")
    settled = truth(scenario.but({"beta": 2e-4}), np.array([0, 5000.0]))["I1"][-1]
    series = Observation("I1", YEARS, np.full(len(YEARS), settled))
    # The first guess has no endemic state at all.
    fit = fit_scenario(scenario.but({"beta": 2e-5}), [series], ["beta"], "endemic")
    assert estimates(fit) == pytest.approx({"beta": 2e-4}, rel=1e-3)
    with pytest.raises(SolveError, match="no stable endemic state"):
        fit_scenario(scenario.but({"beta": 0}), [series], ["pi"], "endemic")


def test_wide_bounds_make_a_value_count_for_little():
    values = truth(SVITR)["I"] * np.where(YEARS == 4, 3, 1)
    factor = np.where(YEARS == 4, 100, 1.01)
    weighted = Observation("I", YEARS, values, values / factor, values * factor)
    assert estimates(fit_scenario(SVITR, [weighted], ["k1"]))["k1"] == pytest.approx(0.7, rel=1e-3)
    plain = fit_scenario(SVITR, [Observation("I", YEARS, values)], ["k1"])
    assert estimates(plain)["k1"] != pytest.approx(0.7, rel=1e-3)


def test_counts_rounded_to_zero_and_missing_values_are_no_obstacle():
    scenario = Scenario.of("sirvn").but({"gamma": 2})
    values = truth(scenario)["I"].round()
    assert (values == 0).any()
    values[3] = np.nan
    fit = fit_scenario(scenario.but({"gamma": 0.7}), [Observation("I", YEARS, values)], ["gamma"])
    assert estimates(fit) == pytest.approx({"gamma": 2}, rel=1e-3)
    assert 3 not in fit.curves[0].observation.times


def test_parameters_that_act_only_as_a_product_are_named():
    fit = fit_scenario(SVITR, observed(SVITR, "I"), ["beta1", "contacts", "k1", "tau"])
    idle, tied = fit.warnings
    assert "(tau) has no effect" in idle
    assert "cannot tell" in tied
    assert ["(beta1)" in tied, "(contacts)" in tied, "(k1)" in tied] == [True, True, False]
    assert (fit.estimates["beta1"].low, fit.estimates["beta1"].high) == (0, 1)
    assert fit.estimates["k1"].high == pytest.approx(0.7, rel=1e-3)


def test_a_short_noisy_series_cannot_tell_infection_from_recovery():
    series = noisy(observed(SVITR, "I", times=YEARS / 10)[0], np.random.default_rng(1))
    fit = fit_scenario(SVITR, [series], PAIR)
    assert any("cannot tell" in warning for warning in fit.warnings)
    assert fit.estimates["k1"].low < 0.7 < fit.estimates["k1"].high


@pytest.mark.parametrize(("area", "bound", "side"), [(40, 1, "upper"), (3, 0, "lower")])
def test_an_estimate_on_a_bound_is_reported(area, bound, side):
    fit = fit_scenario(SVITR, observed(SVITR.but({"area": area}), "I"), ["efficacy"])
    assert estimates(fit) == {"efficacy": bound}
    assert f"(efficacy) sits on its {side} bound" in fit.warnings[0]
    assert "for years on end" in fit.warnings[1]


def test_a_search_keeps_to_the_rules_between_parameters():
    scenario = Scenario.of("sirvn").but({"b1": 0.007})
    fit = fit_scenario(scenario.but({"b1": 0.02}), observed(scenario, "S", "V"), ["b1", "d"])
    assert estimates(fit) == pytest.approx({"b1": 0.007, "d": 0.006}, rel=1e-3)


def test_a_seed_fixes_the_result_and_progress_only_advances():
    series, reports = [noisy(observed(SVITR, "I")[0], np.random.default_rng(0))], []
    first = fit_scenario(SVITR, series, PAIR, seed=4, progress=reports.append)
    assert first.to_dict() == fit_scenario(SVITR, series, PAIR, seed=4).to_dict()
    assert reports == sorted(reports)
    assert (len(reports) > 5, reports[-1]) == (True, 1)


@pytest.mark.parametrize(
    ("series", "free", "start", "cause"),
    [
        (("I", [0, 1, 2], [1, 2, 3]), [], "given", "nothing is free"),
        (("I", [0, 1, 2], [1, 2, 3]), ["k11"], "given", "did you mean 'k1'"),
        (("I", [0, 1, 2], [1, 2, 3]), ["k1", "k1"], "given", "twice"),
        (("I", [0, 1, 2], [1, 2, 3]), ["k1"], "random", "unknown start"),
        (("I", [0, 1], [1, 2]), PAIR, "given", "more values than unknowns"),
        (("I", [0, 1], [1]), PAIR, "given", "one length"),
        (("I", [0], [np.nan]), PAIR, "given", "no values"),
        (("I", [0, 1], [1, np.inf]), PAIR, "given", "values below"),
        (("I", [-1, 1, 2], [1, 2, 3]), PAIR, "given", "before the scenario's start"),
        (("cases", [0, 1, 2], [1, 2, 3]), PAIR, "given", "unknown measure"),
    ],
)
def test_bad_input_is_named(series, free, start, cause):
    with pytest.raises(InputError, match=cause):
        fit_scenario(SVITR, [Observation(*series)], free, start)
