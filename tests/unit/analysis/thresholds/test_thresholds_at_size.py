"""Thresholds, diagrams and maps of large models, against reference values and closed forms."""

import numpy as np
import pytest

import tbdash
from tbdash import Scenario
from tbdash.analysis.thresholds.bifurcation import _instability_along, find_bifurcation
from tbdash.analysis.thresholds.phase_plane import default_plane
from tests.support.at_size import NATIONAL, cohorts
from tests.support.folds import SVITR, svitr_folds
from tests.support.generated import Independent

pytestmark = [pytest.mark.filterwarnings("error"), pytest.mark.slow]


def test_national_needs_as_much_more_space_as_its_r0():
    found = tbdash.threshold("national", "space", NATIONAL[3]["set"])
    assert found.crossings == pytest.approx([NATIONAL[3]["r0"]], rel=1e-8)
    assert (found.folds, found.warnings) == ((), ())
    assert "168 compartments" in found.notes[0]


def test_nationals_diagram_passes_through_both_reference_states():
    diagram = tbdash.bifurcation("national", "coverage")
    endemic = diagram.query("kind == 'endemic'").sort_values("coverage")
    assert endemic["stable"].all()
    assert not diagram.query("kind != 'endemic'")["stable"].any()
    for coverage, case in ((0.9, NATIONAL[0]), (0, NATIONAL[1])):
        found = {x: np.interp(coverage, endemic["coverage"], endemic[x]) for x in case["endemic"]}
        assert found == pytest.approx(case["endemic"], rel=1e-4)


def test_nationals_map_has_the_reference_at_its_corners():
    ranges = {"x_between": (0, 0.1), "y_between": (0, 0.3)}
    grid = tbdash.parameter_map("national", "vaccination_rate", "screening", **ranges)
    assert len(grid) == 30 * 30
    assert not grid["bistable"].any()
    assert list(grid["r0"].iloc[[0, -1]]) == pytest.approx([NATIONAL[at]["r0"] for at in (0, 2)])
    grid = tbdash.parameter_map(
        "national", "vaccination_rate", "screening", measure="incidence", points=2, **ranges
    )
    cases = sum(each[0] for each in NATIONAL[0]["outputs_by_age"]["incidence"].values())
    rate = 1e5 * cases / sum(NATIONAL[0]["endemic"].values())
    assert list(grid["incidence_rate"].iloc[[0, -1]]) == pytest.approx([rate, 0])


def test_nationals_paths_end_at_the_reference_state():
    assert default_plane(Scenario.of("national").model) == ("S", "I")
    ends = tbdash.phase_plane("national", "S", "I", {"coverage": 0}, starts=2).groupby("run").last()
    for name in "SI":
        assert ends[name][0] == pytest.approx(NATIONAL[1]["compartments"][name][-1], rel=1e-5)
        assert ends[name][2] == pytest.approx(NATIONAL[1]["endemic"][name], rel=0.01)


@pytest.mark.usefixtures("large_models")
def test_a_large_models_backward_bifurcation_matches_the_closed_form():
    scenario = Scenario.of("towns").but(SVITR)
    assert scenario.model.is_large
    found, small = (
        find_bifurcation(x, "area") for x in (scenario, Scenario.of("svitr").but(SVITR))
    )
    assert found.threshold.folds == pytest.approx(svitr_folds(SVITR), rel=1e-8)
    assert found.bistable == [pytest.approx(small.bistable[0], rel=1e-5)]
    kinds = [sorted((each.kind, each.stable) for each in x.branches) for x in (found, small)]
    assert kinds[0] == kinds[1]


@pytest.mark.usefixtures("large_models")
def test_a_coarse_map_finds_a_bistable_strip_between_its_lattice_points():
    grid = tbdash.parameter_map(
        "towns", "area", "vaccination_rate", SVITR, x_between=(0.5, 50), y_between=(0.1, 0.3)
    )
    assert "coarse lattice" in grid.attrs["notes"][0]
    assert 0 < grid["bistable"].sum() < 4 * 30
    for rate, row in grid.groupby("vaccination_rate"):
        (fold,) = svitr_folds(SVITR | {"vaccination_rate": rate})
        assert (row["bistable"] == ((row["r0"] < 1) & (row["area"] < fold))).all()


@pytest.mark.usefixtures("large_models")
def test_120_plain_compartments_follow_equations_solved_apart():
    model = cohorts()
    apart = Independent(model)
    diagram = tbdash.bifurcation("cohorts", "beta")
    assert tbdash.threshold("cohorts", "beta").r0_is_one == pytest.approx(14 / apart.r0(), rel=1e-5)
    point = diagram.query("kind == 'endemic' and stable").iloc[-1]
    model.values["beta"] = point["beta"]
    settled = Independent(model).run(apart.start, 5000)
    assert point[apart.names].to_numpy(float) == pytest.approx(settled, rel=1e-5)


def test_stability_is_tested_at_every_point_only_where_it_changes():
    asked = []

    def instability(points):
        asked.extend(points[0])
        return points[0] - 42.5

    found = _instability_along(np.arange(100.0)[None], np.zeros(100, bool), instability, 8)
    assert found == pytest.approx(np.arange(100) - 42.5)
    assert sorted(asked) == sorted({*range(0, 100, 8), *range(40, 48), 99})


@pytest.mark.parametrize("name", ["mu_50plus", "detection"])
def test_a_countrys_threshold_is_where_its_slider_brings_r0_to_one(name):
    land = tbdash.country("PER", {"space": 0.9}, acts_from=2040, scale_up=20).scenario
    # Close to R0 = 1, or no death rate of the old would be enough.
    land = land.but({"space": land.parameters["space"] * tbdash.analyse(land).r0 ** 1.5})
    found = tbdash.threshold(land, name)
    assert found.current == land.parameters[name]
    assert tbdash.analyse(land, {name: found.r0_is_one}).r0 == pytest.approx(1, rel=1e-8)
    assert "not a forecast" in found.notes[0]
