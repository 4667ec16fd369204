"""`national` against its reference file, and against its equations at other values."""

import numpy as np
import pytest

from tbdash import Scenario
from tbdash.analysis.simulation import simulate, simulate_at, start_state
from tbdash.analysis.stability import analyse_scenario
from tests.support import national

BASELINE = Scenario.of("national")
MODEL = BASELINE.model
each_case = pytest.mark.parametrize("case", national.CASES, ids=lambda case: "-".join(case["set"]))


def assert_near_its_peak(found, expected, share=1e-5):
    found, expected = np.atleast_2d(found, expected)
    assert (np.abs(found - expected).max(axis=1) <= share * expected.max(axis=1)).all()


def anywhere_on_the_sliders(seed):
    random = np.random.default_rng(seed)
    values = {name: random.uniform(*each.slider) for name, each in MODEL.parameters.items()}
    for age in national.AGES:
        values[f"mu_{age}"] += 0.031  # more than any migration
    return BASELINE.but(values | {"births": 20_000})


@each_case
def test_r0_and_the_endemic_state_are_the_references(case):
    analysis = analyse_scenario(BASELINE.but(case["set"]))
    assert analysis.r0 == pytest.approx(case["r0"], rel=1e-8)
    endemic = [each.state for each in analysis.equilibria if each.kind == "endemic"]
    assert endemic == [pytest.approx(each, rel=1e-6) for each in [case["endemic"]] if each]
    assert (analysis.verdict, analysis.warnings) == ("persists" if endemic else "dies-out", ())


@each_case
def test_trajectories_are_the_references(case):
    run = simulate_at(BASELINE.but(case["set"]), np.array(case["time"], float))
    for name, expected in case["compartments"].items():
        assert_near_its_peak(run.compartments[name], expected)
    for output, by_age in case["outputs_by_age"].items():
        for age, expected in by_age.items():
            assert_near_its_peak(run.by("age")[age].outputs[output], expected)


@pytest.mark.parametrize("seed", range(4))
def test_every_cell_follows_the_equations_anywhere_on_the_sliders(seed):
    scenario = anywhere_on_the_sliders(seed)
    run = simulate(scenario, 26)
    expected = national.run(start_state(scenario), lambda _: scenario.parameters, run.time)
    # A cell of less than a millionth of a person is held to absolute accuracy.
    assert_near_its_peak(run.states + 1e-6, expected + 1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_steady_states_stand_still_and_r0_decides_whether_tb_invades(seed):
    scenario = anywhere_on_the_sliders(seed)
    analysis = analyse_scenario(scenario)
    for each in analysis.equilibria:
        change = national.slopes(each.cells, scenario.parameters)
        assert (np.abs(change) <= 1e-9 * np.array(each.cells) + 1e-20).all()
    critical = scenario.but({"space": 1}).but(
        {"beta": scenario.parameters["beta"] / scenario.parameters["space"] / analysis.r0}
    )
    free = np.array(analysis.equilibria[0].cells)
    nudged = free + 1e-4 * np.eye(MODEL.size)[MODEL.infected]
    slopes = np.array([national.slopes(each, critical.parameters) for each in nudged]) / 1e-4
    assert np.linalg.eigvals(slopes[:, MODEL.infected]).real.max() == pytest.approx(0, abs=1e-7)


def test_a_ramp_across_the_cap_on_the_risk_of_disease():
    scenario = BASELINE.but(changes=["0:progression=8,ramp=25"])
    run = simulate(scenario, 26)

    def values_at(time):
        return BASELINE.parameters | {"progression": 2 + 6 * time / 25}

    expected = national.run(start_state(scenario), values_at, run.time)
    assert_near_its_peak(run.states, expected)


def test_groups_add_up_and_an_empty_one_has_no_rates():
    run = simulate(BASELINE, 3)
    for stratum in MODEL.strata:
        parts = run.by(stratum).values()
        assert sum(x.population for x in parts) == pytest.approx(run.population)
        assert sum(x.outputs["deaths"] for x in parts) == pytest.approx(run.outputs["deaths"])
    children, unused = run.by("age")["0-4"], run.by("vaccine")["new"]
    per_head = children.outputs["incidence"] / children.population
    assert children.outputs["incidence_rate"] == pytest.approx(1e5 * per_head)
    assert np.isnan(unused.outputs["incidence_rate"]).all()


def test_a_start_for_a_state_is_shared_as_in_the_endemic_state():
    endemic = np.array(start_state(BASELINE))
    given = np.array(start_state(BASELINE.but(start={"S": 1e6, "I": 100})))
    infectious = MODEL.cells_of("I")
    assert given[infectious] == pytest.approx(100 * endemic[infectious] / endemic[infectious].sum())
    assert MODEL.by_compartment(given) == pytest.approx([1e6, 0, 0, 100, 0, 0, 0])


@pytest.mark.slow
def test_a_computer_that_cannot_compile_gets_the_same(uncompiled, monkeypatch):
    monkeypatch.setattr("tbdash.kernels.kernel.Kernel._is_interpreted", property(lambda _: False))
    case = national.CASES[1]
    scenario = BASELINE.but(case["set"])
    assert analyse_scenario(scenario).r0 == pytest.approx(case["r0"], rel=1e-8)
    run = simulate_at(scenario, np.array(case["time"], float))
    assert_near_its_peak(list(run.compartments.values()), list(case["compartments"].values()))


@pytest.mark.parametrize("margin", [1e-2, 1e-3, 1e-4, 3e-6])
def test_the_endemic_state_is_found_just_above_the_threshold(margin):
    beta = BASELINE.parameters["beta"] * (1 + margin) / analyse_scenario(BASELINE).r0
    scenario = BASELINE.but({"beta": beta})
    analysis = analyse_scenario(scenario)
    _, endemic = (np.array(each.cells) for each in analysis.equilibria)
    assert analysis.verdict == "persists"
    assert (np.abs(national.slopes(endemic, scenario.parameters)) <= 1e-11 * endemic).all()


def test_reinfection_can_make_it_bistable():
    scenario = BASELINE.but({"beta": 18, "reinfection": 3})
    analysis = analyse_scenario(scenario)
    assert [each.stable for each in analysis.equilibria] == [True, False, True]
    for cells in (np.array(each.cells) for each in analysis.equilibria):
        assert (np.abs(national.slopes(cells, scenario.parameters)) <= 1e-11 * cells).all()
