"""Closed populations, strains, groups and scarce care, against their closed forms."""

import numpy as np
import pytest

from tbdash import Scenario, analyse
from tbdash.analysis.thresholds.bifurcation import find_bifurcation
from tbdash.api.thresholds import bifurcation, parameter_map, phase_plane, threshold
from tests.support.textbook import textbook_model

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def textbook(tmp_path):
    return lambda name: Scenario.of(textbook_model(tmp_path, name))


def saturating_levels(beta, gamma=1, care=3, beds=20):
    """The roots of beta (1 - I/1000) (beds + I) = gamma (beds + I) + care beds."""
    roots = np.roots([-beta / 1000, beta * (1 - beds / 1000) - gamma, beds * (beta - gamma - care)])
    return sorted(roots[(roots.imag == 0) & (roots.real > 0)].real)


@pytest.mark.parametrize(
    ("name", "endemic"),
    [
        ("sirs", [(True, [1000 / 3, 1000 / 9, 5000 / 9])]),
        ("closed-sir", []),
        ("replacing", [(True, [340, 660 * 0.02 / 1.02, 660 / 1.02])]),
        ("strains", [(False, [510, 0, 490]), (True, [340, 660, 0])]),
        ("groups", [(True, np.array([700, 1400, 300, 600]) / 3)]),
        ("saturating", [(ill > 100, [1000 - ill, ill]) for ill in saturating_levels(3)]),
    ],
)
def test_every_endemic_state_is_found(textbook, name, endemic):
    found = analyse(textbook(name)).equilibria[1:]
    assert [(each.stable, list(each.state.values())) for each in found] == [
        (stable, pytest.approx(list(state), rel=1e-9)) for stable, state in endemic
    ]


@pytest.mark.parametrize("births", [1e-3, 1000])
def test_a_population_far_from_the_start_is_found(textbook, births):
    clear = analyse(textbook("strains"), {"births": births, "mu": 1e-4}).equilibria[0]
    assert clear.state["S"] == pytest.approx(births / 1e-4, rel=1e-10)


def test_a_closed_population_has_its_threshold_and_branch(textbook):
    sirs = textbook("sirs")
    assert threshold(sirs, "gamma").to_dict() == {
        "r0_is_one": pytest.approx(3, rel=1e-10),
        "crossings": pytest.approx([3], rel=1e-10),
        "folds": [],
    }
    endemic = bifurcation(sirs, "beta").query("kind == 'endemic'")
    assert endemic["stable"].all()
    assert (endemic["beta"].min(), endemic["beta"].max()) == pytest.approx((1, 6), rel=1e-4)
    assert endemic["S"].to_numpy() == pytest.approx(1000 / endemic["beta"].to_numpy())
    paths = phase_plane(sirs, "S", "I").query("run > 0").groupby("run").last()
    assert paths["I"].to_numpy() == pytest.approx(1000 / 9, rel=1e-3)


def test_scarce_care_folds_where_the_discriminant_vanishes(textbook):
    found = threshold(textbook("saturating"), "care")
    assert found.crossings == pytest.approx([2], rel=1e-10)
    assert found.folds == pytest.approx([2 + 1.94**2 / (4 * 0.003 * 20)], rel=1e-9)


def test_rounding_makes_no_endemic_states_on_the_threshold(textbook):
    found = analyse(textbook("saturating"), {"care": 2}).equilibria
    assert [each.state["I"] for each in found] == pytest.approx([0, 1940 / 3])


def test_the_fitter_strain_takes_over_without_bistability(textbook):
    scenario = textbook("strains")
    found = find_bifurcation(scenario, "beta")
    stable = sorted(
        (each.values.min(), each.values.max()) for each in found.branches if each.stable
    )
    assert np.array(stable) == pytest.approx(np.array([[0, 2], [2, 6]]), abs=0.01)
    assert found.bistable == []


def test_a_searched_map_matches_the_quadratic(textbook):
    ranges = {"x_between": (0.5, 6.1), "y_between": (0.33, 2)}
    grid = parameter_map(textbook("saturating"), "beta", "gamma", measure="incidence", **ranges)
    levels = [saturating_levels(*pair) for pair in zip(grid["beta"], grid["gamma"], strict=True)]
    assert grid["r0"].to_numpy() == pytest.approx((grid["beta"] / (grid["gamma"] + 3)).to_numpy())
    assert list(grid["bistable"]) == [len(each) == 2 for each in levels]
    assert list(grid["infected_rate"]) == pytest.approx(
        [100 * max(each, default=0) for each in levels]
    )
