"""Batches, elasticities and stochastic runs of large models, and of a country."""

import numpy as np
import pytest

import tbdash
from tbdash import Scenario
from tbdash.analysis.simulation import simulate
from tbdash.analysis.uncertainty import ensemble
from tbdash.analysis.uncertainty.stochastic_runs import community
from tests.support.at_size import NATIONAL

pytestmark = [pytest.mark.filterwarnings("error"), pytest.mark.slow]


def test_a_batch_in_several_groups_keeps_each_member_in_its_place(monkeypatch):
    monkeypatch.setattr(ensemble, "_GROUP_ENTRIES", 1)
    cases = [*NATIONAL, *NATIONAL[::-1], *NATIONAL[1:]]
    runs = tbdash.run_batch("national", [each["set"] for each in cases], points=26)
    for member, case in enumerate(cases):
        for name, expected in case["compartments"].items():
            found = runs[name][member].iloc[case["time"]]
            assert list(found) == pytest.approx(expected, abs=1e-5 * max(expected))


def test_a_countrys_members_share_its_past():
    land = tbdash.country("PER").scenario
    members = ensemble.simulate_members(land, {"screening": np.array([0.0, 0.4])}, 35)
    for member, value in enumerate((0, 0.4)):
        alone = simulate(land.but({"screening": value}), 35)
        for kind in ("outputs", "totals"):
            found = getattr(members, kind)["deaths"][:, member]
            assert found == pytest.approx(getattr(alone, kind)["deaths"], rel=1e-5)


def test_prices_have_no_elasticity_and_contacts_add_up_to_one():
    found = tbdash.elasticities("national")["elasticity"]
    assert not [name for name in found.index if name.startswith(("cost_", "discount", "life_"))]
    assert found.filter(like="contacts_").sum() == pytest.approx(1, abs=1e-5)


def test_r0s_variance_is_shared_as_that_of_a_product():
    found = tbdash.sensitivity(
        "national", outcome="r0", vary={"beta": (14, 42), "space": (1, 2), "births": None}
    )
    # The means and mean squares of beta and of 1 / space.
    (m1, s1), (m2, s2) = (28, 28**2 + 28**2 / 12), (np.log(2), 1 / 2)
    variance = s1 * s2 - (m1 * m2) ** 2
    expected = [(s1 - m1**2) * s2 / variance, (s2 - m2**2) * s1 / variance, 0]
    assert list(found["total"]) == pytest.approx(expected, abs=0.02)


def test_random_runs_of_national_scatter_around_the_reference():
    case = NATIONAL[3]
    scenario = Scenario.of("national").but(case["set"], years=5)
    runs = tbdash.stochastic(scenario, runs=30, points=2).runs.iloc[-1]
    for name, expected in case["compartments"].items():
        assert abs(runs[name].mean() - expected[2]) < 4 * runs[name].std() / np.sqrt(30), name
        assert runs[name].std() < 4 * np.sqrt(expected[2])


@pytest.mark.parametrize("method", ["exact", "tau"])
def test_net_immigration_adds_people_to_a_random_run(method):
    scenario = Scenario.of("national").but({"migration_15_49": 0.2}, start={"S": 1e6}, years=2)
    found = tbdash.stochastic(scenario, population=1000, runs=30, method=method, points=2)
    ends, expected = found.runs["S"].iloc[-1], found.deterministic["S"].iloc[-1]
    assert expected > 1150
    assert abs(ends.mean() - expected) < 4 * ends.std() / np.sqrt(30)


def test_a_small_community_keeps_the_compartments_that_are_spread_thinly():
    people = community(Scenario.of("national"), 5000).compartments
    total = sum(NATIONAL[0]["endemic"].values())
    expected = {name: 5000 * count / total for name, count in NATIONAL[0]["endemic"].items()}
    assert people == pytest.approx(expected, abs=1)
    assert sum(people.values()) == 5000


@pytest.mark.usefixtures("large_models")
def test_groups_that_are_alike_leave_the_chance_of_extinction_as_it_was():
    whole, split = (community(Scenario.of(each), 600, 2) for each in ("svitr", "towns"))
    assert split.branching_chance == pytest.approx(whole.branching_chance, rel=1e-9)
    assert split.groups_of_cases == {"town": "a", "ward": "north"}


@pytest.mark.usefixtures("large_models")
def test_many_compartments_get_the_bands_of_their_sums():
    bands = tbdash.bands("cohorts", vary={"births": (1400, 1400.01)}, samples=64, points=3)
    ill = tbdash.run("cohorts", points=3).filter(regex=r"^I\d").sum(axis=1)
    assert list(bands["all_infectious"]["median"]) == pytest.approx(list(ill), rel=1e-4)
