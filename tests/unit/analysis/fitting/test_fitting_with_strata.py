"""Fits of `national` to its reference values, which another solver made."""

import numpy as np
import pytest

import tbdash
from tbdash import InputError, Scenario
from tbdash.analysis.fitting import Observation, fit_scenario, predict
from tests.support.at_size import NATIONAL

pytestmark = pytest.mark.slow


def test_an_intervention_is_recovered_from_the_default_start():
    case = NATIONAL[2]
    series = [Observation(name, case["time"], case["compartments"][name]) for name in "IL"]
    fit = fit_scenario(Scenario.of("national"), series, case["set"], starts=1)
    found = {name: each.estimate for name, each in fit.estimates.items()}
    assert found == pytest.approx(case["set"], rel=1e-4)
    assert predict(fit.scenario, series)[0] == pytest.approx(series[0].values, rel=1e-5)
    assert "regrouped" not in [each.kind for each in fit.cautions]


def test_an_endemic_start_is_steady_in_every_group():
    case = NATIONAL[3]
    series = [Observation(x, np.arange(4.0), np.full(4, case["endemic"][x])) for x in "IL"]
    guess = Scenario.of("national").but(case["set"] | {"hiv_incidence": 0.01})
    fit = fit_scenario(guess, series, ["hiv_incidence"], "endemic", starts=1)
    assert fit.estimates["hiv_incidence"].estimate == pytest.approx(0.02, rel=1e-5)
    assert fit.curves[0].fitted == pytest.approx(series[0].values, rel=1e-6)
    assert any("only each compartment's sum" in each for each in fit.warnings)


def test_a_fitted_start_scales_whole_compartments():
    usual = Scenario.of("national")
    start = {
        name: count * (2 if name in "ELIXT" else 1)
        for name, count in NATIONAL[0]["endemic"].items()
    }
    times = np.arange(6.0)
    (cases,) = predict(usual.but(start=start), [Observation("incidence", times, times)])
    fit = fit_scenario(usual, [Observation("incidence", times, cases)], [], "fitted", starts=1)
    assert fit.to_dict()["start"] == pytest.approx(start, rel=1e-5)


def test_a_country_is_fitted_only_where_its_sliders_act():
    land = tbdash.country("PER", acts_from=2015).scenario
    times = np.arange(2016.0, 2022)
    (deaths,) = predict(land.but({"screening": 0.5}), [Observation("deaths", times, times)])
    series = [Observation("deaths", times, deaths)]
    fit = fit_scenario(land, series, ["screening"], starts=1)
    assert fit.estimates["screening"].estimate == pytest.approx(0.5, rel=1e-4)
    with pytest.raises(InputError, match="when these data have ended"):
        fit_scenario(land.unedited, series, ["screening"])
    with pytest.raises(InputError, match="cannot be estimated again"):
        fit_scenario(land, series, ["screening"], "endemic")
