import numpy as np
import pandas as pd
import pytest

from tbdash import InputError, Scenario, SolveError, run
from tbdash.api.uncertainty import run_batch
from tbdash.solver import batch
from tests.support import by_hand
from tests.support.sampling import MODELS, slider_scenario


@pytest.fixture
def alone(monkeypatch):
    """The values of each member that was handed to the single solver."""
    handed, integrate = [], batch.integrate

    def watched(model, start, periods, times):
        handed.append(dict(zip(model.parameters, periods[0].first, strict=True)))
        return integrate(model, start, periods, times)

    monkeypatch.setattr(batch, "integrate", watched)
    return handed


def member(result, number):
    return result.xs(number, axis=1, level="member")


def error_of(result, number, expected):
    return by_hand.error_against_peaks(
        member(result, number)[expected.columns].T.values, expected.T
    )


def near(scenario, count):
    random = np.random.default_rng(2)
    return pd.DataFrame(
        {
            name: np.clip(each.default * random.uniform(0.75, 1.25, count), *each.valid)
            for name, each in scenario.model.parameters.items()
        }
    )


@pytest.mark.parametrize("model", MODELS)
def test_members_match_the_equations_written_by_hand(model, alone):
    scenario = Scenario.of(model)
    members = near(scenario, 200)
    result = run_batch(model, members, points=101)
    assert alone == []
    for number in (0, 77, 199):
        values = members.iloc[number].to_dict()
        expected = by_hand.trajectory(model, values, scenario.start, result.index.values)
        found = member(result, number)[list(scenario.model.compartments)].T.values
        assert by_hand.error_against_peaks(found, expected) < 1e-5


@pytest.mark.parametrize("model", MODELS)
def test_every_member_is_accurate_from_anywhere_on_the_sliders(model, alone):
    scenarios = [slider_scenario(model, seed, seed % 8 == 0).but(years=60) for seed in range(48)]
    result = run_batch(Scenario.of(model).but(years=60), [each.parameters for each in scenarios])
    assert len(alone) < 4
    assert (result.values >= 0).all()
    assert max(error_of(result, number, run(each)) for number, each in enumerate(scenarios)) < 1e-5


def test_one_hard_member_is_not_averaged_away_by_easy_ones(alone):
    result = run_batch("sirvn", {"beta": [0.0] * 999 + [6.5]})
    assert alone == []
    assert error_of(result, 999, run("sirvn")) < 1e-5


@pytest.mark.parametrize(
    ("values", "years"),
    [
        ({"beta": 20, "gamma": 4, "b1": 0.013, "d": 0.003}, 200),
        ({"beta": 200, "gamma": 40}, 200),
        ({"beta": 4, "gamma": 2.5, "b1": 0.013, "d": 0.003, "capacity": 2e7}, 1500),
    ],
)
def test_an_outbreak_after_a_deep_trough_comes_on_time(values, years):
    scenario = Scenario.of("sirvn").but(values, years=years)
    result = run_batch(scenario, [{}], points=2001)
    expected = by_hand.trajectory("sirvn", scenario.parameters, scenario.start, result.index.values)
    trough = expected[1].argmin()
    assert expected[1, trough] < 1e-15 * expected[1, trough:].max()
    found = member(result, 0)[["S", "I", "R", "V"]].T.values
    assert by_hand.error_against_peaks(found, expected) < 1e-5


def test_members_stay_accurate_where_births_stop_and_start(alone):
    # The error estimate of a step across the kink in the births is far too low.
    scenario = Scenario.of("combined").but(years=100)
    members = [slider_scenario("combined", seed).parameters for seed in range(300)]
    result = run_batch(scenario, members)
    errors = [error_of(result, number, run(scenario, each)) for number, each in enumerate(members)]
    assert alone == []
    assert max(errors) < 1e-6


def test_without_a_compiler_every_member_is_solved_singly(alone, uncompiled):
    result = run_batch("pulmonary", {"efficacy": [0.0, 0.3, 1.0]}, points=2)
    protected = [each + (0.5 - each) * np.exp(-0.0143 * 120) for each in (0.0, 0.3, 1.0)]
    assert len(alone) == 3
    assert result["x0"].iloc[-1].values == pytest.approx(protected, rel=1e-6)


def test_only_the_stiff_member_goes_to_the_single_solver(alone):
    result = run_batch("combined", {"detection": [0.8] * 150 + [900] + [1.0] * 150})
    assert [values["detection"] for values in alone] == [900]
    assert error_of(result, 150, run("combined", {"detection": 900})) < 1e-5
    assert error_of(result, 151, run("combined", {"detection": 1})) < 1e-5


def test_interventions_apply_to_each_member_from_its_own_values(alone):
    changes = [
        "2030:detection=3,ramp=10,until=2060",
        "2025.3:vaccination_rate=50,until=2025.32",
        "2040:beta=8",
    ]
    scenario = Scenario.of("combined").but(
        calendar=2020, years=60, changes=changes, start="endemic"
    )
    detection = np.linspace(0.3, 2, 200)
    result = run_batch(scenario, {"detection": detection}, points=61)
    assert alone == []
    for number in (0, 199):
        expected = run(scenario, {"detection": detection[number]}, points=61)
        assert error_of(result, number, expected) < 1e-5


def test_an_empty_compartment_stays_empty_or_fills(alone):
    scenario = Scenario.of("svitr").but(start={"S": 70_000})
    result = run_batch(scenario, {"rho": [0, 5] * 100})
    assert alone == []
    assert not result["I"][0].any()
    assert error_of(result, 1, run(scenario, {"rho": 5})) < 1e-5


def test_members_keep_their_order_across_groups_and_progress_only_rises():
    efficacy, reports = np.linspace(0, 1, 2500), []
    result = run_batch("pulmonary", {"efficacy": efficacy}, points=2, progress=reports.append)
    protected = efficacy + (0.5 - efficacy) * np.exp(-0.0143 * 120)
    assert result["x0"].iloc[-1].values == pytest.approx(protected, rel=1e-6)
    assert reports == sorted(reports)
    assert reports[-1] == 1


@pytest.mark.parametrize(
    ("members", "words"),
    [
        ({"beta": [1, -1]}, "member 1: beta must be from 0"),
        ({"beta": np.array([1, np.nan])}, "member 1: beta must be a finite number"),
        ({"b1": [0.02, 0.001]}, "member 1: b1 .* must be above d"),
        ({"bta": [1]}, "did you mean 'beta'"),
        ([{"bta": 1}], "did you mean 'beta'"),
        ({"beta": [1], "gamma": [1, 2]}, "counts differ"),
        ({"beta": ["many"]}, "must be a number"),
        ({"beta": 3}, "give members as a table"),
        ([1, 2], "give members as a table"),
        ([], "the batch is empty"),
        ({}, "the batch is empty"),
        ({"beta": np.ones(20_000)}, "limit of 5,000,000 rows"),
    ],
)
def test_bad_members_are_refused(members, words):
    with pytest.raises(InputError, match=words):
        run_batch("sirvn", members)


def test_a_member_that_cannot_be_solved_is_named(monkeypatch):
    monkeypatch.setattr("tbdash.solver.lsoda.MAX_EVALUATIONS", 50)
    with pytest.raises(SolveError, match="member 200: "):
        run_batch("svitr", {"k1": [0.7] * 200 + [1000]})
