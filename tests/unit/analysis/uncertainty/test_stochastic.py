import csv

import numpy as np
import pytest
from scipy import stats

from tbdash import Scenario, SolveError, add_models, analyse, run
from tbdash.analysis.uncertainty import stochastic_runs
from tbdash.api.uncertainty import stochastic
from tests.support import by_hand
from tests.support.own_model import models_folder
from tests.support.sampling import MODELS

METHODS = ["exact", "tau"]


def assert_share(found, expected, runs):
    assert found == pytest.approx(expected, abs=3.5 * np.sqrt(expected * (1 - expected) / runs))


def theory(model, parameters=None, cases=1):
    return stochastic_runs.community(
        Scenario.of(model).but(parameters), 10**6, cases
    ).branching_chance


@pytest.mark.parametrize("beta", [0.1, 0.506, 0.52, 1, 6.5])
def test_branching_theory_gives_one_over_r0_for_each_case(beta):
    expected = min(0.506 / beta, 1) ** 3
    assert theory("sirvn", {"beta": beta, "coverage": 0}, 3) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("model", ["combined", "svitr", "veitr"])
def test_branching_theory_with_stages_that_are_not_infectious(model):
    # One infectious state makes the offspring of a case geometric, whatever lies between.
    values = {"combined": {"success": 1, "beta": 30}}.get(model, {})
    assert theory(model, values) == pytest.approx(1 / analyse(model, values).r0, rel=1e-6)


def test_a_lecturers_model_with_two_strains(tmp_path):
    add_models(models_folder(tmp_path))
    scenario = Scenario.of("strains").but(years=10)
    found = stochastic(scenario, population=10**10, runs=2, points=11)
    names = list(scenario.model.compartments)
    states = found.runs.xs(0, axis=1, level="run")[names].T.values / found.scale
    assert by_hand.error_against_peaks(states, run(scenario, points=11)[names].T) < 0.01


def test_branching_theory_is_withheld_where_it_does_not_apply():
    assert theory("svitr", {"rho": 1}) is None
    assert (
        stochastic_runs.community(
            Scenario.of("svitr").but(changes=["5:k1=2"]), 500, 1
        ).branching_chance
        is None
    )


@pytest.mark.parametrize(("method", "population"), [("exact", 2000), ("tau", 10**7)])
def test_extinction_over_time_follows_the_birth_and_death_process(method, population):
    birth, death = 2.0, 1.0
    values = {"beta": birth, "gamma": death - 0.006, "coverage": 0}
    scenario, runs = Scenario.of("sirvn").but(values, years=6), 4000
    found = stochastic(scenario, population=population, cases=1, runs=runs, method=method, points=7)
    for year in (1, 2, 6):
        growth = np.exp((birth - death) * year)
        expected = death * (growth - 1) / (birth * growth - death)
        assert_share(found.extinction["extinct"][year], expected, runs)
    assert_share(found.extinction["extinct"][6], found.branching_chance, runs)


def test_extinction_through_latency_and_relapse_matches_branching_theory():
    scenario = Scenario.of("pulmonary").but({"g": 2, "r": 1, "contacts": 70}, years=15)
    found = stochastic(scenario, population=10**6, cases=1, runs=2000, points=2)
    assert 0.2 < found.branching_chance < 0.4
    assert_share(found.extinction["extinct"].iloc[-1], found.branching_chance, 2000)


@pytest.mark.parametrize("method", METHODS)
def test_a_closed_outbreak_among_three_has_the_known_final_sizes(method):
    values = {"beta": 3, "gamma": 1, "d": 0, "b1": 1e-12}
    scenario = Scenario.of("sirvn").but(values, start={"S": 2, "I": 1}, years=30)
    cases = (
        stochastic(scenario, runs=6000, method=method, points=2).runs["total_incidence"].iloc[-1]
    )
    for size, expected in enumerate([1 / 3, 1 / 6, 1 / 2]):
        assert_share((cases == size).mean(), expected, 6000)


@pytest.mark.parametrize("method", METHODS)
def test_arrivals_and_deaths_settle_into_a_poisson_count(method):
    scenario = Scenario.of("veitr").but({"recruitment": 100, "mu": 1}, start={"V": 100}, years=6)
    counts = stochastic(scenario, runs=3000, method=method, points=7).runs["V"].iloc[-1]
    assert counts.mean() == pytest.approx(100, abs=0.65)
    assert counts.var() == pytest.approx(100, rel=0.1)


@pytest.mark.parametrize("model", MODELS)
def test_a_vast_population_follows_the_equations(model):
    scenario = Scenario.of(model).but(years=40)
    found = stochastic(scenario, population=10**11, runs=4, points=41)
    expected = by_hand.trajectory(
        model, scenario.parameters, scenario.start, found.runs.index.values
    )
    names = list(scenario.model.compartments)
    assert found.method == "tau"
    for number in range(4):
        states = found.runs.xs(number, axis=1, level="run")[names].T.values / found.scale
        assert by_hand.error_against_peaks(states, expected) < 0.005
    assert (
        by_hand.error_against_peaks(found.deterministic[names].T.values / found.scale, expected)
        < 1e-6
    )


@pytest.mark.slow
@pytest.mark.parametrize(("method", "population"), [("exact", 10_000), ("tau", 10**9)])
def test_the_mean_follows_the_equations_through_interventions(method, population):
    changes = ["1:k1=3,ramp=2", "0.5:vaccination_rate=30,until=0.52"]
    start = {"S": 40_000, "V": 25_000, "I": 10_000}
    scenario = Scenario.of("svitr").but(start=start, years=4, changes=changes)
    found = stochastic(scenario, population=population, runs=100, method=method, points=5)
    expected = run(scenario, points=5)[list("SVITR")].T
    means = [found.runs[name].mean(axis=1) / found.scale for name in "SVITR"]
    assert by_hand.error_against_peaks(np.array(means), expected) < 0.015


@pytest.mark.slow
def test_leaping_and_exact_runs_have_the_same_distribution():
    scenario = Scenario.of("svitr").but(years=8)
    exact, tau = (
        stochastic(
            scenario, population=2000, cases=3, runs=1000, method=method, points=2
        ).runs.iloc[-1]
        for method in METHODS
    )
    for name in ("I", "T", "total_deaths"):
        assert stats.ks_2samp(exact[name], tau[name], method="asymp").pvalue > 0.01


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("model", MODELS)
def test_a_school_is_whole_people_and_the_seed_decides_their_fate(model, method):
    scenario = Scenario.of(model).but(years=10)
    first, again, other = (
        stochastic(scenario, population=500, runs=30, method=method, seed=seed, points=11)
        for seed in (1, 1, 2)
    )
    assert sum(first.start.values()) == 500
    assert (first.runs["all_infected"].iloc[0] > 0).all()
    assert (first.runs.values >= 0).all()
    assert first.runs.equals(again.runs)
    assert not first.runs.equals(other.runs)
    assert first.extinction["extinct"].is_monotonic_increasing


@pytest.mark.parametrize("method", METHODS)
def test_a_population_that_dies_out_stays_empty(method):
    scenario = Scenario.of("combined").but({"mu": 2}, years=60)
    found = stochastic(scenario, population=2, runs=50, method=method, points=3)
    people = sum(found.runs[name] for name in scenario.model.compartments)
    empty = people.iloc[1] == 0
    assert empty.sum() > 25
    assert not people.iloc[2][empty].any()


def test_the_interval_on_extinction_is_wilsons():
    found = stochastic(
        Scenario.of("svitr").but(years=3), population=500, cases=1, runs=80, points=4
    )
    for share, low, high in found.extinction.values:
        interval = stats.binomtest(round(80 * share), 80).proportion_ci(method="wilson")
        assert [low, high] == pytest.approx(list(interval), abs=1e-6)


def test_small_populations_are_exact_and_large_ones_leap():
    def method(population):
        return stochastic_runs.choose_method(
            stochastic_runs.community(Scenario.of("combined"), population), "auto", 200
        )[0]

    assert [method(500), method(10**6)] == ["exact", "tau"]


def test_runs_that_outgrow_their_estimate_are_stopped(monkeypatch):
    monkeypatch.setattr(stochastic_runs, "choose_method", lambda *_: ("exact", 100))
    with pytest.raises(SolveError, match="limit of 100 steps"):
        stochastic("svitr")


def test_the_command_prints_what_the_library_gives(cli):
    flags = (
        "stochastic pulmonary --population 300 --cases 2 --runs 40 --years 9 --points 4 --seed 7"
    )
    scenario = Scenario.of("pulmonary").but(years=9)
    expected = stochastic(scenario, population=300, cases=2, runs=40, points=4, seed=7)
    printed = cli(*flags.split(), "--format", "json").json
    assert printed["start"] == {"x0": 149, "x1": 149, "x2": 0, "x3": 2, "x4": 0, "x5": 0}
    assert printed["extinction"] == expected.extinction.to_dict("list")
    assert printed["fan"]["x2"] == expected.fan["x2"].to_dict("list")
    rows = csv.DictReader(cli(*flags.split()).out.splitlines())
    assert [float(row["extinct"]) for row in rows] == printed["extinction"]["extinct"]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("pulmonary", "in shares, so chance needs a population"),
        ("sirvn --start S=0.9 --start I=0.1", "give a population"),
        ("sirvn --population 10.5", "a whole number"),
        ("sirvn --population 10 --cases 10", "the number of cases must be from 1 to 9"),
        ("sirvn --method exact", "choose tau-leaping"),
        ("sirvn --method fast", "invalid choice"),
        ("sirvn --runs 0", "runs must be from 1"),
        ("sirvn --runs 10000 --points 2001", "runs times points"),
        ("svitr --set k2=1000 --years 10000", "leaps, and the limit"),
        ("svitr --set mu=0 --cases 1", "no steady community"),
    ],
)
def test_bad_input_gets_one_line(cli, flags, words):
    assert words in cli("stochastic", *flags.split()).refusal
