import csv

import numpy as np
import pytest
from scipy import stats

from tbdash import InputError, Scenario, SolveError, add_models, run
from tbdash.analysis.simulation import simulate
from tbdash.analysis.uncertainty.quantities import outcomes_of
from tbdash.analysis.uncertainty.sampling import checked_ranges
from tbdash.analysis.uncertainty.sobol import indices, prcc
from tbdash.api.uncertainty import bands, elasticities, sensitivity
from tbdash.progress import silently
from tests.support import by_hand
from tests.support.own_model import models_folder, strains_r0
from tests.support.sampling import MODELS, slider_scenario


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("seed", [None, 1, 2])
def test_elasticities_match_a_complex_step_of_the_closed_form(model, seed):
    scenario = Scenario.of(model) if seed is None else slider_scenario(model, seed)
    values, found = scenario.parameters, elasticities(scenario)["elasticity"]
    for name, value in values.items():
        nudged = by_hand.r0(model, values | {name: value * (1 + 1e-20j)})
        assert found[name] == pytest.approx(1e20 * nudged.imag / nudged.real, rel=1e-6, abs=1e-6)
    assert found.abs().round(5).is_monotonic_decreasing


def test_elasticities_are_for_the_values_at_the_horizon():
    found = elasticities(Scenario.of("veitr").but(changes=["10:efficacy=0.8"]))
    assert found.loc["efficacy"].tolist() == pytest.approx([0.8, -4])


def test_an_r0_of_zero_has_no_elasticities():
    with pytest.raises(SolveError, match="R0 is 0"):
        elasticities("sirvn", {"beta": 0})


def ishigami(points):
    x, y, z = np.pi * (2 * points - 1)
    return np.sin(x) + 7 * np.sin(y) ** 2 + 0.1 * z**4 * np.sin(x)


ISHIGAMI = {"first_order": [0.3139, 0.4424, 0], "total": [0.5576, 0.4424, 0.2437]}


@pytest.mark.slow
@pytest.mark.parametrize("kind", ISHIGAMI)
def test_sobol_indices_of_the_ishigami_function(kind):
    value, low, high = getattr(indices(ishigami, 3, 32_768, seed=1), kind)
    assert value == pytest.approx(ISHIGAMI[kind], abs=0.005)
    assert (high - low).max() < 0.04


def test_sobol_indices_of_the_g_function():
    weights = np.array([0, 1, 4.5, 9, 99])[:, None]
    found = indices(lambda x: ((abs(4 * x - 2) + weights) / (1 + weights)).prod(axis=0), 5, 8192, 1)
    own = 1 / 3 / (1 + weights.ravel()) ** 2
    variance = (1 + own).prod() - 1
    assert found.first_order.value == pytest.approx(own / variance, abs=0.005)
    assert found.total.value == pytest.approx(
        own * (variance + 1) / (1 + own) / variance, abs=0.005
    )


@pytest.mark.slow
def test_sobol_intervals_hold_the_truth_at_least_as_often_as_they_claim():
    trials = [indices(ishigami, 3, 256, seed) for seed in range(30)]
    for kind, truth in ISHIGAMI.items():
        _, low, high = np.array([getattr(each, kind) for each in trials]).swapaxes(0, 1)
        assert ((low <= truth) & (truth <= high)).mean() >= 0.93


def test_prcc_matches_the_formula_for_a_partial_correlation():
    random = np.random.default_rng(1)
    x, y = points = random.random((2, 300))
    outcome = np.exp(3 * x - y + random.normal(0, 0.5, 300))
    (_, xy, xo), (_, _, yo), _ = stats.spearmanr(np.c_[x, y, outcome]).statistic
    expected = [
        (own - xy * other) / np.sqrt((1 - xy**2) * (1 - other**2))
        for own, other in ((xo, yo), (yo, xo))
    ]
    assert prcc(points, outcome).value == pytest.approx(expected)


def test_prcc_intervals_exclude_zero_for_an_idle_input_one_time_in_twenty():
    random = np.random.default_rng(1)
    trials = [prcc(x := random.random((3, 80)), x[0] + random.normal(size=80)) for _ in range(600)]
    assert np.mean([each.low[2] > 0 or each.high[2] < 0 for each in trials]) == pytest.approx(
        0.05, abs=0.025
    )


def test_an_outcome_fixed_by_one_input_gives_the_others_nothing():
    found = indices(lambda x: -np.exp(x[1]), 3, 128, 1)
    assert found.prcc.value == pytest.approx([0, -1, 0])
    assert found.total.value == pytest.approx([0, 1, 0], abs=0.03)


def test_sobol_indices_of_an_r0_that_is_a_product():
    vary = {"beta": (0, 2e-4), "efficacy": (0.25, 0.75), "pi": (1, 3)}
    found = sensitivity("veitr", outcome="r0", vary=vary, samples=4096)
    # Each factor's variance over its squared mean.
    own = np.array([1 / 3, 1 / 12, 0])
    variance = (1 + own).prod() - 1
    assert list(found.index) == list(vary)
    assert found["first_order"].values == pytest.approx(own / variance, abs=0.003)
    assert found["total"].values == pytest.approx(
        own * (variance + 1) / (1 + own) / variance, abs=0.003
    )
    assert found["prcc"].tolist() == pytest.approx([1, -0.9, 0], abs=0.07)


def test_outcomes_are_those_of_a_single_run():
    scenario = Scenario.of("svitr").but({"area": 4}, changes=["30:k1=2,ramp=40"])
    single = simulate(scenario, 60_001)
    share = 1e5 * single.states / single.population
    expected = {"peak_infectious": share[2].max(), "final_infected": share[2:4, -1].sum()}
    expected["r0"] = by_hand.r0("svitr", scenario.parameters | {"k1": 0.7 + 1.3 * 30 / 40})
    for name in ("incidence", "deaths", "notifications"):
        expected[f"final_{name}"] = single.outputs[f"{name}_rate"][-1]
        expected[f"total_{name}"] = single.totals[name][-1]
    members = {"area": np.full(100, 4.0)}
    outcomes = outcomes_of(scenario.model)
    found = {name: each.of(scenario, members, silently)[0] for name, each in outcomes.items()}
    assert found == pytest.approx(expected, rel=1e-5)


def test_a_parameter_that_cannot_matter_gets_no_indices():
    found = sensitivity("veitr", outcome="total_incidence", vary=["pi"], samples=64)
    assert not found[["prcc", "first_order", "total"]].values.any()


@pytest.mark.parametrize("model", MODELS)
def test_the_seed_decides_the_result(model):
    scenario = Scenario.of(model).but(years=10)
    first, again, other = (sensitivity(scenario, samples=64, seed=seed) for seed in (5, 5, 6))
    assert first.equals(again)
    assert not first.equals(other)
    assert set(scenario.model.declaration.headline) <= set(first.index)


@pytest.mark.parametrize("model", MODELS)
def test_default_ranges_are_valid_in_every_corner(model):
    for seed in range(12):
        scenario = slider_scenario(model, seed, corner=True)
        for name, (low, high) in checked_ranges(scenario, scenario.parameters.keys()).items():
            assert low <= scenario.parameters[name] <= high
            scenario.but({name: low}).but({name: high})


def test_bands_of_a_monotone_series_are_the_runs_at_the_same_percentiles():
    found = bands("pulmonary", vary={"efficacy": (0.2, 0.6)}, samples=1024, points=13)["x0"]
    for name, share in {"low95": 0.025, "low50": 0.25, "median": 0.5, "high95": 0.975}.items():
        expected = run("pulmonary", {"efficacy": 0.2 + 0.4 * share}, points=13)["x0"]
        assert found[name].values == pytest.approx(expected.values, abs=5e-4)


def test_bands_and_indices_report_the_same_spread():
    spread = sensitivity("svitr", samples=128).attrs["spread"]
    assert bands("svitr", samples=128)["incidence_rate"].iloc[-1].to_dict() == pytest.approx(
        spread, rel=1e-4
    )


def test_a_lecturers_model_with_two_strains(tmp_path):
    add_models(models_folder(tmp_path))
    found = elasticities("strains")["elasticity"]
    assert found[["fitness", "treatment"]].tolist() == pytest.approx([1, 0])
    ranked = sensitivity("strains", outcome="r0", vary={"fitness": (0.4, 0.8)}, samples=256)
    assert ranked.attrs["spread"]["median"] == pytest.approx(strains_r0(fitness=0.6), rel=0.005)
    assert sensitivity("strains", samples=64)["total"].iloc[0] > 0.1


def test_a_sample_without_an_answer_is_named():
    with pytest.raises(SolveError, match=r"the ranges include k1=.*, where R0 is undefined"):
        sensitivity("svitr", {"mu": 0}, outcome="r0", vary=["k1"], samples=64)


def test_the_commands_print_what_the_library_gives(cli):
    assert cli("elasticities", "veitr", "--format", "json").json["elasticities"]["beta"] == 1
    assert "\nbeta,1.0\n" in cli("elasticities", "veitr").out
    flags = ["svitr", "--vary", "area=5:20", "--vary", "k1", "--samples", 64, "--seed", 3]
    same = {"vary": {"area": (5, 20), "k1": None}, "samples": 64, "seed": 3}
    expected = sensitivity("svitr", outcome="total_deaths", **same)
    printed = cli("sensitivity", *flags, "--outcome", "total_deaths", "--format", "json").json
    assert printed["parameters"] == expected.to_dict("index")
    rows = csv.DictReader(cli("sensitivity", *flags, "--outcome", "total_deaths").out.splitlines())
    assert {row["parameter"]: float(row["total"]) for row in rows} == expected["total"].to_dict()
    median = bands("svitr", points=3, **same)["I"]["median"].tolist()
    assert (
        cli("bands", *flags, "--points", 3, "--format", "json").json["series"]["I"]["median"]
        == median
    )
    rows = csv.DictReader(cli("bands", *flags, "--points", 3).out.splitlines())
    assert [float(row["I_median"]) for row in rows] == median


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("sensitivity sirvn --outcome total_deaths", "unknown outcome"),
        ("sensitivity sirvn --vary bta", "did you mean 'beta'"),
        ("sensitivity sirvn --vary beta=3", "name=LOW:HIGH"),
        ("sensitivity sirvn --vary beta=3:2", "must be below its high end"),
        ("sensitivity sirvn --vary beta --vary beta", "twice"),
        ("sensitivity sirvn --vary coverage=0:2", "the high end of coverage must be from 0 to 1"),
        ("sensitivity sirvn --vary b1=0.001:0.02", "throughout the ranges, b1"),
        ("sensitivity sirvn --samples 1e9", "samples must be from 64"),
        ("sensitivity sirvn --seed -1", "the seed must be"),
        ("bands sirvn --samples 16384 --points 2001", "limit of 5,000,000 rows"),
    ],
)
def test_bad_input_gets_one_line(cli, flags, words):
    assert words in cli(*flags.split()).refusal


def test_too_many_runs_are_refused():
    with pytest.raises(InputError, match="442,368 runs, more than the limit"):
        sensitivity("combined", vary=list(Scenario.of("combined").parameters), samples=16_384)
