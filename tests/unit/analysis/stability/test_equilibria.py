"""R0, equilibria and verdicts against the reference file and hand-derived forms."""

import numpy as np
import pytest

import tbdash
from tbdash import Scenario
from tbdash.analysis.simulation import simulate
from tbdash.analysis.stability import effective_reproduction
from tbdash.analysis.stability.doubts import check_long_run
from tbdash.analysis.stability.long_run import long_run
from tbdash.analysis.stability.steady_state import SteadyStateSolver
from tbdash.text.verdict import verdict_text
from tests.support import by_hand
from tests.support.sampling import MODELS, slider_scenario

BISTABLE = {"k1": 2, "m": 0.02, "efficacy": 0.9, "vaccination_rate": 0.2, "area": 3}
COLLAPSE = {"crowding": 0, "beta": 33, "reinfection": 0.9, "growth": 0.0042, "detection": 1.2}


@pytest.mark.parametrize("case", by_hand.REFERENCE, ids=lambda case: case["model"])
def test_reference_equilibria(case):
    analysis = tbdash.analyse(case["model"], case["set"])
    assert analysis.r0 == pytest.approx(case["r0"], rel=1e-9)
    for found, expected in zip(analysis.equilibria, case["equilibria"], strict=True):
        assert (found.kind, found.stable) == (expected["kind"], expected["stable"])
        assert found.state == pytest.approx(expected["state"], rel=1e-6)
        for real, imaginary in expected["eigenvalues"]:
            assert np.abs(np.array(found.eigenvalues) - complex(real, imaginary)).min() < 1e-6


@pytest.mark.parametrize("corner", [False, True], ids=["inside", "corner"])
@pytest.mark.parametrize("model", MODELS)
def test_r0_and_equilibria_anywhere_in_the_slider_ranges(model, corner):
    for seed in range(60):
        scenario = slider_scenario(model, seed, corner)
        analysis = tbdash.analyse(scenario)
        assert analysis.r0 == pytest.approx(
            by_hand.r0(model, scenario.parameters), rel=1e-9, abs=1e-14
        )
        for equilibrium in analysis.equilibria:
            state = np.array(list(equilibrium.state.values()))
            assert state.min() >= 0
            drift = by_hand.slope(model, scenario.parameters, state)
            assert (np.abs(drift) <= 1e-7 * state + 1e-30).all(), scenario
            if not analysis.imports:
                expected = 1 if equilibrium.kind == "endemic" else analysis.r0
                assert effective_reproduction(
                    scenario.model, state, scenario.values
                ) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("model", ["combined", "svitr", "pulmonary", "veitr"])
def test_a_long_run_ends_at_an_equilibrium_that_was_found_stable(model):
    for seed in range(5):
        scenario = slider_scenario(model, seed)
        end = by_hand.trajectory(model, scenario.parameters, scenario.start, [0, 2e4], rtol=1e-6)[
            :, -1
        ]
        stable = [
            list(each.state.values()) for each in tbdash.analyse(scenario).equilibria if each.stable
        ]
        assert min(np.abs(end - state).max() for state in stable) < 1e-4 * end.sum(), scenario


@pytest.mark.parametrize(
    ("model", "values", "verdict", "words"),
    [
        ("combined", {}, "persists", "TB persists"),
        ("combined", {"vaccination_rate": 0.34}, "dies-out", "TB dies out"),
        (
            "combined",
            {"reinfection": 1, "vaccination_rate": 0.5, "efficacy": 0.8, "area": 600},
            "bistable",
            "depends on the start",
        ),
        ("combined", COLLAPSE, "no-steady-state", "the population dies out"),
        ("veitr", {"recruitment": 0}, "no-steady-state", "the population dies out"),
        ("svitr", BISTABLE, "bistable", "depends on the start"),
        ("svitr", BISTABLE | {"rho": 1}, "bistable", "depends on the start"),
        ("svitr", {"rho": 1, "area": 30}, "imported", "imported cases"),
        ("svitr", {"rho": 1e-9, "beta1": 0}, "imported", "imported cases"),
        ("svitr", {"rho": 1}, "persists", "TB persists"),
        ("sirvn", {"coverage": 0, "beta": 0.506}, "threshold", "threshold"),
        ("sirvn", {"coverage": 0, "beta": 0.50601}, "persists", "TB persists"),
        ("sirvn", {"coverage": 0, "beta": 0.50599}, "dies-out", "TB dies out"),
    ],
)
def test_verdicts(model, values, verdict, words):
    scenario = Scenario.of(model).but(values)
    analysis = tbdash.analyse(scenario)
    assert analysis.verdict == verdict
    assert words in verdict_text(analysis, simulate(scenario)).headline


@pytest.mark.parametrize("model", MODELS)
def test_the_check_that_users_models_get_finds_nothing_wrong_with_the_shipped_ones(model):
    for seed in range(12):
        scenario = slider_scenario(model, seed, corner=seed % 4 == 0)
        analysis = tbdash.analyse(scenario)
        solver = SteadyStateSolver(scenario.model, scenario.values, scenario.start)
        run = long_run(solver, analysis.equilibria)
        assert [*analysis.warnings, *check_long_run(run, analysis.equilibria)] == [], scenario


def test_the_verdict_says_when_tb_ends_because_the_people_do():
    def words(values):
        scenario = Scenario.of("combined").but(values)
        return verdict_text(tbdash.analyse(scenario), simulate(scenario))

    emptied = words({"capacity": 100_000})
    assert emptied.caveat
    assert "most people vanish" in emptied.headline
    assert "from 861,720 to 100,000" in emptied.reason
    assert not words({"vaccination_rate": 0.34}).caveat
    assert not words({"capacity": 100_000, "beta": 1}).caveat


def test_imports_leave_two_stable_endemic_states_and_no_disease_free_one():
    found = tbdash.analyse("svitr", BISTABLE | {"rho": 1}).equilibria
    assert [(each.kind, each.stable) for each in found] == [
        ("endemic", True),
        ("endemic", False),
        ("endemic", True),
    ]


def test_two_equilibria_are_told_apart_right_up_to_the_fold():
    low, high = 3.0, 5.0
    for _ in range(40):
        middle = (low + high) / 2
        low, high = (
            (middle, high)
            if len(tbdash.analyse("svitr", BISTABLE | {"area": middle}).equilibria) > 1
            else (low, middle)
        )
    _, first, second = tbdash.analyse("svitr", BISTABLE | {"area": low}).equilibria
    assert low == pytest.approx(3.90, abs=0.005)
    assert first.state["I"] == pytest.approx(second.state["I"], rel=1e-3)


def test_the_verdict_says_how_far_the_run_has_got():
    scenario = Scenario.of("combined").but({"vaccination_rate": 0.34}, start="endemic", years=100)
    progress = verdict_text(tbdash.analyse(scenario), simulate(scenario)).progress
    assert progress.startswith("In year 100, new cases are 6")
    assert round(simulate(scenario).outputs["incidence_rate"][-1]) == 62
    assert "not gone yet" in progress


def test_the_critical_area_is_where_r0_is_one():
    indicators = tbdash.analyse("svitr").indicators
    assert tbdash.analyse("svitr", {"area": indicators["critical_area"]}).verdict == "threshold"
    assert indicators["area_per_person"] == pytest.approx(10e6 / (1500 / 0.02))


def test_a_population_without_a_steady_size_has_no_r0():
    with pytest.raises(tbdash.SolveError, match="R0 is undefined"):
        tbdash.analyse("svitr", {"mu": 0})
